"""What waits for a coordinator, and for a monitor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse

from analysis.i18n import joined, tr
from gaitportal.dashboard.listings import Listing, ListLine, StudyListings, day_of
from gaitportal.dashboard.snapshot import StudySnapshot
from gaitportal.monitoring.models import Query, QueryStatus
from gaitportal.recordings.selectors import needing_attention
from gaitportal.scores.models import Score, ScoreStatus, SecondEntry
from gaitportal.scores.selectors import open_to_second_entry

TASKS = {
    "overdue": tr("Overdue visit"),
    "due": tr("Visit due"),
    "to-answer": tr("Query to answer"),
    "to-review": tr("Answer to review"),
    "recordings": tr("Recording to check"),
    "partial": tr("Incomplete form"),
    "reconcile": tr("Entries to reconcile"),
    "second-entry": tr("Second entry"),
    "not-started": tr("Missing assessment"),
}
"""What one line of each list is called."""


def work_lists(listings: StudyListings) -> list[Listing]:
    """The lists that have rows, the most urgent first. What a lock keeps from changing is left out."""
    snapshot, study = listings.snapshot, listings.snapshot.study
    locked_sites = [pk for pk, site in snapshot.sites.items() if site.is_locked or study.is_locked]

    def unlocked(listing: Listing) -> Listing:
        is_locked = np.isin(listing.rows["site_id"].to_numpy(), locked_sites)
        if "is_locked" in listing.rows:
            is_locked |= listing.rows["is_locked"].to_numpy()
        return listing.where(~is_locked) if is_locked.any() else listing

    lists: list[Listing] = []
    if len(listings.due):
        lists += map(unlocked, (listings.overdue, listings.due.where(~listings.due.rows["is_overdue"])))
    if snapshot.scoped(Query).filter(status=QueryStatus.OPEN).exists():
        lists.append(_queries(listings, QueryStatus.OPEN, "to-answer", tr("Queries to answer")))
    lists += map(unlocked, (*_score_lists(snapshot), *_recording_lists(listings), _not_started(listings)))
    return [each for each in lists if len(each)]


def _recording_lists(listings: StudyListings) -> Iterator[Listing]:
    snapshot = listings.snapshot
    flagged = needing_attention(snapshot.user, snapshot.study)
    if found := list(flagged.order_by().values_list("pk", "session")):
        rows = snapshot.with_visit(pd.DataFrame(found, columns=["recording_id", "session_id"]))
        yield listings.of_recordings("recordings", tr("Recordings that need attention"), rows)


def _not_started(listings: StudyListings) -> Listing:
    visits = listings.visits
    lacking = visits.where(listings.completeness.is_not_started[visits.rows.index.to_numpy()])
    return replace(lacking, key="not-started", title=tr("Visits with missing assessments"))


def answers_to_review(listings: StudyListings) -> Listing:
    return _queries(listings, QueryStatus.ANSWERED, "to-review", tr("Answers to review"))


def _queries(listings: StudyListings, status: QueryStatus, key: str, title: str) -> Listing:
    raised = listings.raised
    return replace(raised.where(raised.rows["status"] == status.value), key=key, title=title)


def _score_lists(snapshot: StudySnapshot) -> Iterator[Listing]:
    known, scores = snapshot.schedule.instruments, snapshot.scoped(Score)

    def own(rare: QuerySet[Score]) -> QuerySet[Score]:
        """The rare kinds are found through their own indexes first, so that no query walks every score."""
        return rare.filter(Exists(scores.filter(pk=OuterRef("pk")))) if rare.exists() else rare.none()

    partial = own(Score.objects.filter(status=ScoreStatus.PARTIAL))
    unsettled = own(Score.objects.filter(pk__in=SecondEntry.objects.filter(settled=False).values("score")))
    second = open_to_second_entry(snapshot.user, scores, snapshot.study)

    def listing(key: str, title: str, route: str, rows: pd.DataFrame) -> Listing:
        def describe(rows: pd.DataFrame) -> list[ListLine]:
            return [
                ListLine(
                    joined([snapshot.time_points[row.place], known[row.scale].label], ": "),
                    reverse(route, args=[row.session_id, row.scale]),
                    day=day_of(row.visit_on),
                )
                for row in rows.itertuples()
            ]

        rows = snapshot.with_visit(rows[rows["scale"].isin(list(known))])
        return Listing(key, title, rows.sort_values(["session_id", "scale"], ascending=False), describe)

    for key, title, route, rows in (
        ("partial", tr("Incomplete forms"), "score-entry", partial),
        ("reconcile", tr("Entries to reconcile"), "score-reconcile", unsettled),
        ("second-entry", tr("Second entries to make"), "score-second-entry", second),
    ):
        if found := list(rows.values_list("session", "scale")):
            yield listing(key, title, route, pd.DataFrame(found, columns=["session_id", "scale"]))
