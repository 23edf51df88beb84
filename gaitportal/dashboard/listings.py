"""The rows behind the home page's figures. A figure is the length of one of these lists."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import overload
from urllib.parse import urlencode

import numpy as np
import pandas as pd
from django.urls import reverse

from analysis.i18n import joined, tr
from analysis.report import numbers
from gaitportal.dashboard.outcomes import Outcome
from gaitportal.dashboard.snapshot import StudySnapshot
from gaitportal.dashboard.visits import Completeness, complete_share, due_visits
from gaitportal.monitoring.models import Query, QueryStatus
from gaitportal.recordings.labels import flag_labels
from gaitportal.recordings.models import Recording, RecordingStatus
from gaitportal.recordings.selectors import listed

UNDATED = "undated"


@dataclass(frozen=True)
class ListLine:
    """What a list says of one row, besides whose it is."""

    subject: str
    url: str
    detail: str = ""
    day: datetime.date | None = None


@dataclass(frozen=True)
class Listing:
    """`rows` has `participant_id` and `site_id`. Only the rows of the page that is shown are described."""

    key: str
    title: str
    rows: pd.DataFrame
    describe: Callable[[pd.DataFrame], list[ListLine]]
    day_label: str = tr("Visit date")
    note: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, kept: pd.Series | np.ndarray) -> "Listing":
        return replace(self, rows=self.rows[kept])


def day_of(stamp: pd.Timestamp) -> datetime.date | None:
    return None if pd.isna(stamp) else stamp.date()


def months_of(rows: pd.DataFrame) -> pd.Series:
    """The month of each row's visit, as 2025-03, or `UNDATED`."""
    places, months = pd.factorize(rows["visit_on"].to_numpy().astype("datetime64[M]"), use_na_sentinel=False)
    names = pd.array([UNDATED if pd.isna(month) else str(month)[:7] for month in months], dtype=object)
    return pd.Series(names.take(places), index=rows.index)


