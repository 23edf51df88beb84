"""What an import of events would add and change, and saving exactly that."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.db import transaction

from analysis.errors import InputError
from analysis.i18n import tr
from gaitportal.audit.fields import snapshot
from gaitportal.audit.models import ChangeSource
from gaitportal.audit.trail import changes_from
from gaitportal.core.prepared import PreparedWrite
from gaitportal.events.diary import falls_diaries
from gaitportal.events.kinds import DIARY, FALLS
from gaitportal.events.models import Event, Fall
from gaitportal.events.services import (
    EventChange,
    checked_change,
    claim_participants,
    require_kind,
    save_changes,
)
from gaitportal.exchange.events.columns import required_keys
from gaitportal.exchange.events.reading import EventReader, EventRow
from gaitportal.exchange.exporting.events import SIMULATED_COLUMN
from gaitportal.exchange.importing.values import about_column
from gaitportal.studies.locks import loaded_lock_reason
from gaitportal.studies.models import Participant

_DIARY_NOTE = tr(
    "Every day of these periods counts as a day without a fall until its falls are entered or imported."
)
_OUTDATED = tr("The data or your choices changed, so nothing was saved. Check this new preview.")
_DATE_ORDER = {
    True: tr("Dates were read with the day first."),
    False: tr("Dates were read with the month first."),
}


@dataclass
class EventPlan:
    questions: list[str]
    problems: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    changes: dict[int, EventChange] = field(default_factory=dict)
    """By the number of the row."""
    unchanged: int = 0

    @property
    def added(self) -> int:
        return sum(change.old is None for change in self.changes.values())

    @property
    def changed(self) -> int:
        return len(self.changes) - self.added

    @property
    def needs_reason(self) -> bool:
        return any(change.needs_reason for change in self.changes.values())

    @property
    def can_be_saved(self) -> bool:
        return bool(self.changes) and not (self.questions or self.problems)

    @property
    def digest(self) -> str:
        events = (change.event for change in self.changes.values())
        values = [(e.participant_id, e.pk, e.version, snapshot(e, e.entered_fields)) for e in events]
        return hashlib.sha256(repr(values).encode()).hexdigest()


def plan_events(reader: EventReader) -> EventPlan:
    if questions := reader.questions():
        return EventPlan(questions)
    return _plan(reader, reader.rows())


def import_events(reader: EventReader, *, digest: str, reason: str = "") -> EventPlan:
    """Save every row or none. `digest` is that of the plan which the user saw."""
    user, study = reader.design.user, reader.design.study
    rows = [] if reader.questions() else reader.rows()
    before = _stamp(reader, {row.participant_id for row in rows})
    plan = _plan(reader, rows)
    if not (plan.can_be_saved and plan.digest == digest):
        raise InputError(_OUTDATED)
    # The rows are made before the transaction, for which other users' saves wait.
    written, prepared = {change.event.participant_id for change in plan.changes.values()}, PreparedWrite()
    with changes_from(ChangeSource.IMPORT):
        save_changes(user, list(plan.changes.values()), reason, prepared)
    with transaction.atomic():
        require_kind(user, study, reader.kind)
        claim_participants(user, study, written)
        if _stamp(reader, written) != {facts for facts in before if facts[0] in written}:
            raise InputError(_OUTDATED)
        prepared.apply()
    return plan


def _stamp(reader: EventReader, participant_ids: set[int]) -> set[tuple[int, ...]]:
    """The versions of these participants and of their events, each after the participant's id."""
    people = Participant.objects.filter(pk__in=participant_ids).order_by()
    events = reader.kind.model.objects.filter(participant__in=participant_ids).order_by()
    return {*people.values_list("pk", "version"), *events.values_list("participant", "pk", "version")}


