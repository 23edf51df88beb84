"""A large write in two steps: all of the work in Python, without a lock, and then one short transaction."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain
from operator import attrgetter, itemgetter
from typing import NamedTuple

import msgspec
from django.db import DEFAULT_DB_ALIAS, connection, connections, models, transaction
from django.db.backends.utils import CursorWrapper

from gaitportal.core.rows import ModelClass, RowValues, RowWriter
from gaitportal.core.unattached import awaited_parents, give_way

ROWS_AHEAD = 25_000
"""So many rows are written ahead at a time. A smaller write is one transaction."""
_MAX_PARAMETERS = 999
_STORED_AS_GIVEN = (models.CharField, models.FloatField, models.IntegerField, models.ForeignKey)


class _Columns(NamedTuple):
    model: ModelClass
    names: tuple[str, ...]


_EncodedRow = tuple[str | float | None, ...]
_Pending = defaultdict[_Columns, list[_EncodedRow]]


class PreparedWrite(RowWriter):
    """Keeps rows, encoded and with their final ids, until `apply`. No reader sees any of them before.

    The caller must check, in the transaction of `apply`, that nothing has changed on which the rows depend.
    """

    def __init__(self) -> None:
        self._inserts: _Pending = defaultdict(list)
        self._updates: _Pending = defaultdict(list)
        self._ahead: _Pending = defaultdict(list)
        self._deletes: dict[ModelClass, list[int]] = defaultdict(list)
        self._steps: list[Callable[[], object]] = []
        self._new_ids: dict[object, set[int]] = defaultdict(set)
        self._first_ahead: dict[ModelClass, dict[str, object]] = {}

    def create(self, rows: Sequence[models.Model]) -> None:
        if not rows:
            return
        model = type(rows[0])
        if model._meta.auto_field:
            for row, pk in zip(rows, self._reserve(model, len(rows)), strict=True):
                row.pk = pk
        for field in model._meta.fields:
            for row in rows if field.is_relation else ():
                # A parent that was new when it was assigned has its id by now.
                if getattr(row, field.attname) is None:
                    setattr(row, field.name, getattr(row, field.name))
        names = [field.attname for field in model._meta.fields if not getattr(field, "auto_now_add", False)]
        self.insert(model, names, list(map(attrgetter(*names), rows)))

    def create_values(self, model: ModelClass, names: Sequence[str], rows: Sequence[RowValues]) -> list[int]:
        ids = self._reserve(model, len(rows)) if rows else []
        self.insert(model, [*names, "id"], [(*row, pk) for row, pk in zip(rows, ids, strict=True)])
        return ids

    def insert(self, model: ModelClass, names: Sequence[str], rows: Sequence[RowValues]) -> None:
        columns = _Columns(model, tuple(names))
        ready, waiting = _encoded(columns, rows), self._inserts[columns]
        if connection.vendor != "sqlite" or not (parents := awaited_parents(model)):
            waiting += ready
            return
        for parent in parents:
            place, new_ids = names.index(parent.attname), self._new_ids[parent.related_model]
            if not new_ids.issuperset(map(itemgetter(place), ready)):
                waiting += [row for row in ready if row[place] not in new_ids]
                ready = [row for row in ready if row[place] in new_ids]
        self._ahead[columns] += ready
        if sum(map(len, self._ahead.values())) >= ROWS_AHEAD:
            self._write_ahead()

    def update(self, model: ModelClass, names: Sequence[str], rows: Sequence[RowValues]) -> None:
        self._updates[_Columns(model, tuple(names))] += _encoded(_Columns(model, (*names, "id")), rows)

    def delete(self, model: ModelClass, ids: Sequence[int]) -> None:
        self._deletes[model] += ids

    def then(self, step: Callable[[], object]) -> None:
        self._steps.append(step)

    def finish(self) -> None:
        """Call it after the last row, and before the transaction."""
        if self._first_ahead:
            self._write_ahead()

    def is_whole(self) -> bool:
        """False if rows that were written ahead have been deleted since, as a migration does."""
        return all(model._base_manager.filter(**row).exists() for model, row in self._first_ahead.items())

    def apply(self) -> None:
        """Call it once, in a transaction. A time that is left to its default is that of this call."""
        with connection.cursor() as cursor:
            for model, ids in self._deletes.items():
                cursor.executemany(f"DELETE FROM {model._meta.db_table} WHERE id = %s", [(pk,) for pk in ids])
            for (model, names), rows in self._updates.items():
                changes = ", ".join(f'"{name}" = %s' for name in names)
                cursor.executemany(f"UPDATE {model._meta.db_table} SET {changes} WHERE id = %s", rows)
        for columns, rows in (*self._inserts.items(), *self._ahead.items()):
            _insert(columns, rows)
        for step in self._steps:
            step()

    def _reserve(self, model: ModelClass, count: int) -> list[int]:
        """Ids that the database will give to no other row."""
        table = model._meta.db_table
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "sqlite":
                cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [table])
                (last,) = cursor.fetchone() or (0,)
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last + count])
                ids = list(range(last + 1, last + count + 1))
            else:
                cursor.execute(
                    "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)",
                    [table, count],
                )
                ids = [pk for (pk,) in cursor.fetchall()]
        self._new_ids[model].update(ids)
        return ids

    def _write_ahead(self) -> None:
        """Other writers get their turn while the caller makes the next rows, or else in a pause."""
        unpaused = 0
        with connection.constraint_checks_disabled():
            for columns, rows in self._ahead.items():
                for start in range(0, len(rows), 2 * ROWS_AHEAD):
                    if unpaused >= 2 * ROWS_AHEAD:
                        unpaused = 0
                        give_way()
                    batch = rows[start : start + 2 * ROWS_AHEAD]
                    unpaused += len(batch)
                    with transaction.atomic():
                        _insert(columns, batch)
                if rows and columns.model not in self._first_ahead:
                    parent = awaited_parents(columns.model)[0].attname
                    first = min(map(itemgetter(columns.names.index(parent)), rows))
                    self._first_ahead[columns.model] = {parent: first}
        self._ahead.clear()


def _encoded(columns: _Columns, rows: Sequence[RowValues]) -> list[_EncodedRow]:
    """As the database driver takes them."""
    fields = {field.attname: field for field in columns.model._meta.fields}
    encoders = [_encoder(fields[name]) for name in columns.names]
    if not (rows and encoders):
        return [()] * len(rows)
    by_column: list[Iterable[object]] = [
        map(encode, values) if encode else values
        for encode, values in zip(encoders, zip(*rows, strict=True), strict=True)
    ]
    return list(zip(*by_column, strict=True))


def _encoder(field: models.Field) -> Callable[[object], object] | None:
    """None for values that need no encoding."""
    if isinstance(field, models.JSONField):
        return partial(_as_json, (field.encoder or json.JSONEncoder)())
    if isinstance(field, _STORED_AS_GIVEN):
        return None
    return partial(field.get_db_prep_save, connection=connections[DEFAULT_DB_ALIAS])


def _as_json(encoder: json.JSONEncoder, value: object) -> str | None:
    if not value and isinstance(value, dict | list):
        return repr(value)
    if isinstance(value, dict) and {*map(type, value.values())} <= {int, float}:
        # Ten times as fast, and as exact. It would write NaN as null, and leave accents unescaped.
        text = msgspec.json.encode(value).decode()
        if text.isascii() and "null" not in text:
            return text
    return None if value is None else encoder.encode(value)


def _copy(cursor: CursorWrapper, sql: str, rows: Iterable[_EncodedRow]) -> None:
    """Through the connection's wrappers, which Django skips for COPY: they tell that a request has saved."""

    def send(*_: object) -> None:
        with connection.wrap_database_errors, cursor.copy(sql) as copy:
            for row in rows:
                copy.write_row(row)

    execute: Callable[..., object] = send
    for wrapper in reversed(connection.execute_wrappers):
        execute = partial(wrapper, execute)
    execute(sql, None, False, {"connection": connection, "cursor": cursor})


def _insert(columns: _Columns, rows: Sequence[_EncodedRow]) -> None:
    if not rows:
        return
    meta, blank = columns.model._meta, columns.model()
    others = [field for field in meta.fields if field.attname not in columns.names and not field.primary_key]
    other_names = tuple(field.attname for field in others)
    given = tuple(field.pre_save(blank, True) for field in others)
    (defaults,) = _encoded(_Columns(columns.model, other_names), [given])
    names = [f'"{name}"' for name in (*columns.names, *other_names)]
    table = f"{meta.db_table} ({', '.join(names)})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            _copy(cursor, f"COPY {table} FROM STDIN", (row + defaults for row in rows))
        else:
            # OR FAIL spares each statement a journal of its own. An error undoes the transaction anyway.
            size, marks = _MAX_PARAMETERS // len(names), f"({', '.join(['%s'] * len(names))})"
            for start in range(0, len(rows), size):
                batch = rows[start : start + size]
                values = [*chain.from_iterable((row + defaults for row in batch) if defaults else batch)]
                cursor.execute(
                    f"INSERT OR FAIL INTO {table} VALUES {', '.join([marks] * len(batch))}", values
                )
