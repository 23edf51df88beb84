"""The cut-offs that a study has adopted."""

from dataclasses import dataclass

from django.db.models import QuerySet

from gaitportal.cohort.models import AdoptedCutoff
from gaitportal.core.scoping import Anyone
from gaitportal.measures.definitions import study_measures
from gaitportal.measures.table import session_table, study_sessions
from gaitportal.studies.models import Participant, Study


@dataclass(frozen=True)
class Reading:
    """A person's latest value beside a cut-off; `value` is None if they have none."""

    cutoff: AdoptedCutoff
    value: float | None = None
    time_point: str = ""

    @property
    def flagged(self) -> bool:
        return self.value is not None and self.cutoff.flags(self.value)


def adopted_cutoffs(user: Anyone, study: Study) -> QuerySet[AdoptedCutoff]:
    return AdoptedCutoff.objects.restrict(user).filter(study=study, withdrawn_at=None).select_related("study")


def cutoffs_for(user: Anyone, participant: Participant) -> list[AdoptedCutoff]:
    """A cut-off belongs to its population: only those derived in this person's group."""
    return [one for one in adopted_cutoffs(user, participant.study) if participant.group_id in one.group_ids]


def readings(user: Anyone, participant: Participant) -> list[Reading]:
    cutoffs = cutoffs_for(user, participant)
    if not cutoffs:
        return []
    measures = study_measures(user, participant.study)
    sessions = study_sessions(user, participant.study).filter(participant=participant)
    table = session_table(sessions, [measures[one.measure] for one in cutoffs if one.measure in measures])

    def latest(cutoff: AdoptedCutoff) -> Reading:
        if cutoff.measure not in table or table[cutoff.measure].isna().all():
            return Reading(cutoff)
        row = table.dropna(subset=cutoff.measure).iloc[-1]
        return Reading(cutoff, float(row[cutoff.measure]), row["time_point"])

    return [latest(cutoff) for cutoff in cutoffs]
