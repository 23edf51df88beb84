"""Rows as lines of JSON, the same from either database.

The models are those of the migrations that the data is at, not today's classes. That is what lets
a backup be taken before an upgrade, and an old backup be restored by a later release.
"""

import base64
import datetime
import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.utils.duration import duration_iso_string

from analysis.i18n import to_stored
from gaitportal.core.fields import MessageField, MessageJSONField
from gaitportal.core.unattached import attached_rows

# They describe running processes and browsers, and would be untrue after a restore.
TRANSIENT = {"django_session", "jobs_heartbeat", "submissions_submission", "submissions_keptform"}
BATCH_ROWS = 200

Model = type[models.Model]


def models_at(loader: MigrationLoader, migrations: Iterable[tuple[str, str]]) -> dict[str, Model]:
    """The models by table name, once those migrations have been applied."""
    state = loader.project_state([key for key in migrations if key in loader.graph.nodes])
    every_model = state.apps.get_models(include_auto_created=True)
    return {
        model._meta.db_table: model for model in every_model if model._meta.managed and not model._meta.proxy
    }


def dump(model: Model) -> Iterator[bytes]:
    """A line of column names, then a line for each row."""
    names = [field.attname for field in _stored_fields(model)]
    has_messages = any(isinstance(field, MessageField | MessageJSONField) for field in _stored_fields(model))
    yield json.dumps(names).encode() + b"\n"
    for row in attached_rows(model).order_by("pk").values_list(*names).iterator(BATCH_ROWS):
        yield json.dumps(to_stored(row) if has_messages else row, default=_as_text).encode() + b"\n"


def load(model: Model, lines: Iterator[bytes]) -> None:
    """Insert with plain SQL: saving through the model would stamp new times on the rows."""
    by_name = {field.attname: field for field in _stored_fields(model)}
    fields = [by_name[name] for name in json.loads(next(lines))]
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    sql = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
    with connection.cursor() as cursor:
        while batch := list(islice(lines, BATCH_ROWS)):
            rows = (zip(fields, json.loads(line), strict=True) for line in batch)
            cursor.executemany(sql, [[_for_database(field, value) for field, value in row] for row in rows])


def last_id(model: Model) -> int | None:
    """The highest id ever given out, which may be that of a deleted row."""
    if not model._meta.auto_field:
        return None
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
        else:
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", _sequence(model))
        given = (cursor.fetchone() or [0])[0] or 0
    return max(given, model._base_manager.aggregate(top=models.Max("pk"))["top"] or 0) or None


def set_last_id(model: Model, value: int) -> None:
    """Keep an erased person's id, which the audit trail still holds, from going to someone else."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [model._meta.db_table, value])
        else:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [*_sequence(model), value])


def file_names(model: Model) -> set[str]:
    """The stored files that the model's rows refer to."""
    columns = [field.attname for field in _stored_fields(model) if isinstance(field, models.FileField)]
    return {name for column in columns for name in model._base_manager.values_list(column, flat=True) if name}


def _stored_fields(model: Model) -> list[models.Field]:
    return [field for field in model._meta.local_fields if field.concrete and not field.generated]


def _sequence(model: Model) -> list[str]:
    return [connection.ops.quote_name(model._meta.db_table), str(model._meta.pk.column)]


def _as_text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime.timedelta):
        return duration_iso_string(value)
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def _for_database(field: models.Field, value: object) -> Any:
    if value is None and field.null:
        return None
    if isinstance(field, models.JSONField):
        return field.get_db_prep_value(value, connection)
    return field.get_db_prep_save(field.to_python(value), connection)