class StudyListings:
    def __init__(self, snapshot: StudySnapshot) -> None:
        self.snapshot = snapshot
        self._rows_url = reverse("home-rows", args=[snapshot.study.pk])

    def address(self, key: str, **filters: object) -> str:
        """The page of a list, narrowed by `site`, `month` or `group`."""
        query = urlencode({"of": key} | {name: value for name, value in filters.items() if value is not None})
        return f"{self._rows_url}?{query}"

    @cached_property
    def completeness(self) -> Completeness:
        return Completeness(self.snapshot)

    @cached_property
    def enrolled(self) -> Listing:
        def describe(rows: pd.DataFrame) -> list[ListLine]:
            return [
                ListLine(
                    str(self.snapshot.groups.get(row.group_id, "")),
                    "",
                    tr("Withdrew on {day}", day=left) if (left := day_of(row.withdrawn_on)) else "",
                    day_of(row.enrolled_on),
                )
                for row in rows.itertuples()
            ]

        note = tr(
            "Each participant is counted from the consent date. Without one, the first session or the date "
            "of entry is used."
        )
        rows = self.snapshot.people.reset_index().sort_values(
            ["enrolled_on", "participant_id"], ascending=False
        )
        return Listing("enrolled", tr("Participants enrolled"), rows, describe, tr("Enrolment date"), note)

    @cached_property
    def withdrawn(self) -> Listing:
        gone = self.enrolled.where(self.enrolled.rows["withdrawn_on"].notna())
        return replace(gone, key="withdrawn", title=tr("Participants who withdrew"), note="")

    @cached_property
    def due(self) -> Listing:
        """Overdue visits included."""
        may_add = self.snapshot.user.may("change", self.snapshot.study)

        def describe(rows: pd.DataFrame) -> list[ListLine]:
            lines = []
            for row in rows.itertuples():
                point, due_on = self.snapshot.time_points[row.place], row.due_on.date()
                url = f"{reverse('session-add', args=[row.participant_id])}?time_point={point.pk}"
                last_day = due_on + datetime.timedelta(days=point.window_days)
                window = (
                    tr("The window closes on {day}.", day=last_day) if row.place else tr("Since enrolment")
                )
                detail = tr("The window closed on {day}.", day=last_day) if row.is_overdue else window
                lines.append(
                    ListLine(tr("Visit at {time_point}", time_point=point), url * may_add, detail, due_on)
                )
            return lines

        rows = self.snapshot.cached("due", lambda: due_visits(self.snapshot))
        return Listing("due", tr("Visits due"), rows, describe, tr("Due date"))

    @cached_property
    def overdue(self) -> Listing:
        return replace(self.due.where(self.due.rows["is_overdue"]), key="overdue", title=tr("Overdue visits"))

    @cached_property
    def visits(self) -> Listing:
        def describe(rows: pd.DataFrame) -> list[ListLine]:
            return [
                ListLine(
                    tr("Visit at {time_point}", time_point=self.snapshot.time_points[row.place]),
                    reverse("session", args=[row.session_id]),
                    tr("Missing: {names:; }", names=self.completeness.missing_labels(row.session_id))
                    if row.missing
                    else "",
                    day_of(row.visit_on),
                )
                for row in rows.itertuples()
            ]

        rows = self.completeness.visits
        # The latest come first, and the undated last: as a number, NaT is the lowest.
        order = np.lexsort((rows["session_id"], rows["visit_on"].to_numpy().view(np.int64)))[::-1]
        return Listing("visits", tr("Visits that took place"), rows.take(order), describe)

    def incomplete(self, visits: Listing) -> Listing:
        """Those of the visits that lack an assessment, with the sum that gives their completeness."""
        due, missing = (int(visits.rows[name].sum()) for name in ("due", "missing"))
        note = tr(
            "Assessments due: {due:,}. Missing: {missing:,}. Completeness: {share}.",
            due=due,
            missing=missing,
            share=numbers.percent(complete_share(visits.rows)),
        )
        lacking = visits.where(visits.rows["missing"] > 0)
        return replace(lacking, key="incomplete", title=tr("Incomplete visits"), note=note)

    @cached_property
    def raised(self) -> Listing:
        def describe(rows: pd.DataFrame) -> list[ListLine]:
            queries = Query.objects.select_related("session__time_point").in_bulk(rows["query_id"].tolist())
            return [
                ListLine(
                    joined([query.session.time_point if query.session else "", query.subject_label], ": "),
                    query.get_absolute_url(),
                    query.get_status_display(),
                    day_of(row.raised_on),
                )
                for row in rows.itertuples()
                for query in [queries[row.query_id]]
            ]

        rows = self.snapshot.queries.sort_values("query_id")
        return Listing("raised", tr("Queries raised"), rows, describe, tr("Date raised"))

    @cached_property
    def queries(self) -> Listing:
        unclosed = self.raised.where(self.raised.rows["status"] != QueryStatus.CLOSED.value)
        note = tr("An answered query counts as open until it is closed.")
        return replace(unclosed, key="queries", title=tr("Open queries"), note=note)

    @cached_property
    def failed(self) -> Listing:
        return self.of_recordings("failed", tr("Failed recordings"), self.snapshot.failed_recordings)

    def of_recordings(self, key: str, title: str, rows: pd.DataFrame) -> Listing:
        def describe(rows: pd.DataFrame) -> list[ListLine]:
            found = listed(self.snapshot.user, self.snapshot.study, rows["recording_id"].tolist()).in_bulk()
            return [
                ListLine(
                    joined([recording.session.time_point, str(recording)], ": "),
                    recording.get_absolute_url(),
                    _recording_problem(recording),
                    recording.session.date,
                )
                for recording in (found[pk] for pk in rows["recording_id"])
            ]

        return Listing(key, title, rows.sort_values("recording_id", ascending=False), describe)

    def of_outcome(self, outcome: Outcome, *, unable: bool) -> Listing:
        def result(value: float) -> str:
            return tr("unable") if pd.isna(value) else numbers.amount(value, outcome.measure.unit)

        def describe(rows: pd.DataFrame) -> list[ListLine]:
            return [
                ListLine(
                    joined([result(row.before), result(row.after)], " → "),
                    "",
                    "" if unable else numbers.signed(float(f"{row.after - row.before:.10g}")),
                    day_of(row.visit_on),
                )
                for row in rows.itertuples()
            ]

        title = tr(
            "{measure} from {first} to {last}",
            measure=outcome.measure.full_label,
            first=outcome.first,
            last=outcome.last,
        )
        rows = (outcome.unable if unable else outcome.pairs).sort_index().reset_index()
        return Listing("unable" if unable else "pairs", title, rows, describe)


def _recording_problem(recording: Recording) -> str:
    """For a recording with the annotations of `listed`."""
    notes = vars(recording)
    problems: list[str] = [tr("Uploaded twice")] if notes["is_duplicate"] else []
    if recording.status != RecordingStatus.DONE:
        problems.append(joined([recording.get_status_display(), recording.problem], ": "))
    elif recording.has_open_flags:
        problems.append(flag_labels(flag["code"] for flag in notes["flags"] or ()))
    return joined(problems, "; ")


@dataclass(frozen=True)
class ListRow:
    listing: Listing
    participant_id: int
    code: str
    site: str
    line: ListLine


class ListRows(Sequence[ListRow]):
    """Lists end to end, for a paginator."""

    def __init__(self, snapshot: StudySnapshot, listings: list[Listing]) -> None:
        self.snapshot, self.listings = snapshot, listings

    def __len__(self) -> int:
        return sum(map(len, self.listings))

    @overload
    def __getitem__(self, span: int) -> ListRow: ...
    @overload
    def __getitem__(self, span: slice) -> list[ListRow]: ...
    def __getitem__(self, span: int | slice) -> ListRow | list[ListRow]:
        if isinstance(span, int):
            return self[span : span + 1 or None][0]
        start, stop, _ = span.indices(len(self))
        found, codes = [], self.snapshot.people["code"]
        for listing in self.listings:
            rows = listing.rows.iloc[max(start, 0) : max(stop, 0)]
            start, stop = start - len(listing), stop - len(listing)
            if len(rows):
                described = zip(rows["participant_id"], rows["site_id"], listing.describe(rows), strict=True)
                found += [
                    ListRow(listing, pk, codes[pk], self.snapshot.sites[site_id].name, line)
                    for pk, site_id, line in described
                ]
        return found
