"""Eligibility criteria, and the people who were assessed against them."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from analysis.i18n import tr
from gaitportal.accounts.models import User
from gaitportal.audit.fields import change_audited, create_audited, snapshot
from gaitportal.audit.models import AuditDetail
from gaitportal.audit.trail import AuditChange, record, record_all
from gaitportal.core.writes import claim, require_reason, require_version
from gaitportal.studies.locks import require_unlocked
from gaitportal.studies.models import Participant, Randomisation, Site, Study
from gaitportal.studies.services import people
from gaitportal.studies.services.allocations import spelling_key
from gaitportal.trials.models import EligibilityCriterion, Screening, ScreeningOutcome

ERASED_SCREENING = "erased a screening"
_FIELDS = ("code", "date", "declined", "other_reason")


@dataclass(frozen=True)
class ScreeningEntry:
    code: str
    date: datetime.date | None
    answers: Mapping[str, bool | None] = field(default_factory=dict)
    """By the criterion's key: whether it applies to the person. None is not assessed."""
    declined: bool = False
    other_reason: str = ""

    @classmethod
    def of(cls, saved: Screening) -> Self:
        return cls(saved.code, saved.date, saved.answers, saved.declined, saved.other_reason)


@transaction.atomic
def add_criterion(*, user: User, study: Study, kind: str, text: str) -> EligibilityCriterion:
    """Whoever was eligible and is not yet randomised must now be assessed against it too."""
    study = _claim_trial(user, study)
    criterion = EligibilityCriterion(study=study, kind=kind, text=text)
    _require_new_text(criterion, text)
    create_audited(user, criterion, ("kind", "text"))
    _judge_again(user, study)
    return criterion


@transaction.atomic
def reword_criterion(*, user: User, criterion: EligibilityCriterion, version: int | None, text: str) -> None:
    _claim_trial(user, criterion.study)
    criterion = claim(user, criterion, "manage")
    require_version(criterion, version)
    _require_new_text(criterion, text)
    change_audited(user, criterion, {"text": text}, ask_why=False)


@transaction.atomic
def remove_criterion(*, user: User, criterion: EligibilityCriterion) -> None:
    study = _claim_trial(user, criterion.study)
    criterion = claim(user, criterion, "manage")
    screenings = Screening.objects.filter(site__study=study)
    if (
        screenings.filter(answers__has_key=criterion.key) | screenings.filter(failed_criterion=criterion)
    ).exists():
        raise ValidationError(tr("{name} is in use, so it cannot be removed.", name=criterion))
    record(user, "deleted", criterion, old=snapshot(criterion, ("kind", "text")))
    criterion.delete()
    _judge_again(user, study)


@transaction.atomic
def screen(
    *, user: User, site: Site, entry: ScreeningEntry, participant: Participant | None = None
) -> Screening:
    """Record a screening. Give `participant` if the person is already enrolled."""
    if participant is not None:
        participant = claim(user, participant)
        site = participant.site
        if Screening.objects.filter(participant=participant).exists():
            raise ValidationError(tr("This participant already has a screening."))
    site = claim(user, site)
    require_unlocked(site)
    if not site.study.is_trial:
        raise ValidationError(tr("This study is not a trial."))
    screening = Screening(site=site, participant=participant)
    _fill(screening, entry)
    save_new(user, [screening])
    return screening


def save_new(user: User, screenings: Sequence[Screening]) -> None:
    """Save checked screenings with their audit entries. The caller has claimed their sites."""
    Screening.objects.bulk_create(screenings)
    known = ({key: value for key, value in _values(each).items() if value is not None} for each in screenings)
    record_all(
        user, [AuditChange("created", each, new=new) for each, new in zip(screenings, known, strict=True)]
    )


@transaction.atomic
def change_screening(
    *, user: User, screening: Screening, version: int | None, entry: ScreeningEntry, reason: str = ""
) -> Screening:
    """A later correction does not undo a randomisation: the participant stays in their arm."""
    screening = _claim(user, screening)
    require_version(screening, version)
    before = _values(screening)
    _fill(screening, entry)
    after = _values(screening)
    if changed := [key for key in {**before, **after} if before.get(key) != after.get(key)]:
        if any(before.get(key) is not None for key in changed if key != "outcome"):
            reason = require_reason(reason)
        screening.version += 1
        screening.save()
        old, new = ({key: values.get(key) for key in changed} for values in (before, after))
        record(user, "changed", screening, old=old, new=new, reason=reason.strip())
    return screening


@transaction.atomic
def enrol_screened(*, user: User, screening: Screening, code: str, **details: object) -> Participant:
    """Enrol an eligible person. The history of their screening becomes theirs, and is erased with them."""
    screening = _claim(user, screening)
    if screening.participant_id:
        raise ValidationError(tr("This person is already enrolled."))
    if screening.outcome != ScreeningOutcome.ELIGIBLE:
        raise ValidationError(
            tr("Only a person whose screening shows that they are eligible can be enrolled.")
        )
    participant = people.enrol(user=user, site=screening.site, code=code, **details)
    _history(screening).update(participant=participant)
    change_audited(user, screening, {"participant": participant})
    return participant


