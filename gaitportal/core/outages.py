"""Why the server cannot save: the cause behind a database's or a disk's error, and the disk's free space."""

import errno
import shutil
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass

from django.conf import settings
from django.db import InterfaceError, OperationalError

from analysis.i18n import tr

DISK_FULL = tr("The server’s disk is full, so this could not be finished. Ask an admin to free some space.")
DISK_FAILED = tr("The server’s disk reported an error, so this could not be finished. Tell an admin.")
READ_ONLY = tr("The database or its disk is read-only, so this could not be finished. Tell an admin.")
DATABASE_BUSY = tr(
    "The database is busy or unavailable, so this could not be finished. Try again in a minute."
)
WHY_NO_WRITES: dict[str, str] = {
    DISK_FULL: tr("The disk is full, so nothing can be saved."),
    DISK_FAILED: tr("The disk reports errors, so nothing can be saved."),
    READ_ONLY: tr("The database or its disk is read-only, so nothing can be saved."),
    DATABASE_BUSY: tr("The database is locked or unavailable, so nothing can be saved."),
}
"""Each cause as it is put to whoever runs the server."""

FULL_DISK_BYTES = 2**20
LOW_DISK_BYTES = 2 * 2**30
"""The size of the largest upload."""

_BY_ERRNO: dict[int | None, str] = {errno.ENOSPC: DISK_FULL, errno.EDQUOT: DISK_FULL, errno.EROFS: READ_ONLY}
_BY_POSTGRESQL_STATE = {"53100": DISK_FULL, "25006": READ_ONLY, "58030": DISK_FAILED}
_BY_SQLITE_CODE = {
    sqlite3.SQLITE_FULL: DISK_FULL,
    sqlite3.SQLITE_READONLY: READ_ONLY,
    sqlite3.SQLITE_IOERR: DISK_FAILED,
    sqlite3.SQLITE_CANTOPEN: DISK_FAILED,
}


@dataclass(frozen=True)
class DiskSpace:
    free_bytes: int
    total_bytes: int

    @property
    def is_low(self) -> bool:
        return self.free_bytes < LOW_DISK_BYTES

    @property
    def is_full(self) -> bool:
        return self.free_bytes < FULL_DISK_BYTES


def disk_space() -> DiskSpace:
    """Of the disk that holds the data folder."""
    usage = shutil.disk_usage(settings.DATA_DIR)
    return DiskSpace(usage.free, usage.total)


def outage_cause(error: BaseException | None) -> str | None:
    """One of the messages above, or None for any other error, such as a bug."""
    causes = [cause for cause in map(_cause_of_one, exception_chain(error)) if cause]
    # The last is the first that was raised. The others may only be those of a failed rollback.
    return causes[-1] if causes else None


def exception_chain(error: BaseException | None) -> Iterator[BaseException]:
    """The error, then those that led to it."""
    seen: list[BaseException] = []
    while error and error not in seen:
        seen.append(error)
        yield error
        error = error.__cause__ or error.__context__


def sqlite_code(error: BaseException) -> int | None:
    """SQLite's primary result code behind one of Django's errors."""
    extended = getattr(error.__cause__, "sqlite_errorcode", None)
    return extended and extended & 0xFF


def _cause_of_one(error: BaseException) -> str | None:
    if isinstance(error, OSError):
        return _BY_ERRNO.get(error.errno)
    if cause := _BY_POSTGRESQL_STATE.get(getattr(error.__cause__, "sqlstate", "")):
        return cause
    code = sqlite_code(error)
    if code in _BY_SQLITE_CODE:
        # SQLite reports no more than an I/O error when it finds no room for its -wal and -shm files.
        is_full = _BY_SQLITE_CODE[code] == DISK_FAILED and disk_space().is_full
        return DISK_FULL if is_full else _BY_SQLITE_CODE[code]
    is_bad_statement = code == sqlite3.SQLITE_ERROR
    is_outage = isinstance(error, OperationalError | InterfaceError) and not is_bad_statement
    return DATABASE_BUSY if is_outage else None
