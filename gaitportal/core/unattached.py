"""Rows that were written ahead of their parents, where no reader reaches them.

SQLite has one writer at a time, and a million rows keep the others waiting for seconds. So a
`PreparedWrite` stores most of them beforehand, in short transactions, under the reserved ids of parents
that do not exist yet. Adding the parents makes them all reachable at once.

A model allows this by naming, in `written_ahead_of`, every relation through which its rows are read. Only
code that takes a table as a whole, which is a backup or a migration, has to know.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.apps import apps
from django.db import connection, models, transaction

from gaitportal.core.rows import ModelClass

_PARENTS_AT_ONCE = 200


def awaited_parents(model: ModelClass) -> list[models.Field]:
    """The relations that must all lead to new rows for a row of this model to be written ahead."""
    by_name = {field.name: field for field in model._meta.fields}
    return [by_name[name] for name in getattr(model, "written_ahead_of", ())]


def attached_rows(model: ModelClass) -> models.QuerySet[models.Model]:
    """All rows of a table, less those that were written ahead. The model may be that of a migration."""
    rows = model._base_manager.all()
    for current, link in _links():
        if current._meta.db_table == model._meta.db_table:
            parent = model._meta.get_field(link.name).related_model
            assert isinstance(parent, type)
            return rows.filter(models.Exists(parent._base_manager.filter(pk=models.OuterRef(link.attname))))
    return rows


def delete_unattached(may_go_on: Callable[[], bool] = lambda: True, until_s: float = math.inf) -> bool:
    """Delete what an unfinished write left, lowest parent first, and return whether that was all.

    Each transaction first asks `may_go_on`. None but the first begins after the monotonic time `until_s`.
    """
    tables = connection.introspection.table_names()
    for model, link in _links():
        assert isinstance(link.related_model, type)
        table, parents = model._meta.db_table, link.related_model._meta.db_table
        if not may_go_on():
            return False
        if table not in tables:
            continue
        is_unattached = f"{link.column} NOT IN (SELECT id FROM {parents})"
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT DISTINCT {link.column} FROM {table} WHERE {is_unattached} ORDER BY 1")
            ids = [pk for (pk,) in cursor.fetchall()]
            for start in range(0, len(ids), _PARENTS_AT_ONCE):
                batch = ids[start : start + _PARENTS_AT_ONCE]
                with giving_way(), transaction.atomic():
                    if not may_go_on():
                        return False
                    cursor.execute(
                        f"DELETE FROM {table} WHERE {link.column} BETWEEN %s AND %s AND {is_unattached}",
                        [batch[0], batch[-1]],
                    )
                if time.monotonic() > until_s:
                    return False
    return True


def give_way(longest_s: float = 0.1) -> None:
    """Pause between transactions. SQLite has no queue: its waiting writers try again within 0.1 s."""
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        time.sleep(min(longest_s, 0.1))


@contextmanager
def giving_way() -> Iterator[None]:
    """Pause after one of many transactions, for no longer than it took."""
    started_s = time.monotonic()
    yield
    give_way(time.monotonic() - started_s)


def _links() -> list[tuple[ModelClass, models.Field]]:
    """Each model that may be written ahead, with the relation that tells whether a row was."""
    if connection.vendor != "sqlite":
        return []
    return [(model, parents[0]) for model in apps.get_models() if (parents := awaited_parents(model))]
