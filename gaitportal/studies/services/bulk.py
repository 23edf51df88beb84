"""Many participants and sessions at once, by the rules of `people`, in a few queries for each batch.

`draft_people` shows what would happen and writes nothing. `save_people` drafts the same way, then saves.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from django.core.exceptions import NON_FIELD_ERRORS, PermissionDenied, ValidationError
from django.db import transaction

from analysis.i18n import joined, tr
from gaitportal.accounts.models import User
from gaitportal.audit.fields import snapshot
from gaitportal.audit.trail import AuditChange, record_all
from gaitportal.core.errors import EditConflict, Locked
from gaitportal.core.rows import AT_ONCE, RowWriter
from gaitportal.core.writes import require_reason
from gaitportal.studies.codes import SiteCodes, code_key
from gaitportal.studies.locks import loaded_lock_reason
from gaitportal.studies.missed import HAS_RESULTS, sessions_with_results
from gaitportal.studies.models import Arm, Participant, Session, Site, Study, TimePoint
from gaitportal.studies.services.allocations import ArmRules, record_external
from gaitportal.studies.services.people import PARTICIPANT_FIELDS, SESSION_FIELDS, require_known_fields
from gaitportal.studies.signals import sessions_changed

PERSON_FIELDS = (*(name for name in PARTICIPANT_FIELDS if name != "code"), "withdrawal_date")
# The drafts take these from the study's own rows; checking them again would cost a query each.
_RELATIONS = ("site", "group", "participant", "time_point")


@dataclass
class SessionEdit:
    """`version` is None for a session that does not exist yet. A value of None clears its field."""

    values: Mapping[str, object]
    version: int | None = None


@dataclass
class PersonEdit:
    """The participant with this code (see `studies.codes`) at this site, with sessions by time point id."""

    site_id: int
    code: str
    values: Mapping[str, object]
    sessions: dict[int, SessionEdit] = field(default_factory=dict)
    version: int | None = None


class Refusal(NamedTuple):
    time_point_id: int | None
    field: str
    message: str
    is_lock: bool = False


@dataclass
class Draft:
    """A participant and all their sessions with an edit's values on them, unsaved."""

    person: Participant
    sessions: dict[int, Session]
    changes: dict[int | None, AuditChange] = field(default_factory=dict)
    """By the id of the time point; None for the participant's own details."""
    refusals: list[Refusal] = field(default_factory=list)
    new_arm: Arm | None = None
    """In a trial, the allocation that the edit records."""

    def lock_on(self, time_point_id: int | None) -> str | None:
        """Why nothing may be written to this session or, for None, to the participant's details."""
        session = self.sessions.get(time_point_id) if time_point_id else None
        return loaded_lock_reason(session or self.person, name_session=True)