def _plan(reader: EventReader, rows: list[EventRow]) -> EventPlan:
    plan, kind, design = EventPlan([], list(reader.problems)), reader.kind, reader.design
    own = Participant.objects.restrict(design.user, "change").filter(site__study=design.study)
    participants = own.prefetch_related("site__study").in_bulk({row.participant_id for row in rows})
    saved: dict[tuple[object, ...], list[Event]] = defaultdict(list)
    for event in kind.rows(design.user, design.study).order_by("pk"):
        saved[_identity(event.participant_id, vars(event), kind.identity)].append(event)
    alike: dict[tuple[object, ...], list[EventRow]] = defaultdict(list)
    for row in rows:
        alike[_identity(row.participant_id, row.values, kind.identity)].append(row)
    repeats = [row.number for group in alike.values() for row in group[1:]]
    if not kind.identity:
        plan.problems += [(number, tr("An earlier row is about the same participant.")) for number in repeats]
    for identity, group in alike.items():
        for row, found in _paired(group if kind.identity else group[:1], saved[identity]):
            event = found or kind.model()
            event.participant = participants[row.participant_id]
            _plan_row(plan, reader, row, event)
    plan.problems.sort(key=lambda problem: problem[0])
    plan.changes = dict(sorted(plan.changes.items()))
    plan.warnings = _warnings(reader, plan, sorted(repeats) if kind.identity else [])
    return plan


def _identity(participant_id: int, values: Mapping[str, object], names: Iterable[str]) -> tuple[object, ...]:
    return participant_id, *(" ".join(str(values.get(name) or "").casefold().split()) for name in names)


def _paired(rows: list[EventRow], saved: list[Event]) -> list[tuple[EventRow, Event | None]]:
    """Each row with the saved event that it stands for, if any. Those that agree are paired first."""
    free, pairs, rest = list(saved), list[tuple[EventRow, Event | None]](), []
    for row in sorted(rows, key=lambda row: -len(row.values)):
        if same := next((event for event in free if row.values.items() <= vars(event).items()), None):
            free.remove(same)
            pairs.append((row, same))
        else:
            rest.append(row)
    return pairs + [(row, free.pop(0) if free else None) for row in sorted(rest, key=lambda row: row.number)]


def _plan_row(plan: EventPlan, reader: EventReader, row: EventRow, event: Event) -> None:
    columns = reader.mapping.columns
    empty = [key for key in required_keys(reader.kind)[1:] if key not in row.values]
    if empty and event.pk is None:
        plan.problems.append(
            (row.number, about_column(columns[empty[0]], tr("This cell must not be empty.")))
        )
        return
    try:
        change = checked_change(event, row.values)
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
        for key, (message, *_) in by_field.items():
            plan.problems.append(
                (row.number, about_column(columns[key], message) if key in columns else message)
            )
        return
    if change.old == {}:
        plan.unchanged += 1
    elif locked := loaded_lock_reason(event.participant):
        plan.problems.append((row.number, locked))
    else:
        plan.changes[row.number] = change


def _warnings(reader: EventReader, plan: EventPlan, repeats: list[int]) -> list[str]:
    sheet, found = reader.sheet, list(reader.sheet.cells.warnings)
    used = {*reader.mapping.columns.values(), SIMULATED_COLUMN}
    if unused := [name for name, texts in sheet.columns.items() if name not in used and any(texts)]:
        found.append(tr("These columns have values, but are not imported: {names:; }.", names=unused))
    if SIMULATED_COLUMN in sheet.columns and not reader.design.study.simulated:
        found.append(tr("This table holds simulated data, but the study is real."))
    if repeats:
        found.append(
            tr(
                "These rows have the same participant and date as an earlier row. Each counts as a record of "
                "its own, so remove any that is a duplicate: {rows}.",
                rows=repeats[:30],
            )
        )
    day_first = reader.proven_day_first if reader.mapping.day_first is None else reader.mapping.day_first
    found += [] if day_first is None else [_DATE_ORDER[day_first]]
    if reader.kind is DIARY and plan.changes:
        found.append(_DIARY_NOTE)
    if reader.kind is FALLS and (outside := _falls_outside_diaries(reader, plan)):
        found.append(
            tr(
                "Falls outside the days observed: {count:,}. Fall rates leave them out until a diary period "
                "covers them.",
                count=outside,
            )
        )
    return found


def _falls_outside_diaries(reader: EventReader, plan: EventPlan) -> int:
    diaries = falls_diaries(
        Participant.objects.restrict(reader.design.user).filter(site__study=reader.design.study)
    )
    falls = [change.event for change in plan.changes.values() if isinstance(change.event, Fall)]
    return sum(
        fall.count
        for fall in falls
        if not (fall.participant_id in diaries and diaries[fall.participant_id].observes(fall.date))
    )
