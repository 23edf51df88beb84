"""Saving scores, one or many, by one set of rules."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Unpack

from django.core.exceptions import ValidationError
from django.db import transaction

from analysis.i18n import tr
from analysis.scales import Scale
from gaitportal.accounts.models import User
from gaitportal.audit.trail import AuditChange, record_all
from gaitportal.core.errors import EditConflict
from gaitportal.core.rows import AT_ONCE, RowWriter
from gaitportal.core.writes import require_reason, require_version
from gaitportal.scores.entries import (
    EntryArguments,
    Instrument,
    ScoreEntry,
    adds_result,
    check_entry,
    instruments,
    is_checked_twice,
)
from gaitportal.scores.models import Score, ScoreStatus, SecondEntry, score_name
from gaitportal.studies.locks import require_all_unlocked
from gaitportal.studies.missed import require_not_missed
from gaitportal.studies.models import Session
from gaitportal.studies.services.bulk import claim_sessions
from gaitportal.studies.signals import sessions_changed

_BATCH = 900
_CHANGING_FIELDS = (*ScoreEntry.__dataclass_fields__, "scale_version", "version")


@dataclass(frozen=True)
class ScoreEdit:
    """A score to save. `version` is None where nothing is saved yet."""

    session_id: int
    scale: str
    values: EntryArguments | ScoreEntry
    """The arguments of `check_entry`, or what it made of them."""
    version: int | None = None
    reason: str = ""


def save_score(
    *,
    user: User,
    session: Session,
    scale: str,
    version: int | None = None,
    reason: str = "",
    **values: Unpack[EntryArguments],
) -> Score:
    """Make `values` (see `check_entry`) the session's score on this scale or variable.

    They replace all that was saved. Replacing or clearing a saved value needs a reason; filling a blank
    does not. Saving the same values again changes nothing.
    """
    return save_scores(user=user, edits=[ScoreEdit(session.pk, scale, values, version, reason)])[0]


@transaction.atomic
def save_scores(*, user: User, edits: Sequence[ScoreEdit]) -> list[Score]:
    """Save all of the edits or none, with a few queries for each batch of them."""
    if len({(edit.session_id, edit.scale) for edit in edits}) < len(edits):
        raise ValidationError(tr("The same scale is given twice for one session."))
    scores: list[Score] = []
    changed: dict[int, set[int]] = defaultdict(set)
    keys = {edit.scale for edit in edits}
    for start in range(0, len(edits), _BATCH):
        batch = edits[start : start + _BATCH]
        sessions = claim_sessions(user, {edit.session_id for edit in batch})
        saved, changes = write_scores(user, sessions, batch, AT_ONCE)
        scores += saved
        for score in changes:
            changed[score.session.participant.site.study_id].add(score.session_id)
    for study_id, session_ids in changed.items():
        sessions_changed.send(
            Session, study_id=study_id, session_ids=sorted(session_ids), only_scores_of=keys
        )
    return scores


def write_scores(
    user: User, sessions: Mapping[int, Session], edits: Sequence[ScoreEdit], writer: RowWriter
) -> tuple[list[Score], list[Score]]:
    """Write a batch, in sessions that the user may change and that come with their parents.

    Returns every edit's score, and those among them for which to send `sessions_changed`.
    """
    sessions = {edit.session_id: sessions[edit.session_id] for edit in edits}
    require_all_unlocked(sessions.values())
    known = {study.pk: instruments(study) for study in {session.study for session in sessions.values()}}
    in_session = {pk: known[session.study.pk] for pk, session in sessions.items()}
    names = {pk: str(session) for pk, session in sessions.items()}
    rows = Score.objects.filter(session__in=list(sessions), scale__in={edit.scale for edit in edits})
    saved = {(score.session_id, score.scale): score for score in rows}
    # A model is made twice as fast from all of its values in order.
    blank = attrgetter(*(field.attname for field in Score._meta.fields))(Score(status=ScoreStatus.EMPTY))
    from_values: Callable[..., Score] = Score
    new: list[Score] = []
    altered: list[Score] = []
    scores, changes = [], []
    for edit in edits:
        session = sessions[edit.session_id]
        instrument = in_session[edit.session_id].get(edit.scale)
        if instrument is None:
            raise ValidationError({"scale": tr("The study does not collect {scale}.", scale=edit.scale)})
        score = saved.get((session.pk, edit.scale)) or from_values(*blank)
        score.session, score.scale, score.scale_label = session, edit.scale, instrument.label
        scores.append(score)
        if change := _apply(score, instrument, edit, score_name(instrument.label, names[edit.session_id])):
            (altered if score.pk else new).append(score)
            changes.append(change)
    writer.create(new)
    writer.update(Score, _CHANGING_FIELDS, list(map(attrgetter(*_CHANGING_FIELDS, "pk"), altered)))
    record_all(user, changes, writer)
    if retyped := [change.row.pk for change in changes if any(map(is_checked_twice, change.old))]:
        writer.then(partial(_reopen_double_entry, retyped))
    return scores, new + altered


def _reopen_double_entry(score_ids: Sequence[int]) -> None:
    """A value that one user changed has not been entered twice, so it must be reconciled again."""
    SecondEntry.objects.filter(score__in=score_ids).update(settled=False)


def _apply(score: Score, instrument: Instrument, edit: ScoreEdit, label: str) -> AuditChange | None:
    """Put the edit's values on the score, unsaved, and describe the change if there is one."""
    if score.pk:
        require_version(score, edit.version)
    elif edit.version is not None:
        raise EditConflict(score)
    entry = edit.values if isinstance(edit.values, ScoreEntry) else check_entry(instrument, **edit.values)
    if entry.status == ScoreStatus.EMPTY and not score.pk:
        raise ValidationError(tr("There is nothing to save. Enter a result, or a reason for not testing."))
    if adds_result(score, entry):
        require_not_missed(score.session)
    before, after = ScoreEntry.of(score).values() if score.pk else {}, entry.values()
    names = [name for name in after | before if before.get(name) != after.get(name)]
    if not names:
        return None
    reason = require_reason(edit.reason) if any(name in before for name in names) else edit.reason.strip()
    for name in ScoreEntry.__dataclass_fields__:
        setattr(score, name, getattr(entry, name))
    score.scale_version = instrument.version if isinstance(instrument, Scale) else ""
    if not score.pk:
        return AuditChange("created", score, new=after, reason=reason, label=label)
    score.version += 1
    old, new = ({name: values.get(name) for name in names} for values in (before, after))
    return AuditChange("changed", score, old, new, reason, label=label)
