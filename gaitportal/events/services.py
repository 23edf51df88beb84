"""Adding, changing and removing events. Each write holds the participant, so writes to one never cross."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.http import Http404

from analysis.i18n import tr
from gaitportal.accounts.models import User
from gaitportal.audit.fields import snapshot
from gaitportal.audit.trail import AuditChange, record, record_all
from gaitportal.core.rows import AT_ONCE, RowWriter
from gaitportal.core.writes import claim, require_reason, require_version
from gaitportal.events.kinds import ATTENDANCE, KIND_BY_MODEL, EventKind
from gaitportal.events.models import TEXT_MAX_LENGTH, Attendance, DiaryPeriod, Event, Fall, Withdrawal
from gaitportal.studies.locks import require_all_unlocked
from gaitportal.studies.models import Participant, Study
from gaitportal.studies.services.people import require_known_fields

E = TypeVar("E", bound=Event)
_BATCH = 500


@dataclass(frozen=True)
class EventChange:
    """A checked event that is not saved yet."""

    event: Event
    old: dict[str, object] | None
    """The saved values of the fields that differ, as the audit trail keeps them. None for a new event."""

    @property
    def needs_reason(self) -> bool:
        return self.old is not None and not self.event.only_adds_to(self.old)


def checked_change(event: Event, values: Mapping[str, object]) -> EventChange:
    """Put the values into the event, which may be new, and validate it if any differs. Nothing is saved."""
    require_known_fields(values, event.entered_fields)
    tidy = {name: _tidy(value) for name, value in values.items()}
    old = snapshot(event, [name for name, value in tidy.items() if getattr(event, name) != value])
    for name, value in tidy.items():
        setattr(event, name, value)
    if old or event.pk is None:
        if len(getattr(event, "description", "")) > TEXT_MAX_LENGTH:
            problem = tr("Shorten the text to {limit:,} characters or fewer.", limit=TEXT_MAX_LENGTH)
            raise ValidationError({"description": problem})
        event.clean_fields(exclude=["participant"])
        event.clean()
    return EventChange(event, None if event.pk is None else old)


def save_changes(
    user: User, changes: Sequence[EventChange], reason: str = "", writer: RowWriter = AT_ONCE
) -> None:
    """Save events of one kind with their audit entries. The caller has claimed their participants."""
    reason = require_reason(reason) if any(change.needs_reason for change in changes) else reason.strip()
    writer.create([change.event for change in changes if change.old is None])
    entries = []
    for change in changes:
        event = change.event
        if change.old is None:
            values = {k: v for k, v in snapshot(event, event.entered_fields).items() if v is not None}
            entries.append(AuditChange("created", event, new=values, reason=reason))
        elif change.old:
            event.version += 1
            writer.save(event, [*change.old, "version"])
            entries.append(AuditChange("changed", event, change.old, snapshot(event, change.old), reason))
    record_all(user, entries, writer)


def claim_participants(user: User, study: Study, ids: Iterable[int]) -> dict[int, Participant]:
    """Hold the participants until the commit, once the user's right and the locks have been checked."""
    wanted, claimed = sorted(set(ids)), dict[int, Participant]()
    allowed = Participant.objects.restrict(user, "change").filter(site__study=study)
    for start in range(0, len(wanted), _BATCH):
        batch = wanted[start : start + _BATCH]
        list(
            Participant.objects.select_for_update(no_key=True)
            .filter(pk__in=batch)
            .order_by("pk")
            .values("pk")
        )
        claimed |= {row.pk: row for row in allowed.filter(pk__in=batch).prefetch_related("site__study")}
    if len(claimed) < len(wanted):
        raise PermissionDenied(tr("Your role does not allow this."))
    require_all_unlocked(claimed.values())
    return claimed


def require_kind(user: User, study: Study, kind: EventKind, *, only_to_report: bool = False) -> None:
    if not kind.is_recorded_in(study):
        raise Http404("The study does not record these events.")
    if not (kind.is_reportable if only_to_report else kind.is_visible)(user, study):
        raise PermissionDenied(
            tr("These records could reveal the arm, so they are closed to blinded members.")
        )


