"""How long a write waits for a lock, so that reading never waits long for somebody else's save."""

import sqlite3
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

from django.db import OperationalError, connection, transaction
from django.http import HttpRequest, HttpResponse

from gaitportal.core.middleware import Handler
from gaitportal.core.outages import outage_cause, sqlite_code

OPTIONAL_WAIT_S = 0.05
READ_WAIT_S = 2.0
"""For a GET that cannot answer without a write, such as an audited download."""
SAVE_WAIT_S = 5.0
LONGER_SAVE_WAIT_S = 15.0
MAX_LONGER_WAITS = 3
"""Each holds one of the server's threads, and the others must stay free for reading."""

WRITES = ("INSERT", "COPY", "UPDATE", "DELETE", "BEGIN IMMEDIATE")
Execute = Callable[..., object]

_longer_waits = threading.Semaphore(MAX_LONGER_WAITS)


def try_write(write: Callable[[], object]) -> str | None:
    """Make a write that the caller can do without, all or none of it and without waiting.

    Returns None if it was saved, and otherwise the cause.
    """
    try:
        with _waiting_at_most(OPTIONAL_WAIT_S), transaction.atomic():
            write()
    except Exception as error:
        if cause := outage_cause(error):
            return cause
        raise
    return None


def limit_lock_waits(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        is_read = request.method in ("GET", "HEAD")
        with _waiting_at_most(READ_WAIT_S) if is_read else connection.execute_wrapper(_wait_to_save):
            return get_response(request)

    return middleware


def _waiting_at_most(wait_s: float) -> AbstractContextManager[None]:
    """Where two of these are nested, the inner one counts."""
    return connection.execute_wrapper(partial(_execute_within, wait_s))


def _wait_to_save(execute: Execute, sql: str, *rest: object) -> object:
    """SQLite has one lock for all, and takes it at the start of a transaction. PostgreSQL locks rows."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        return execute(sql, *rest)
    try:
        return _execute_within(SAVE_WAIT_S, execute, sql, *rest)
    except OperationalError as error:
        if sqlite_code(error) != sqlite3.SQLITE_BUSY or not _longer_waits.acquire(blocking=False):
            raise
    try:
        return _execute_within(LONGER_SAVE_WAIT_S, execute, sql, *rest)
    finally:
        _longer_waits.release()


def _execute_within(wait_s: float, execute: Execute, sql: str, *rest: object) -> object:
    if not (sql.startswith(WRITES) or " FOR UPDATE" in sql or " FOR NO KEY UPDATE" in sql):
        return execute(sql, *rest)
    driver, wait_ms = connection.connection, round(1000 * wait_s)
    if connection.vendor == "sqlite":
        (usual_ms,) = driver.execute("PRAGMA busy_timeout").fetchone()
        driver.execute(f"PRAGMA busy_timeout = {wait_ms}")
        try:
            return execute(sql, *rest)
        finally:
            driver.execute(f"PRAGMA busy_timeout = {usual_ms}")
    # A failure rolls the setting back, with the transaction or the savepoint around it.
    with transaction.atomic(savepoint=False), connection.wrap_database_errors:
        driver.execute(f"SET LOCAL lock_timeout = {wait_ms}")
        result = execute(sql, *rest)
        driver.execute("SET LOCAL lock_timeout TO DEFAULT")
        return result
