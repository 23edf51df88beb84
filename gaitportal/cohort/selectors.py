"""The cut-offs that a study has adopted, and the participants to whom they apply."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd
from django.db.models import QuerySet

from analysis.scales import SCALES
from gaitportal.accounts.models import User
from gaitportal.cohort.models import AdoptedCutoff
from gaitportal.cohort.populations import ParticipantTraits
from gaitportal.cohort.unable import unable_sessions
from gaitportal.measures.definitions import Measure, scale_measure, study_measures
from gaitportal.measures.table import session_table, study_sessions
from gaitportal.scoping.models import Anyone
from gaitportal.scores.models import Score
from gaitportal.scores.selectors import hidden_from
from gaitportal.studies.models import Diagnosis, Participant, Session, Study


@dataclass(frozen=True)
class CutoffComparison:
    """A participant's value beside a cut-off; `value` is None if they have none."""

    cutoff: AdoptedCutoff
    value: float | None = None
    time_point: str = ""
    unable: bool = False
    """The participant was unable to do the test at that time point."""

    @property
    def flagged(self) -> bool:
        return self.value is not None and self.cutoff.flags(self.value)


def adopted_cutoffs(user: Anyone, study: Study) -> QuerySet[AdoptedCutoff]:
    return AdoptedCutoff.objects.restrict(user).filter(study=study, withdrawn_at=None).select_related("study")


def cutoffs_to_review(user: Anyone, study: Study) -> list[tuple[AdoptedCutoff, str]]:
    """Cut-offs in use that could not be adopted as they are today, each with what is wrong and what to do."""
    return [(cutoff, problem) for cutoff in adopted_cutoffs(user, study) for problem in cutoff.problems]


def cutoffs_for(user: User, participant: Participant, session: Session | None = None) -> list[AdoptedCutoff]:
    """The cut-offs to whose population the participant belongs."""
    return [comparison.cutoff for comparison in compare_with_cutoffs(user, participant, session)]


def compare_with_cutoffs(
    user: User, participant: Participant, session: Session | None = None
) -> list[CutoffComparison]:
    """Each cut-off beside the participant's result at the session, or without one beside their latest result.

    A cut-off is left out unless the participant belongs to its population at the session that is read.
    """
    study = participant.study
    cutoffs = [one for one in adopted_cutoffs(user, study) if participant.group_id in one.group_ids]
    if not cutoffs:
        return []
    known = study_measures(user, study)
    measures = [known[one.measure] for one in cutoffs if one.measure in known]
    sessions = study_sessions(user, study).filter(participant=participant)
    table = session_table(sessions, [*measures, *_stages(cutoffs)])
    traits = _traits(table, cutoffs)
    unable = unable_sessions(sessions, measures)
    hidden = hidden_from(user, Score.objects.filter(session__in=sessions), study)
    for session_id, key in hidden.values_list("session_id", "scale"):
        with_subscales = [name for name in table.columns if name.partition("__")[0] == key]
        table.loc[session_id, with_subscales] = math.nan
        unable.get(key, set()).discard(session_id)
    if session:
        table = table[table.index == session.pk]
    found = []
    for cutoff in cutoffs:
        comparison, session_id = _latest_comparison(cutoff, table, unable.get(cutoff.measure, set()))
        if cutoff.applies_to.includes(traits.get(session_id) or _without_session(participant)):
            found.append(comparison)
    return found


def population_members(
    cutoffs: Iterable[AdoptedCutoff], sessions: QuerySet[Session], time_point_id: int
) -> dict[AdoptedCutoff, set[int]]:
    """For each cut-off, the ids of the participants who belong to its population at the time point."""
    cutoffs = list(cutoffs)
    table = session_table(sessions, _stages(cutoffs))
    traits = _traits(table, cutoffs)
    present = table["participant_id"][table["time_point_id"] == time_point_id].to_dict()
    return {
        cutoff: {pk for session_id, pk in present.items() if cutoff.applies_to.includes(traits[session_id])}
        for cutoff in cutoffs
    }


def _latest_comparison(
    cutoff: AdoptedCutoff, table: pd.DataFrame, unable: set[int]
) -> tuple[CutoffComparison, int]:
    """The comparison and the id of its session, which is the last one if none has a result."""
    for session_id, row in table[::-1].iterrows():
        if pd.notna(value := row.get(cutoff.measure)):
            return CutoffComparison(cutoff, float(value), row["time_point"]), session_id
        if session_id in unable:
            return CutoffComparison(cutoff, None, row["time_point"], unable=True), session_id
    only_point = table["time_point"].iloc[0] if len(table) == 1 else ""
    return CutoffComparison(cutoff, None, only_point), table.index[-1] if len(table) else 0


def _stages(cutoffs: list[AdoptedCutoff]) -> list[Measure]:
    return [scale_measure(SCALES[key]) for key in {one.applies_to.stage_scale for one in cutoffs} if key]


def _traits(table: pd.DataFrame, cutoffs: list[AdoptedCutoff]) -> dict[int, ParticipantTraits]:
    """By session id. Where a session does not record the age, aid or stage, the last recorded one holds."""
    stages = [stage.key for stage in _stages(cutoffs)]
    recorded = table.groupby("participant_id")[["walking_aid", "age_years", *stages]].ffill()
    rows = pd.concat([table[["group_id", "site_id", "sex", "diagnosis"]], recorded], axis=1)
    return {
        session_id: ParticipantTraits(
            group_id=None if pd.isna(row["group_id"]) else int(row["group_id"]),
            site_id=row["site_id"],
            sex=row["sex"],
            is_control=row["diagnosis"] == Diagnosis.CONTROL,
            walking_aid=row["walking_aid"],
            age_years=row["age_years"],
            stages={key: row[key] for key in stages},
        )
        for session_id, row in rows.to_dict("index").items()
    }


def _without_session(participant: Participant) -> ParticipantTraits:
    is_control = participant.group is not None and participant.group.diagnosis == Diagnosis.CONTROL
    return ParticipantTraits(
        participant.group_id, participant.site_id, participant.sex, is_control, "", math.nan, {}
    )