@transaction.atomic
def add_event(*, user: User, participant: Participant, model: type[E], **values: object) -> E:
    kind, participant = KIND_BY_MODEL[model], _claim_participant(user, participant)
    require_kind(user, participant.study, kind, only_to_report=True)
    if not kind.identity and model.objects.filter(participant=participant).exists():
        raise ValidationError(tr("{code} already has such a record. Edit that one.", code=participant))
    event = model(participant=participant)
    save_changes(user, [checked_change(event, values)])
    return event


@transaction.atomic
def add_diary_period(
    *,
    user: User,
    participant: Participant,
    start_date: datetime.date,
    end_date: datetime.date,
    falls: Sequence[datetime.date] = (),
) -> None:
    """A page of the diary with its falls. A day that is repeated had that many."""
    add_event(user=user, participant=participant, model=DiaryPeriod, start_date=start_date, end_date=end_date)
    for day in sorted(set(falls)):
        add_event(user=user, participant=participant, model=Fall, date=day, count=falls.count(day))


@transaction.atomic
def change_event(*, user: User, event: E, version: int | None, reason: str = "", **changes: object) -> E:
    event = _claim_event(user, event, version)
    save_changes(user, [checked_change(event, changes)], reason)
    return event


@transaction.atomic
def remove_event(*, user: User, event: Event, version: int | None, reason: str = "") -> None:
    _delete(user, _claim_event(user, event, version), require_reason(reason))


@transaction.atomic
def set_attendance(
    *,
    user: User,
    study: Study,
    entries: Mapping[int, tuple[int | None, int | None, int | None]],
    reason: str = "",
) -> None:
    """By participant id: their record's version if they have one, and the sessions planned and attended."""
    participants = claim_participants(user, study, entries)
    require_kind(user, study, ATTENDANCE)
    saved = {row.participant_id: row for row in Attendance.objects.filter(participant__in=list(participants))}
    changes, errors = [], {}
    for pk, (version, planned, attended) in entries.items():
        if row := saved.get(pk):
            require_version(row, version)
        row = row or Attendance()
        row.participant = participants[pk]
        if planned is None:
            errors[f"planned_{pk}"] = [str(tr("Enter the sessions planned."))]
            continue
        try:
            changes.append(checked_change(row, {"planned": planned, "attended": attended}))
        except ValidationError as error:
            errors |= {f"{name}_{pk}": problems for name, problems in error.message_dict.items()}
    if errors:
        raise ValidationError(errors)
    save_changes(user, changes, reason)


def forget_withdrawal(user: User, participant: Participant, reason: str) -> None:
    """Remove the reason for a withdrawal that no longer stands. The caller has claimed the participant."""
    for withdrawal in Withdrawal.objects.filter(participant=participant):
        _delete(user, withdrawal, reason)


def require_no_later_falls(participant: Participant, withdrawal_date: datetime.date) -> None:
    if (
        DiaryPeriod.objects.filter(participant=participant, end_date__gt=withdrawal_date).exists()
        or Fall.objects.filter(participant=participant, date__gt=withdrawal_date).exists()
    ):
        raise ValidationError({"withdrawal_date": tr("The falls diary continues after this date.")})


def _claim_participant(user: User, participant: Participant) -> Participant:
    participant = claim(user, participant)
    require_all_unlocked([participant])
    return participant


def _claim_event(user: User, event: E, version: int | None) -> E:
    participant = _claim_participant(user, event.participant)
    event = claim(user, event)
    event.participant = participant
    require_kind(user, participant.study, KIND_BY_MODEL[type(event)])
    require_version(event, version)
    return event


def _delete(user: User, event: Event, reason: str) -> None:
    record(user, "deleted", event, old=snapshot(event, event.entered_fields), reason=reason)
    event.delete()


def _tidy(value: object) -> object:
    return value.replace("\r\n", "\n").strip() if isinstance(value, str) else value
