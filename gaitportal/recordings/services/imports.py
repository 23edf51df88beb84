"""Features that were computed elsewhere."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db import transaction

from analysis.catalogue import FEATURES
from analysis.i18n import tr
from gaitportal.accounts.models import User
from gaitportal.audit.trail import AuditChange, record_all
from gaitportal.core.rows import AT_ONCE, RowValues, RowWriter
from gaitportal.core.writes import require_reason
from gaitportal.measures.models import Condition, FeatureOrigin, FeatureValue
from gaitportal.measures.store import column_ids
from gaitportal.recordings.models import FeatureSet, check_protocol
from gaitportal.studies.locks import require_all_unlocked
from gaitportal.studies.missed import require_not_missed
from gaitportal.studies.models import Session
from gaitportal.studies.services.bulk import claim_sessions
from gaitportal.studies.signals import sessions_changed

_BATCH = 500
FeatureSource = tuple[int, str, str]
"""A session's id, a protocol and a condition."""
ColumnIds = dict[tuple[int, str, str], dict[str, int]]
"""By a study's id, a protocol and a condition, the id of each feature's column."""


@dataclass(frozen=True)
class ImportedFeatures:
    session_id: int
    protocol: str
    condition: str
    values: Mapping[str, float | None]
    """By catalogue key. None erases a value; a feature that is not named keeps its own."""


@transaction.atomic
def import_features(*, user: User, rows: Sequence[ImportedFeatures], reason: str = "") -> list[FeatureSet]:
    """Save a feature set, marked as imported, for each row that changes something: all rows or none.

    Replacing a value needs a reason. Values extracted from a recording are never replaced or added to.
    """
    by_session: dict[int, list[ImportedFeatures]] = {}
    for row in rows:
        _check(row)  # Before its columns are made.
        by_session.setdefault(row.session_id, []).append(row)
    ids, created = sorted(by_session), []
    for first in range(0, len(ids), _BATCH):
        batch = [row for pk in ids[first : first + _BATCH] for row in by_session[pk]]
        sessions = claim_sessions(user, {row.session_id for row in batch})
        created += write_features(user, sessions, batch, _columns(sessions, batch), reason, AT_ONCE)
    changed: dict[int, set[int]] = {}
    for each in created:
        changed.setdefault(each.session.participant.site.study_id, set()).add(each.session_id)
    for study_id, session_ids in changed.items():
        sessions_changed.send(Session, study_id=study_id, session_ids=sorted(session_ids))
    return created


def _check(row: ImportedFeatures) -> None:
    check_protocol(row.protocol)
    if row.condition not in Condition.values:
        raise ValidationError({"condition": f"Choose from {', '.join(Condition.values)}."})
    for key, value in row.values.items():
        if key not in FEATURES:
            raise ValidationError({"features": tr("The catalogue has no feature '{key}'.", key=key)})
        if value is not None and not math.isfinite(value):
            raise ValidationError({"features": tr("{key} must be a finite number.", key=key)})


def write_features(
    user: User,
    sessions: Mapping[int, Session],
    rows: Sequence[ImportedFeatures],
    columns: ColumnIds,
    reason: str,
    writer: RowWriter,
) -> list[FeatureSet]:
    """Write a batch, in sessions that the user may change and that come with their parents.

    Send `sessions_changed` for the sets that it returns.
    """
    wanted: dict[FeatureSource, dict[str, float | None]] = {}
    for row in rows:
        _check(row)
        wanted.setdefault((row.session_id, row.protocol, row.condition), {}).update(row.values)
    ids = {row.session_id for row in rows}
    require_all_unlocked(sessions[pk] for pk in ids)
    saved, value_ids = _saved_values(ids)
    origins = {
        (o.session_id, o.protocol, o.condition): o for o in FeatureOrigin.objects.filter(session__in=ids)
    }
    sets, changes, current = [], [], _CurrentValues()
    for key, values in wanted.items():
        before, origin = saved.get(key, {}), origins.get(key)
        new = {name: value for name, value in values.items() if before.get(name) != value}
        if not new:
            continue
        session = sessions[key[0]]
        if origin and not origin.imported:
            raise ValidationError(
                tr(
                    "{session} has features extracted from a recording of this protocol and condition. "
                    "Imported features cannot be mixed with them. Exclude its trials first.",
                    session=session,
                )
            )
        if any(value is not None and name not in before for name, value in new.items()):
            require_not_missed(session)
        old = {name: before[name] for name in new if name in before}
        features = {name: float(value) for name, value in (before | new).items() if value is not None}
        found = FeatureSet(
            session=session, protocol=key[1], condition=key[2], imported=True, features=features
        )
        sets.append(found)
        changes.append(AuditChange("imported", found, old, new, require_reason(reason) if old else reason))
        current.follow(found, new, origin, columns[session.study.pk, *key[1:]], value_ids.get(key, {}))
    writer.create(sets)
    record_all(user, changes, writer)
    current.write(writer)
    return sets


class _CurrentValues:
    """What `store_features` does for one session, for many, and only to the values that change."""

    def __init__(self) -> None:
        self.added: list[RowValues] = []
        self.changed: list[RowValues] = []
        self.erased_ids: list[int] = []
        self.origins: list[RowValues] = []
        self.old_origin_ids: list[int] = []

    def follow(
        self,
        found: FeatureSet,
        names: Collection[str],
        origin: FeatureOrigin | None,
        column_ids: Mapping[str, int],
        value_ids: Mapping[str, int],
    ) -> None:
        session_id, values = found.session_id, found.features
        self.added += [(session_id, column_ids[n], values[n]) for n in names if n not in value_ids]
        self.changed += [(values[n], pk) for n, pk in value_ids.items() if n in names and n in values]
        self.erased_ids += [pk for name, pk in value_ids.items() if name not in values]
        if origin:
            self.old_origin_ids.append(origin.pk)
        if values:
            self.origins.append((session_id, found.protocol, found.condition, True))

    def write(self, writer: RowWriter) -> None:
        writer.delete(FeatureValue, self.erased_ids)
        writer.update(FeatureValue, ("value",), self.changed)
        writer.insert(FeatureValue, ("session_id", "column_id", "value"), self.added)
        writer.delete(FeatureOrigin, self.old_origin_ids)
        writer.insert(FeatureOrigin, ("session_id", "protocol", "condition", "imported"), self.origins)


def _columns(sessions: Mapping[int, Session], rows: Sequence[ImportedFeatures]) -> ColumnIds:
    wanted: dict[tuple[int, str, str], set[str]] = defaultdict(set)
    for row in rows:
        names = (name for name, value in row.values.items() if value is not None)
        wanted[sessions[row.session_id].study.pk, row.protocol, row.condition].update(names)
    return {source: column_ids(*source, names) for source, names in wanted.items()}


def _saved_values(
    session_ids: Iterable[int],
) -> tuple[dict[FeatureSource, dict[str, float]], dict[FeatureSource, dict[str, int]]]:
    """The values by feature, and the ids of their rows."""
    values: dict[FeatureSource, dict[str, float]] = defaultdict(dict)
    ids: dict[FeatureSource, dict[str, int]] = defaultdict(dict)
    fields = ("session", "column__protocol", "column__condition", "column__feature", "value", "pk")
    for row in FeatureValue.objects.filter(session__in=session_ids).values_list(*fields):
        source, feature = row[:3], row[3]
        values[source][feature], ids[source][feature] = row[4:]
    return values, ids
