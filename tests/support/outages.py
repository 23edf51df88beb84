"""The database's refusals, for tests inside a transaction. `tests/system/faults` causes real ones."""

import sqlite3

from django.db import OperationalError, connection


def refusing(code, starting=("INSERT", "UPDATE", "DELETE")):
    """Within this block, statements that begin like this fail with SQLite's result code."""

    def refuse(execute, sql, *rest):
        if sql.startswith(starting):
            cause = sqlite3.OperationalError()
            cause.sqlite_errorcode = code
            raise OperationalError from cause
        return execute(sql, *rest)

    return connection.execute_wrapper(refuse)


def full_disk(**which):
    return refusing(sqlite3.SQLITE_FULL, **which)