def is_same(old: object, new: object) -> bool:
    """Equal, as far as the 15 digits that a spreadsheet keeps can tell."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-14)
    return bool(old == new)


def draft_people(
    *, user: User, study: Study, edits: Sequence[PersonEdit], hold: bool = False, batch_size: int = 900
) -> Iterator[list[Draft]]:
    """A draft for each edit, in order and in batches. With `hold` the rows stay held until the commit."""
    sites = Site.objects.restrict(user, "change").filter(study=study).in_bulk()
    if any(edit.site_id not in sites for edit in edits):
        raise PermissionDenied(tr("You are not allowed to change this site’s data."))
    if hold:
        used = Site.objects.filter(pk__in={edit.site_id for edit in edits}).order_by("pk")
        list(used.select_for_update(no_key=True))
    # Read again, so that the drafts see a lock that was set during the wait for the sites.
    sites = Site.objects.select_related("study").in_bulk(sites)
    time_points, groups = study.time_points.in_bulk(), study.groups.in_bulk()
    matches = _matching_codes(edits)
    for start in range(0, len(edits), batch_size):
        batch = edits[start : start + batch_size]
        saved, drafts = _load_saved(batch, matches, hold), []
        current = sites[batch[0].site_id].study
        ids = [person.pk for person, _ in saved.values()]
        rules = ArmRules(user, current, ids) if current.is_trial else None
        for edit in batch:
            codes = matches[edit.site_id, edit.code]
            found = saved.get((edit.site_id, codes[0])) if len(codes) == 1 else None
            person, sessions = found or (Participant(code=edit.code), {})
            person.site, person.group = sites[edit.site_id], groups.get(person.group_id or 0)
            for key, session in sessions.items():
                session.participant, session.time_point = person, time_points[key]
            draft = Draft(person, sessions)
            draft = _draft(draft, _take_arm(draft, edit, rules) if rules else edit, time_points)
            if len(codes) > 1:
                message = tr(
                    "This code could mean any of these: {codes}. Write it exactly as it is saved.",
                    codes=codes,
                )
                draft.refusals.append(Refusal(None, "code", message))
            drafts.append(draft)
        _refuse_missed_with_results(drafts)
        yield drafts


@transaction.atomic
def save_people(
    *, user: User, study: Study, edits: Sequence[PersonEdit], reason: str = ""
) -> dict[tuple[int, str, int], int]:
    """Save all of the edits or none. Returns the ids of the sessions, by site, code and time point."""
    ids: dict[tuple[int, str, int], int] = {}
    announced: list[int] = []
    wanted = iter(edits)
    for drafts in draft_people(user=user, study=study, edits=edits, hold=True):
        batch = [next(wanted) for _ in drafts]
        announced += write_people(user, drafts, batch, reason, AT_ONCE)
        for draft, edit in zip(drafts, batch, strict=True):
            ids |= {(edit.site_id, edit.code, key): session.pk for key, session in draft.sessions.items()}
    if announced:
        sessions_changed.send(Session, study_id=study.pk, session_ids=announced)
    return ids


def write_people(
    user: User, drafts: Sequence[Draft], edits: Sequence[PersonEdit], reason: str, writer: RowWriter
) -> list[int]:
    """Write a batch of drafts. Returns the ids of the sessions for which to send `sessions_changed`."""
    for draft, edit in zip(drafts, edits, strict=True):
        _require_acceptable(draft, edit)
    changes = [change for draft in drafts for change in draft.changes.values()]
    if any(value is not None for change in changes for value in change.old.values()):
        reason = require_reason(reason)
    _write(changes, writer)
    record_all(user, (AuditChange(c.action, c.row, c.old, c.new, reason) for c in changes), writer)
    if arms := [(draft.person, draft.new_arm) for draft in drafts if draft.new_arm]:
        record_external(user, arms[0][0].study, arms, writer=writer)
    announced = []
    for draft in drafts:
        altered = {key for key, change in draft.changes.items() if change.action == "changed"}
        announced += [session.pk for key, session in draft.sessions.items() if altered & {key, None}]
    return announced


def claim_sessions(user: User, ids: Collection[int]) -> dict[int, Session]:
    """Hold the sessions until the commit, then check the user's right to each."""
    list(Session.objects.filter(pk__in=ids).select_for_update(no_key=True).order_by("pk").values("pk"))
    allowed = Session.objects.restrict(user, "change").filter(pk__in=ids).order_by()
    sessions = {s.pk: s for s in allowed.select_related("participant__site__study", "time_point")}
    sessions |= {pk: Session.objects.find(user, "change", pk=pk) for pk in ids if pk not in sessions}
    return sessions


def _matching_codes(edits: Sequence[PersonEdit]) -> dict[tuple[int, str], list[str]]:
    """By the site and code of each edit, the saved codes that it may mean."""
    known = {
        site_id: SiteCodes(Participant.objects.filter(site=site_id).values_list("code", flat=True))
        for site_id in {edit.site_id for edit in edits}
    }
    matches = {(edit.site_id, edit.code): known[edit.site_id].matches(edit.code) for edit in edits}
    people = {(site_id, tuple(codes) or code_key(code)) for (site_id, code), codes in matches.items()}
    if len(people) < len(edits):
        raise ValidationError(tr("The same participant appears twice."))
    return matches


def _load_saved(
    edits: Sequence[PersonEdit], matches: Mapping[tuple[int, str], list[str]], hold: bool
) -> dict[tuple[int, str], tuple[Participant, dict[int, Session]]]:
    found: dict[int, tuple[Participant, dict[int, Session]]] = {}
    for site_id in sorted({edit.site_id for edit in edits}):
        codes = [code for edit in edits if edit.site_id == site_id for code in matches[site_id, edit.code]]
        people = Participant.objects.filter(site=site_id, code__in=codes).order_by()
        found |= {p.pk: (p, {}) for p in (people.select_for_update(no_key=True) if hold else people)}
    sessions = Session.objects.filter(participant__in=list(found)).order_by("pk")
    for session in sessions.select_for_update(no_key=True) if hold else sessions:
        found[session.participant_id][1][session.time_point_id] = session
    return {(person.site_id, person.code): (person, own) for person, own in found.values()}


