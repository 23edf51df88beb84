"""The database's refusals, for tests inside a transaction. `tests/system/faults` causes real ones."""

import sqlite3
from contextlib import contextmanager

from django.db import OperationalError, connection


@contextmanager
def refusing(code, starting=("INSERT", "UPDATE", "DELETE", "SAVEPOINT")):
    """Within this block, statements that begin like this fail with SQLite's result code.

    A test's savepoint stands for a transaction, which on SQLite begins by taking the write lock.
    """
    depth = len(connection.atomic_blocks)

    def refuse(execute, sql, *rest):
        if len(connection.atomic_blocks) == depth:
            connection.needs_rollback = False  # A real request has no transaction around it to spoil.
        if sql.startswith(starting):
            cause = sqlite3.OperationalError()
            cause.sqlite_errorcode = code
            raise OperationalError from cause
        return execute(sql, *rest)

    with connection.execute_wrapper(refuse):
        yield
    connection.needs_rollback = False


def full_disk(**which):
    return refusing(sqlite3.SQLITE_FULL, **which)
