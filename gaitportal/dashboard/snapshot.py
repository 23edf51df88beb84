"""A study as one user may see it, read once for a request.

Every figure of the home page, and the list behind it, is a filter of these tables, so the two cannot
disagree. The large ones are cached until the data changes. No table holds a treatment arm.
"""

from collections.abc import Callable, Collection
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd
from django.db.models import QuerySet
from django.utils import timezone

from analysis.scales import Scale
from gaitportal.accounts.models import User
from gaitportal.dashboard.columns import Columns, read_groups, read_table
from gaitportal.measures.cache import StudyCache
from gaitportal.measures.models import FeatureValue
from gaitportal.monitoring.models import Query
from gaitportal.recordings.models import Recording, RecordingStatus
from gaitportal.scoping.models import ScopedModel
from gaitportal.scores.models import Score, ScoreStatus
from gaitportal.scores.schedule import StudySchedule, schedule_of
from gaitportal.scores.selectors import hidden_from
from gaitportal.studies.models import Group, Participant, Session, Site, Study

T = TypeVar("T")


class StudySnapshot:
    """Each table is read when it is first needed. `participant` narrows them all to one person."""

    def __init__(self, user: User, study: Study, participant: Participant | None = None) -> None:
        self.user, self.study, self.today = user, study, timezone.localdate()
        self._cache = None if participant else StudyCache()
        self.sites = Site.objects.restrict(user).filter(study=study).in_bulk()
        self.time_points = list(study.time_points.all())
        self.only = participant
        self._reach = (study.pk, sorted(self.sites), self.today)

    @cached_property
    def groups(self) -> dict[int, Group]:
        return self.study.groups.in_bulk()

    def scoped(self, model: type[ScopedModel]) -> QuerySet:
        """The model's rows in this snapshot."""
        return self.narrowed(model.objects.restrict(self.user))

    def narrowed(self, rows: QuerySet) -> QuerySet:
        """Of rows that the user may see, those of this study and, if one was given, of this participant."""
        to_participant = rows.model.site_path.removesuffix("site")
        rows = rows.filter(**{f"{to_participant}site__in": list(self.sites)})
        return rows.filter(**{f"{to_participant}pk": self.only.pk}) if self.only else rows

    def cached(self, name: str, read: Callable[[], T]) -> T:
        """A table that depends on no score, and on nothing that a job changes except feature values."""
        return self._cache.get((name, *self._reach), read) if self._cache else read()

    @cached_property
    def schedule(self) -> StudySchedule:
        return schedule_of(self.study)

    @cached_property
    def _people_and_sessions(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return self.cached("people", self._read_people_and_sessions)

    def _read_people_and_sessions(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        people = read_table(
            self.scoped(Participant),
            participant_id="pk",
            code="code",
            site_id="site",
            group_id="group",
            consent_on="consent_date",
            entered_on="created_at",
            withdrawn_on="withdrawal_date",
        ).set_index("participant_id")
        sessions = read_table(
            self.scoped(Session),
            session_id="pk",
            participant_id="participant",
            time_point_id="time_point",
            visit_on="date",
            is_missed="missed_reason",
            is_locked="is_locked",
        )
        places = pd.DataFrame(
            [(point.pk, place) for place, point in enumerate(self.time_points)],
            columns=["time_point_id", "place"],
            dtype=int,
        )
        # Inner joins drop a row that was added after its parent's table was read.
        sessions = sessions.merge(places, on="time_point_id")
        details = people[["site_id", "group_id"]].reset_index()
        sessions = sessions.merge(details, on="participant_id").set_index("session_id")
        first_on = sessions.groupby("participant_id")["visit_on"].min().reindex(people.index)
        enrolled_on = people["consent_on"].fillna(first_on).fillna(people["entered_on"])
        return people.assign(first_on=first_on, enrolled_on=enrolled_on), sessions

    @property
    def people(self) -> pd.DataFrame:
        """By participant id. Enrolment is dated by the consent, the first session or the entry."""
        return self._people_and_sessions[0]

    @property
    def sessions(self) -> pd.DataFrame:
        """By session id, missed visits included. `place` is the time point's, counted from 0."""
        return self._people_and_sessions[1]

    @cached_property
    def visits(self) -> pd.DataFrame:
        """The sessions that took place."""
        return self.sessions[~self.sessions["is_missed"]]

    @cached_property
    def _scores(self) -> dict[str, dict[str, Columns]]:
        """By the key of the scale or variable, then by status."""

        def read(keys: list[str]) -> dict[str, dict[str, Columns]]:
            rows = self.scoped(Score).filter(scale__in=keys)
            found = read_groups(rows, ("scale", "status"), session_id="session", value="total")
            return {key: {status: each for (of, status), each in found.items() if of == key} for key in keys}

        keys = list(self.schedule.instruments)
        return self._cache.by_measure(("scores", *self._reach), keys, read) if self._cache else read(keys)

    @cached_property
    def scales(self) -> dict[str, Scale]:
        """Those of the study's scales that have a score."""
        known = self.schedule.instruments
        return {key: each for key, each in known.items() if isinstance(each, Scale) and self._scores[key]}

    def scored_sessions(self, key: str, statuses: Collection[str]) -> np.ndarray:
        """The ids of the sessions whose score on a scale or variable has one of these statuses."""
        return self._score_column(key, statuses, "session_id")

    def _score_column(self, key: str, statuses: Collection[str], name: str) -> np.ndarray:
        by_status = self._scores[key]
        parts = [by_status[status][name] for status in statuses if status in by_status]
        return np.concatenate(parts) if parts else np.empty(0, float if name == "value" else np.int64)

    @cached_property
    def _hidden_scores(self) -> pd.DataFrame:
        hidden = hidden_from(self.user, self.scoped(Score), self.study)
        return read_table(hidden, session_id="session", scale="scale")

    def scale_results(self, key: str) -> pd.DataFrame:
        """The visits with a result that the user may see. `value` is NaN if the participant was unable."""
        statuses, hidden = (ScoreStatus.COMPLETE, ScoreStatus.UNABLE), self._hidden_scores
        scores = pd.DataFrame(
            {name: self._score_column(key, statuses, name) for name in ("session_id", "value")}
        )
        return self._at_visits(
            scores[~scores["session_id"].isin(hidden["session_id"][hidden["scale"] == key])]
        )

    def feature_results(self, column_id: int) -> pd.DataFrame:
        """As `scale_results`, for a feature under one protocol and condition."""
        values = self.scoped(FeatureValue).filter(column=column_id)
        return self._at_visits(read_table(values, session_id="session", value="value"))

    def has_values(self, column_id: int) -> bool:
        return self.scoped(FeatureValue).filter(column=column_id).exists()

    def _at_visits(self, values: pd.DataFrame) -> pd.DataFrame:
        places = self.visits.index.get_indexer(values["session_id"])
        return self.visits.iloc[places[places >= 0]].assign(value=values["value"].to_numpy()[places >= 0])

    @cached_property
    def queries(self) -> pd.DataFrame:
        """Every query, with the day of the visit that it is about."""
        queries = read_table(
            self.scoped(Query),
            query_id="pk",
            participant_id="participant",
            session_id="session",
            status="status",
            raised_on="raised_at",
        )
        queries = queries.merge(self.people["site_id"].reset_index(), on="participant_id")
        return queries.merge(self.visits["visit_on"].reset_index(), on="session_id", how="left")

    @cached_property
    def failed_recordings(self) -> pd.DataFrame:
        """Those that nobody has excluded yet."""
        failed = self.scoped(Recording).filter(status=RecordingStatus.FAILED, is_excluded=False)
        return self.with_visit(read_table(failed, recording_id="pk", session_id="session"))

    def with_visit(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Add the columns of each row's visit."""
        return rows.merge(self.visits.reset_index(), on="session_id")
