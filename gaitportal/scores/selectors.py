"""Reading scores: how one is shown, and which wait for a second entry."""

from dataclasses import dataclass

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from analysis.scales import Scale, Subscale, is_prorated, subscales_of
from gaitportal.accounts.models import User
from gaitportal.audit.models import AuditEntry
from gaitportal.scoping.roles import Role
from gaitportal.scores.entries import (
    Instrument,
    ScoreEntry,
    field_labels,
    is_checked_twice,
    is_expected,
)
from gaitportal.scores.models import DoubleEntryRule, Score, ScoreStatus, SecondEntry
from gaitportal.scores.schedule import schedule_of
from gaitportal.studies.models import Session, Study


@dataclass(frozen=True)
class EntryDifference:
    name: str
    label: str
    first: object
    second: object


@dataclass(frozen=True)
class SessionScore:
    """One line of a session's scores. `score` is None where nothing is entered."""

    instrument: Instrument
    score: Score | None
    expected: bool
    scheduled: bool
    awaits_second: bool
    may_enter_second: bool
    hidden: bool
    needs_reconciling: bool

    @property
    def is_entered(self) -> bool:
        return self.score is not None and self.score.status != ScoreStatus.EMPTY

    @property
    def is_due(self) -> bool:
        return self.expected and self.scheduled and not self.is_entered

    @property
    def entries_agree(self) -> bool:
        second = getattr(self.score, "second_entry", None)
        return second is not None and not entry_differences(self.instrument, second)

    @property
    def subscales(self) -> list[tuple[Subscale, float | None]]:
        if not (isinstance(self.instrument, Scale) and self.score and self.score.items):
            return []
        points = subscales_of(self.instrument, self.score.items)
        return [(part, points[part.key]) for part in self.instrument.subscales]

    @property
    def is_prorated(self) -> bool:
        scale = self.instrument
        return isinstance(scale, Scale) and self.score is not None and is_prorated(scale, self.score.items)

    @property
    def is_implausible(self) -> bool:
        usual = self.instrument.plausible if isinstance(self.instrument, Scale) else None
        total = self.score.total if self.score else None
        return usual is not None and total is not None and not usual[0] <= total <= usual[1]


def session_scores(user: User, session: Session) -> list[SessionScore]:
    """Every scale and variable of the study, for a session that the user may see."""
    saved = {score.scale: score for score in session.scores.select_related("second_entry")}
    is_first_by_id = {}
    if _enters_twice(session.study):
        waiting = awaiting_second_entry(session.scores.all(), session.study)
        is_first_by_id = dict(waiting.annotate(own=_entered_by(user)).values_list("pk", "own"))
    blind = bool(is_first_by_id) and user.role_in(session.study) == Role.COORDINATOR
    seconds = [score.second_entry for score in saved.values() if hasattr(score, "second_entry")]
    unsettled = {second.score_id for second in seconds if not second.settled}
    if seconds:
        unsettled |= changed_after_double_entry(session.scores.all())
    group = session.participant.group
    schedule, lines = schedule_of(session.study), []
    for key, instrument in schedule.instruments.items():
        score = saved.get(key)
        is_first = is_first_by_id.get(score.pk) if score else None
        expected = is_expected(instrument, group.diagnosis if group else None)
        may_enter = is_first is False
        lines.append(
            SessionScore(
                instrument,
                score,
                expected,
                scheduled=schedule.is_due(key, session.time_point_id),
                awaits_second=is_first is not None,
                may_enter_second=may_enter,
                hidden=blind and may_enter,
                needs_reconciling=score is not None and score.pk in unsettled,
            )
        )
    return sorted(lines, key=lambda line: not line.scheduled)


def awaiting_second_entry(scores: QuerySet[Score], study: Study) -> QuerySet[Score]:
    """Among the study's `scores`, the finished ones of double-entered scales that have one entry only."""
    twice = DoubleEntryRule.objects.filter(study=study).values_list("scale", flat=True)
    finished = (ScoreStatus.COMPLETE, ScoreStatus.UNABLE)
    return scores.filter(scale__in=list(twice), status__in=finished, second_entry=None)


def open_to_second_entry(user: User, scores: QuerySet[Score], study: Study) -> QuerySet[Score]:
    """Those awaiting a second entry that the user has neither entered nor edited."""
    if not _enters_twice(study):
        return scores.none()
    return awaiting_second_entry(scores, study).exclude(_entered_by(user))


def hidden_from(user: User, scores: QuerySet[Score], study: Study) -> QuerySet[Score]:
    """Those whose values are kept from a coordinator, so that their second entry can be blind."""
    return (
        open_to_second_entry(user, scores, study)
        if user.role_in(study) == Role.COORDINATOR
        else scores.none()
    )


def changed_after_double_entry(scores: QuerySet[Score]) -> set[int]:
    """The ids of the scores that changed after their two entries were settled, and are still marked settled.

    Release 0.1.0 stored such scores. Saving a change now marks the second entry as unsettled.
    """
    settled = SecondEntry.objects.filter(score__in=scores.order_by().values("pk"), settled=True)
    about_scores = Q(object_type=Score._meta.label_lower)
    settlements = AuditEntry.objects.filter(
        (about_scores & Q(object_id=OuterRef("score"), action="reconciled"))
        | Q(object_type=SecondEntry._meta.label_lower, object_id=OuterRef("pk"), action="created")
    )
    last = Subquery(settlements.order_by("-pk").values("pk")[:1])
    settlement_by_score = dict(
        settled.annotate(entry=last).filter(entry__isnull=False).values_list("score", "entry")
    )
    changes = AuditEntry.objects.filter(about_scores, action="changed", object_id__in=settled.values("score"))
    last_change_by_score = {
        score_id: entry_id
        for score_id, entry_id, names in changes.order_by("pk").values_list("object_id", "pk", "detail__new")
        if any(map(is_checked_twice, names))
    }
    return {
        pk for pk, settlement in settlement_by_score.items() if last_change_by_score.get(pk, 0) > settlement
    }


def entry_differences(instrument: Instrument, second: SecondEntry) -> list[EntryDifference]:
    """The fields in which a second entry differs from the score."""
    first = ScoreEntry.of(second.score).typed_values(instrument)
    return [
        EntryDifference(name, label, first.get(name), second.values.get(name))
        for name, label in field_labels(instrument).items()
        if is_checked_twice(name) and first.get(name) != second.values.get(name)
    ]


def _enters_twice(study: Study) -> bool:
    """Most studies do not, and are spared queries that are slow even to build."""
    return DoubleEntryRule.objects.filter(study=study).exists()


def _entered_by(user: User) -> Exists:
    entries = AuditEntry.objects.filter(object_type=Score._meta.label_lower, object_id=OuterRef("pk"))
    return Exists(entries.filter(user=user, action__in=("created", "changed")))
