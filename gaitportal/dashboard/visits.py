"""Which visits are due, and how complete those that took place are. The rules are those of the visit grid."""

from collections import defaultdict
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from gaitportal.dashboard.columns import read_table
from gaitportal.dashboard.snapshot import StudySnapshot
from gaitportal.measures.models import FeatureOrigin
from gaitportal.scores.models import ScoreStatus
from gaitportal.scores.schedule import ANY_RECORDING, recorded_protocol

_SETTLED = (ScoreStatus.COMPLETE, ScoreStatus.UNABLE, ScoreStatus.NOT_TESTED)


def due_visits(snapshot: StudySnapshot) -> pd.DataFrame:
    """A row for each visit that is due, with `place`, `due_on` and `is_overdue`. The oldest comes first.

    The first visit is due from enrolment, and is never overdue. A later one is due once its window has
    opened, counted from the participant's first dated session; without a fixed time or a dated session it
    never is.
    """
    people, sessions = snapshot.people, snapshot.sessions
    active = people[people["withdrawn_on"].isna()].reset_index()
    unseen = active[~active["participant_id"].isin(sessions["participant_id"])]
    unseen = unseen if snapshot.time_points else unseen.iloc[:0]
    found = [unseen.assign(place=0, due_on=unseen["enrolled_on"], is_overdue=False)]
    for place, point in enumerate(snapshot.time_points):
        if place and point.due_after_days is not None:
            due_on = active["first_on"] + pd.Timedelta(days=point.due_after_days)
            late_days = (pd.Timestamp(snapshot.today) - due_on).dt.days
            seen = active["participant_id"].isin(sessions["participant_id"][sessions["place"] == place])
            rows = active.assign(place=place, due_on=due_on, is_overdue=late_days > point.window_days)
            found.append(rows[~seen & (late_days >= -point.window_days)])
    return pd.concat(found).sort_values(["due_on", "participant_id"])


class Completeness:
    """The assessments that the schedule requires of each visit that took place, and those that it lacks."""

    def __init__(self, snapshot: StudySnapshot) -> None:
        self.snapshot, visits = snapshot, snapshot.visits
        self._session_ids = visits.index.to_numpy()
        self.labels: dict[str, str] = {}
        due: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(visits), dtype=bool))
        point_ids, group_ids = visits["time_point_id"].to_numpy(), visits["group_id"].to_numpy()
        for point_id, group_id in product(np.unique(point_ids).tolist(), np.unique(group_ids).tolist()):
            if (alike := (point_ids == point_id) & (group_ids == group_id)).any():
                group = snapshot.groups.get(group_id)
                required = snapshot.schedule.required(point_id, group.diagnosis if group else None)
                self.labels |= required
                for key in required:
                    due[key] |= alike
        self._missing = {key: is_due & ~self._present(key) for key, is_due in due.items()}
        self.visits = visits.assign(due=sum(due.values()), missing=sum(self._missing.values())).reset_index()
        """The visits, with their numbers of `due` and `missing` assessments."""

    def missing_labels(self, session_id: int) -> list[str]:
        place = self.snapshot.visits.index.get_loc(session_id)
        return [self.labels[key] for key, is_missing in self._missing.items() if is_missing[place]]

    @property
    def is_not_started(self) -> np.ndarray:
        """For each of `visits`, whether it lacks an assessment other than a form that is filled in part."""
        lacking = np.zeros(len(self.visits), dtype=bool)
        for key, is_missing in self._missing.items():
            is_form = key in self.snapshot.schedule.instruments
            lacking |= is_missing & ~self._scored(key, (ScoreStatus.PARTIAL,)) if is_form else is_missing
        return lacking

    @cached_property
    def _origins(self) -> pd.DataFrame:
        return self.snapshot.cached(
            "origins",
            lambda: read_table(
                self.snapshot.scoped(FeatureOrigin), session_id="session", protocol="protocol"
            ),
        )

    def _present(self, key: str) -> np.ndarray:
        protocol = recorded_protocol(key)
        if not (protocol or key == ANY_RECORDING):
            return self._scored(key, _SETTLED)
        origins = self._origins[self._origins["protocol"] == protocol] if protocol else self._origins
        return np.isin(self._session_ids, origins["session_id"].to_numpy())

    def _scored(self, key: str, statuses: tuple[str, ...]) -> np.ndarray:
        return np.isin(self._session_ids, self.snapshot.scored_sessions(key, statuses))


def complete_share(visits: pd.DataFrame) -> float | None:
    """Of the assessments that are due at these rows of `Completeness.visits`, the share that is present."""
    due = int(visits["due"].sum())
    return (due - int(visits["missing"].sum())) / due if due else None
