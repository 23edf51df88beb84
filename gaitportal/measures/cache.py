"""A cache of what is computed from study data, which never returns anything out of date.

Each process keeps its own values, and the database says whether they still hold: every save adds to the
audit trail in its own transaction, and every extraction replaces a `FeatureOrigin`. So the processes need
not tell each other anything, and a read writes nothing.
"""

import hashlib
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple, TypeVar

from django.core.cache import cache
from django.db import connection

from gaitportal.audit.models import AuditEntry
from gaitportal.measures.models import FeatureOrigin
from gaitportal.scores.models import Score
from gaitportal.studies.models import Participant

T = TypeVar("T")

MIN_PARTICIPANTS = 200
"""An installation with fewer is quick to read, and caches nothing."""
KEPT_S = 600
MAX_ENTRIES_READ = 200
_EVERYTHING, _CHANGES_KEY = "", "study-changes"
_AUDIT_TABLE = AuditEntry._meta.db_table
_TOTALS = (
    f"SELECT (SELECT coalesce(max(id), 0) FROM {_AUDIT_TABLE}), "
    f"(SELECT count(*) FROM {Participant._meta.db_table}), count(*), sum(id) "
    f"FROM {FeatureOrigin._meta.db_table}"
)
_OTHER_WRITERS = (
    f"SELECT 1 FROM pg_locks WHERE relation = '{_AUDIT_TABLE}'::regclass AND mode = 'RowExclusiveLock' "
    "AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) "
    "AND pid IS DISTINCT FROM pg_backend_pid()"
)


class KnownChanges(NamedTuple):
    read_to: int
    """The id of the last audit entry that was read."""
    stamps: dict[str, int]
    """For each scale, and for `_EVERYTHING`, what `read_to` was when a change to it was last found."""


class StudyCache:
    """Create one for each request, before reading the data.

    A key must name all that its value depends on besides the data, and above all whose rows it is from.
    """

    def __init__(self) -> None:
        with connection.cursor() as cursor:
            cursor.execute(_TOTALS)
            newest_id, participants, *self._origins = cursor.fetchone()
        self._stamps, self._unsettled = (
            _changes(newest_id) if participants >= MIN_PARTICIPANTS else ({}, {_EVERYTHING})
        )

    def get(self, key: tuple[object, ...], read: Callable[[], T]) -> T:
        """For a value that depends on no score."""
        return self.by_measure(key, [_EVERYTHING], lambda _: {_EVERYTHING: read()})[_EVERYTHING]

    def by_measure(
        self, key: tuple[object, ...], measures: Collection[str], read: Callable[[list[str]], Mapping[str, T]]
    ) -> dict[str, T]:
        """A value for each measure's key, which depends on no other measure's scores.

        `read` is given the measures that are not cached.
        """
        if _EVERYTHING in self._unsettled:
            return dict(read(list(measures))) if measures else {}
        name = hashlib.sha256(repr(key).encode()).hexdigest()
        stamp = (self._stamps[_EVERYTHING], *self._origins)
        kept_stamp, kept = cache.get(name, (None, {}))
        if kept_stamp != stamp:
            kept = {}
        values = {
            measure: value
            for measure, (own_stamp, value) in kept.items()
            if own_stamp == self._stamps.get(measure) and measure not in self._unsettled
        }
        if missing := [measure for measure in measures if measure not in values]:
            values.update(read(missing))
            settled = values.keys() - self._unsettled
            cache.set(name, (stamp, {m: (self._stamps.get(m), values[m]) for m in settled}), KEPT_S)
        return {measure: values[measure] for measure in measures}


def _changes(newest_id: int) -> tuple[dict[str, int], set[str]]:
    """The stamps, and what has changed but cannot be given a new stamp yet."""
    known: KnownChanges = cache.get(_CHANGES_KEY) or KnownChanges(-1, {})
    if known.read_to == newest_id:
        return known.stamps, set()
    is_settled = not _entries_are_being_written()
    changed = _changed_between(known.read_to, newest_id) if 0 <= known.read_to < newest_id else {_EVERYTHING}
    if not is_settled:
        return known.stamps, changed
    stamps = known.stamps | dict.fromkeys(changed, newest_id)
    cache.set(_CHANGES_KEY, KnownChanges(newest_id, stamps), None)
    return stamps, set()


def _entries_are_being_written() -> bool:
    """On PostgreSQL, an entry that is not committed yet can have a lower id than one that is."""
    if connection.vendor != "postgresql":
        return False
    with connection.cursor() as cursor:
        cursor.execute(_OTHER_WRITERS)
        return cursor.fetchone() is not None


def _changed_between(after_id: int, last_id: int) -> set[str]:
    """The scales whose scores were saved. Any other change to a study may have changed everything."""
    between = AuditEntry.objects.filter(pk__range=(after_id + 1, last_id)).order_by()
    entries = list(between.values_list("object_type", "action", "object_id")[:MAX_ENTRIES_READ])
    changed = {
        (kind, pk)
        for kind, action, pk in entries
        if not kind.startswith("accounts.") and action not in ("exported", "downloaded")
    }
    if len(entries) == MAX_ENTRIES_READ or any(kind != Score._meta.label_lower for kind, _ in changed):
        return {_EVERYTHING}
    scales = list(Score.objects.filter(pk__in=[pk for _, pk in changed]).values_list("scale", flat=True))
    return set(scales) if len(scales) == len(changed) else {_EVERYTHING}
