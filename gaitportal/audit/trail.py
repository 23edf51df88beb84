"""Writing the audit trail. A service calls `record` in the transaction of the change itself."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache

from django.db import models
from django.db.models import Q

from analysis.i18n import Message
from gaitportal.accounts.models import User
from gaitportal.audit.models import NAMES_AN_ARM, AuditDetail, AuditEntry, ChangeSource
from gaitportal.core.rows import AT_ONCE, RowWriter
from gaitportal.core.translation import in_english

_Path = tuple[str, ...]
_ENTRY_FIELDS = ("user_id", "source", "study_id", "site_id", "action", "object_type", "object_id")
_DETAIL_FIELDS = ("entry_id", "participant_id", "label", "old", "new", "reason")
_source: ContextVar[ChangeSource] = ContextVar("audit_source", default=ChangeSource.SYSTEM)


@contextmanager
def changes_from(source: ChangeSource) -> Iterator[None]:
    """Mark the entries that are recorded inside this block with their source."""
    token = _source.set(source)
    try:
        yield
    finally:
        _source.reset(token)


@dataclass(frozen=True)
class AuditChange:
    action: str
    row: models.Model
    old: Mapping[str, object] = field(default_factory=dict)
    new: Mapping[str, object] = field(default_factory=dict)
    reason: str = ""
    site_id: int | None = None
    """For a row of the whole study, the site that the action concerns."""
    label: str = ""
    """The row's name, where the caller has it at hand."""


def record(
    user: User | None,
    action: str,
    row: models.Model,
    *,
    old: Mapping[str, object] | None = None,
    new: Mapping[str, object] | None = None,
    reason: str = "",
) -> None:
    """Record one action on a row. Call it before deleting the row, and after saving it otherwise."""
    record_all(user, [AuditChange(action, row, old or {}, new or {}, reason)])


@in_english()
def record_all(user: User | None, changes: Iterable[AuditChange], writer: RowWriter = AT_ONCE) -> None:
    """Record many actions in two statements. Load each row's parents first, or each costs a query."""
    entries, details = [], []
    who = (user.pk if user else None, _source.get().value)
    for change in changes:
        row = change.row
        object_type, study_path, site_path, participant_path = _paths(row.__class__)
        where = (_follow(row, study_path), change.site_id or _follow(row, site_path))
        entries.append((*who, *where, change.action, object_type, row.pk))
        label = change.label or str(row)
        label = label if isinstance(label, Message) else label[:200]
        details.append(
            (_follow(row, participant_path), label, dict(change.old), dict(change.new), change.reason)
        )
    ids = writer.create_values(AuditEntry, _ENTRY_FIELDS, entries)
    writer.insert(AuditDetail, _DETAIL_FIELDS, [(pk, *each) for pk, each in zip(ids, details, strict=True)])


def history(row: models.Model) -> models.QuerySet[AuditEntry]:
    """A row's entries, newest first. Whoever may see the row may see these, so none names a concealed arm."""
    entries = AuditEntry.objects.filter(object_type=row._meta.label_lower, object_id=row.pk)
    entries = entries.exclude(NAMES_AN_ARM & Q(study__allocation_method__gt="", study__unblinded_at=None))
    return entries.select_related("user", "detail")


@cache
def _paths(model: type[models.Model]) -> tuple[str, _Path, _Path, _Path]:
    """A model's type in the trail, and the ways to the ids of a row's study, site and participant."""

    def attributes(lookup: str | None) -> _Path:
        *parents, last = (lookup or "").split("__")
        return (*parents, "pk" if last == "pk" else f"{last}_id") if lookup else ()

    object_type, site = model._meta.label_lower, getattr(model, "site_path", None) or ""
    participant = getattr(model, "participant_path", None)
    if object_type == "studies.participant":
        participant = "pk"
    elif site.endswith("participant__site"):
        participant = site.removesuffix("__site")
    study = getattr(model, "study_path", None)
    return object_type, attributes(study), attributes(site), attributes(participant)


def _follow(row: object, path: _Path) -> int | None:
    for name in path:
        if (row := getattr(row, name)) is None:
            break
    return row if isinstance(row, int) else None
