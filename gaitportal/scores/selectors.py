"""Reading scores: how one is shown, and which wait for a second entry."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from analysis.scales import Scale
from gaitportal.accounts.models import User
from gaitportal.audit.models import AuditEntry
from gaitportal.core.roles import Role
from gaitportal.scores.entries import Entry, Instrument, field_labels, instruments, is_expected, subscales
from gaitportal.scores.models import DoubleEntryRule, Score, SecondEntry, Status
from gaitportal.studies.models import Session, Study


@dataclass(frozen=True)
class Difference:
    name: str
    label: str
    first: Any
    second: Any


@dataclass(frozen=True)
class SessionScore:
    """One line of a session's scores. `score` is None where nothing is entered."""

    instrument: Instrument
    score: Score | None
    expected: bool
    awaits_second: bool
    may_enter_second: bool
    hidden: bool

    @property
    def is_entered(self) -> bool:
        return self.score is not None and self.score.status != Status.EMPTY

    @property
    def is_due(self) -> bool:
        return self.expected and not self.is_entered

    @property
    def subscales(self) -> list[tuple[Any, int | None]]:
        if not (isinstance(self.instrument, Scale) and self.score and self.score.items):
            return []
        return list(zip(self.instrument.subscales, subscales(self.score).values(), strict=True))

    @property
    def is_implausible(self) -> bool:
        usual = self.instrument.plausible if isinstance(self.instrument, Scale) else None
        total = self.score.total if self.score else None
        return usual is not None and total is not None and not usual[0] <= total <= usual[1]


def session_scores(user: User, session: Session) -> list[SessionScore]:
    """Every scale and variable of the study, for a session that the user may see."""
    saved = {score.scale: score for score in session.scores.select_related("second_entry")}
    waiting = awaiting_second_entry(session.scores.all(), session.study)
    is_first_by_id = dict(waiting.annotate(own=_entered_by(user)).values_list("pk", "own"))
    blind = bool(is_first_by_id) and user.role_in(session.study) == Role.COORDINATOR
    group = session.participant.group
    lines = []
    for key, instrument in instruments(session.study).items():
        score = saved.get(key)
        is_first = is_first_by_id.get(score.pk) if score else None
        expected = is_expected(instrument, group.diagnosis if group else None)
        may_enter = is_first is False
        lines.append(
            SessionScore(instrument, score, expected, is_first is not None, may_enter, blind and may_enter)
        )
    return lines


def awaiting_second_entry(scores: QuerySet[Score], study: Study) -> QuerySet[Score]:
    """Among the study's `scores`, the finished ones of double-entered scales that have one entry only."""
    twice = DoubleEntryRule.objects.filter(study=study).values_list("scale", flat=True)
    finished = (Status.COMPLETE, Status.UNABLE)
    return scores.filter(scale__in=list(twice), status__in=finished, second_entry=None)


def open_to_second_entry(user: User, scores: QuerySet[Score], study: Study) -> QuerySet[Score]:
    """Those awaiting a second entry in which the user has had no hand."""
    return awaiting_second_entry(scores, study).exclude(_entered_by(user))


def hidden_from(user: User, scores: QuerySet[Score], study: Study) -> QuerySet[Score]:
    """Those whose values are kept from a coordinator, so that their second entry can be blind."""
    if not DoubleEntryRule.objects.filter(study=study).exists() or user.role_in(study) != Role.COORDINATOR:
        return scores.none()
    return open_to_second_entry(user, scores, study)


def differences(
    instrument: Instrument, first: Mapping[str, Any], second: Mapping[str, Any]
) -> list[Difference]:
    return [
        Difference(name, label, first.get(name), second.get(name))
        for name, label in field_labels(instrument).items()
        if first.get(name) != second.get(name)
    ]


def entry_differences(instrument: Instrument, second: SecondEntry) -> list[Difference]:
    """Where a second entry departs from the score. The rater's name is no part of the check."""
    first = Entry.of(second.score).typed_values(instrument)
    return [found for found in differences(instrument, first, second.values) if found.name != "rater"]


def _entered_by(user: User) -> Exists:
    entries = AuditEntry.objects.filter(object_type=Score._meta.label_lower, object_id=OuterRef("pk"))
    return Exists(entries.filter(user=user, action__in=("created", "changed")))