def _take_arm(draft: Draft, edit: PersonEdit, rules: ArmRules) -> PersonEdit:
    """The edit without its arm, which in a trial is an allocation and not one of the details."""
    if "arm" not in edit.values:
        return edit
    values = dict(edit.values)
    try:
        draft.new_arm = rules.new_arm(draft.person, str(values.pop("arm") or ""))
    except ValidationError as error:
        draft.refusals.append(Refusal(None, "arm", joined(error.message_dict["arm"])))
    if draft.new_arm and (lock := draft.lock_on(None)):
        draft.refusals.append(Refusal(None, "arm", lock, is_lock=True))
    return replace(edit, values=values)


def _draft(draft: Draft, edit: PersonEdit, time_points: Mapping[int, TimePoint]) -> Draft:
    if change := _apply(draft.person, edit.values, PERSON_FIELDS, "code"):
        draft.changes[None] = change
    for key, wanted in edit.sessions.items():
        if key not in time_points:
            raise ValidationError({"time_point": tr("This time point belongs to another study.")})
        if key not in draft.sessions:
            draft.sessions[key] = Session(participant=draft.person, time_point=time_points[key])
        if change := _apply(draft.sessions[key], wanted.values, SESSION_FIELDS, "time_point"):
            draft.changes[key] = change
    for place in draft.changes:
        if lock := draft.lock_on(place):
            draft.refusals.append(Refusal(place, "", lock, is_lock=True))
    if None in draft.changes:
        draft.refusals += _validation_refusals(draft.person, None)
    # A participant's details are part of the checks of each of their sessions.
    if not any(refusal.time_point_id is None for refusal in draft.refusals):
        for key, session in draft.sessions.items():
            if draft.changes.keys() & {key, None}:
                draft.refusals += _validation_refusals(session, key)
    return draft


def _refuse_missed_with_results(drafts: Sequence[Draft]) -> None:
    newly_missed = {
        change.row.pk: (draft, key)
        for draft in drafts
        for key, change in draft.changes.items()
        if change.action == "changed" and change.new.get("missed_reason") and not change.old["missed_reason"]
    }
    for session_id in sessions_with_results(newly_missed):
        draft, key = newly_missed[session_id]
        draft.refusals.append(Refusal(key, "missed_reason", HAS_RESULTS))


def _apply(
    row: Participant | Session, values: Mapping[str, object], allowed: Sequence[str], identity: str
) -> AuditChange | None:
    require_known_fields(values, allowed)
    blank = {name: None if row._meta.get_field(name).null else "" for name in values}
    wanted = {name: blank[name] if value is None else value for name, value in values.items()}
    names = [name for name, value in wanted.items() if not is_same(getattr(row, name), value)]
    old = snapshot(row, names)
    for name in names:
        setattr(row, name, wanted[name])
    if row.pk is None:
        return AuditChange("created", row, new=snapshot(row, [identity, *names]))
    return AuditChange("changed", row, old, snapshot(row, names)) if names else None


def _validation_refusals(row: Participant | Session, time_point_id: int | None) -> list[Refusal]:
    try:
        row.clean_fields(exclude=_RELATIONS)
        row.clean()
    except ValidationError as error:
        return [Refusal(time_point_id, name, joined(texts)) for name, texts in error.message_dict.items()]
    return []


def _require_acceptable(draft: Draft, edit: PersonEdit) -> None:
    rows: list[tuple[Participant | Session, int | None]] = [(draft.person, edit.version)]
    rows += [(draft.sessions[key], wanted.version) for key, wanted in edit.sessions.items()]
    for row, version in rows:
        if version != (row.version if row.pk else None):
            raise EditConflict(row)
    for refusal in draft.refusals:
        if refusal.is_lock:
            raise Locked(refusal.message)
        raise ValidationError({refusal.field or NON_FIELD_ERRORS: refusal.message})


def _write(changes: Sequence[AuditChange], writer: RowWriter) -> None:
    new = [change.row for change in changes if change.action == "created"]
    writer.create([row for row in new if isinstance(row, Participant)])
    writer.create([row for row in new if isinstance(row, Session)])
    for change in changes:
        if change.action == "changed" and isinstance(change.row, Participant | Session):
            change.row.version += 1
            writer.save(change.row, [*change.new, "version"])