@transaction.atomic
def forget_screened(*, user: User, screening: Screening, reason: str) -> None:
    """Reduce the screening of a person who was never enrolled to what the CONSORT diagram counts."""
    screening = _claim(user, screening, "manage")
    if screening.participant_id:
        raise ValidationError(tr("This person is enrolled. Erase the participant instead."))
    reason = require_reason(reason)
    _anonymise(screening)
    record(user, ERASED_SCREENING, screening.site, reason=reason)


def forget_participant(participant: Participant) -> None:
    """Before a participant is erased, reduce their screening to what the CONSORT diagram counts."""
    for screening in Screening.objects.select_for_update().filter(participant=participant):
        screening.was_randomised = Randomisation.objects.filter(participant=participant).exists()
        _anonymise(screening)


def _anonymise(screening: Screening) -> None:
    _history(screening).delete()
    if (
        screening.outcome in (ScreeningOutcome.PENDING, ScreeningOutcome.ELIGIBLE)
        and not screening.was_randomised
    ):
        screening.outcome = ScreeningOutcome.OTHER
    screening.code, screening.date, screening.answers, screening.other_reason = "", None, {}, ""
    screening.participant, screening.is_erased = None, True
    screening.version += 1
    screening.save()


def _history(screening: Screening) -> QuerySet[AuditDetail]:
    return AuditDetail.objects.filter(
        entry__object_type=Screening._meta.label_lower, entry__object_id=screening.pk
    )


def _require_new_text(criterion: EligibilityCriterion, text: str) -> None:
    """The text heads the criterion's column in the screening log."""
    if spelling_key(text) in {
        spelling_key(other.text) for other in criterion.study.criteria.exclude(pk=criterion.pk)
    }:
        raise ValidationError({"text": tr("The study already has this criterion.")})


def _claim_trial(user: User, study: Study) -> Study:
    study = claim(user, study, "manage")
    require_unlocked(study)
    if not study.is_trial:
        raise ValidationError(tr("This study is not a trial."))
    # A screening that is being saved must not be judged by the earlier criteria.
    list(study.sites.select_for_update(no_key=True).order_by("pk"))
    return study


def _claim(user: User, screening: Screening, action: str = "change") -> Screening:
    """The participant is held too, so that they are not randomised on an outcome that is changing."""
    if screening.participant is not None:
        claim(user, screening.participant, action)
    list(Site.objects.select_for_update(no_key=True).filter(pk=screening.site_id))
    screening = claim(user, screening, action)
    require_unlocked(screening.participant or screening.site)
    if screening.is_erased:
        raise ValidationError(tr("This screening has been erased."))
    return screening


def _fill(screening: Screening, entry: ScreeningEntry) -> None:
    apply_entry(screening, entry, list(screening.study.criteria.all()))
    screening.full_clean()


def apply_entry(screening: Screening, entry: ScreeningEntry, criteria: list[EligibilityCriterion]) -> None:
    """Set the entered values and the outcome that follows from them."""
    if unknown := entry.answers.keys() - {criterion.key for criterion in criteria}:
        raise ValidationError({"answers": tr("The key {key} is not known.", key=min(unknown))})
    screening.code, screening.date = entry.code.strip(), entry.date
    screening.answers = {key: answer for key, answer in entry.answers.items() if answer is not None}
    screening.declined, screening.other_reason = entry.declined, entry.other_reason.strip()
    screening.outcome, screening.failed_criterion = _judge(screening, criteria)


def _judge(
    screening: Screening, criteria: list[EligibilityCriterion]
) -> tuple[ScreeningOutcome, EligibilityCriterion | None]:
    """The reasons for exclusion count in the order of the CONSORT diagram."""
    for criterion in criteria:
        if criterion.excludes(screening.answers.get(criterion.key)):
            return ScreeningOutcome.INELIGIBLE, criterion
    if screening.declined:
        return ScreeningOutcome.DECLINED, None
    if screening.other_reason:
        return ScreeningOutcome.OTHER, None
    is_complete = all(criterion.key in screening.answers for criterion in criteria)
    return ScreeningOutcome.ELIGIBLE if is_complete else ScreeningOutcome.PENDING, None


def _judge_again(user: User, study: Study) -> None:
    criteria = list(study.criteria.all())
    waiting = Screening.objects.filter(
        site__study=study,
        outcome__in=(ScreeningOutcome.PENDING, ScreeningOutcome.ELIGIBLE),
        is_erased=False,
        participant__randomisation=None,
    )
    for screening in waiting.select_related("site"):
        change_audited(user, screening, {"outcome": _judge(screening, criteria)[0]}, ask_why=False)


def _values(screening: Screening) -> dict[str, object]:
    return (
        snapshot(screening, (*_FIELDS, "outcome"))
        | {"declined": screening.declined or None}
        | screening.answers
    )
