"""What an import's rows were worked out from, in a form that is quick to read again and to compare.

Other users' changes to other participants, visits and scales leave a stamp as it is.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from django.db.models import Count, Q, QuerySet, Sum

from gaitportal.accounts.models import User
from gaitportal.exchange.importing.gather import TableContents
from gaitportal.measures.models import FeatureColumn, FeatureOrigin
from gaitportal.scores.models import DoubleEntryRule, Questionnaire, Score, Variable
from gaitportal.studies.codes import code_key
from gaitportal.studies.missed import sessions_with_results
from gaitportal.studies.models import Arm, Group, Participant, Randomisation, Session, Site, Study, TimePoint

PersonKey = tuple[int, str]
"""A site's id and a `code_key`."""
PeopleStamp = dict[PersonKey, list[object]]
_SET_UP = (Site, TimePoint, Group, Variable, Questionnaire, DoubleEntryRule, Arm, FeatureColumn)
_BATCH = 900


def set_up_stamp(user_id: int, study_id: int) -> list[object]:
    """The study's design and locks, and what the user may do in it."""
    user, studies = User.objects.get(pk=user_id), Study.objects.filter(pk=study_id)
    rights = {right for right in user.rights() if right.study_id == study_id}
    parts = [list(model.objects.filter(study=study_id).order_by("pk").values_list()) for model in _SET_UP]
    return [user.is_active, rights, list(studies.values_list()), *parts]


def person_keys(people: Iterable[tuple[int, str]]) -> set[PersonKey]:
    return {(site_id, code_key(code)) for site_id, code in people}


@dataclass(frozen=True)
class TableScope:
    """Which of a participant's data a table touches."""

    time_point_ids: set[int]
    scales: set[str]
    has_features: bool
    marks_missed_visits: bool

    @classmethod
    def of(cls, gathered: TableContents) -> Self:
        targets = gathered.targets.values()
        return cls(
            {point for person in gathered.people.values() for point in person.sessions},
            {target.owner for target in targets if target.level == "score"},
            any(target.level == "feature" for target in targets),
            "missed_reason" in gathered.targets,
        )

    def stamp(self, keys: Collection[PersonKey], *, hold: bool = False) -> PeopleStamp:
        """Those who are not enrolled are absent. With `hold`, nothing of it can change until the commit."""
        sites = Site.objects.filter(pk__in={site_id for site_id, _ in keys})
        if hold:
            _hold(sites)
        enrolled = Participant.objects.filter(site__in=sites).order_by("pk").values_list("pk", "site", "code")
        key_by_id = {pk: key for pk, site_id, code in enrolled if (key := (site_id, code_key(code))) in keys}
        ids = list(key_by_id)
        found: PeopleStamp = defaultdict(list)
        for start in range(0, len(ids), _BATCH):
            for participant_id, *facts in self._facts(ids[start : start + _BATCH], hold):
                found[key_by_id[participant_id]].append((participant_id, *facts))
        return dict(found)

    def _facts(self, ids: list[int], hold: bool) -> Iterator[tuple[int, ...]]:
        """Rows that each begin with a participant's id."""
        people, sessions = Participant.objects.filter(pk__in=ids), Session.objects.filter(participant__in=ids)
        if hold:
            _hold(people)
            _hold(sessions)
        yield from people.order_by().values_list("pk", "site", "version")
        yield from Randomisation.objects.filter(participant__in=ids).values_list("participant", "pk")
        visits = list(sessions.order_by("pk").values_list("participant", "pk", "version", "is_locked"))
        yield from visits
        if self.marks_missed_visits:
            attended = sessions_with_results([visit[1] for visit in visits])
            yield from (visit[:2] for visit in visits if visit[1] in attended)
        in_table = sessions.filter(time_point__in=self.time_point_ids).order_by().values("pk")
        owner = "session__participant"
        if self.scales:
            scores = Score.objects.filter(session__in=in_table, scale__in=self.scales).values_list(owner)
            settled = Count("second_entry", filter=Q(second_entry__settled=True))
            yield from scores.annotate(Sum("pk"), Sum("version"), Sum("second_entry"), settled=settled)
        if self.has_features:
            # Whatever stores a session's values replaces their origin.
            yield from (
                FeatureOrigin.objects.filter(session__in=in_table).values_list(owner).annotate(Sum("pk"))
            )


def _hold(rows: QuerySet[Site] | QuerySet[Participant] | QuerySet[Session]) -> None:
    list(rows.select_for_update(no_key=True).order_by("pk").values_list("pk"))
