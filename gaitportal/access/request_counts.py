"""Each caller's requests in the current minute, counted once for all server processes.

The counts are in Redis if the site has one, and otherwise in a small file of their own. They are never in
the database, because reading a page must not depend on a write.
"""

import logging
import sqlite3
import threading
import time
from collections import Counter
from pathlib import Path
from typing import Protocol

COUNTS_FILE = "request-counts.sqlite3"
WAIT_S = 0.25
RETRY_AFTER_S = 10

logger = logging.getLogger(__name__)


class SharedCounts(Protocol):
    def add(self, minute: int, caller: str, weight: int) -> int:
        """The caller's new total. Raises `OSError` if it cannot be stored."""


class RedisCounts:
    def __init__(self, url: str) -> None:
        from redis import Redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self.redis = Redis.from_url(
            url, socket_connect_timeout=WAIT_S, socket_timeout=WAIT_S, retry=Retry(NoBackoff(), 0)
        )

    def add(self, minute: int, caller: str, weight: int) -> int:
        from redis import RedisError

        key = f"gaitportal:requests:{minute}:{caller}"
        try:
            with self.redis.pipeline() as commands:
                commands.incrby(key, weight)
                commands.expire(key, 120)
                return commands.execute()[0]
        except RedisError as error:
            raise OSError(error) from error


class FileCounts:
    def __init__(self, folder: Path) -> None:
        self.path = folder / COUNTS_FILE
        self._lock = threading.Lock()
        self._file: sqlite3.Connection | None = None
        self._minute = 0

    def add(self, minute: int, caller: str, weight: int) -> int:
        with self._lock:
            try:
                self._file = self._file or self._open()
                if minute != self._minute:
                    self._file.execute("DELETE FROM counts WHERE minute < ?", [minute - 1])
                    self._minute = minute
                self._file.execute(
                    "INSERT INTO counts VALUES (?, ?, ?) "
                    "ON CONFLICT (minute, caller) DO UPDATE SET total = total + excluded.total",
                    [minute, caller, weight],
                )
                total = "SELECT total(total) FROM counts WHERE minute = ? AND caller = ?"
                return int(self._file.execute(total, [minute, caller]).fetchall()[0][0])
            except sqlite3.Error as error:
                raise OSError(error) from error

    def _open(self) -> sqlite3.Connection:
        file = sqlite3.connect(self.path, timeout=WAIT_S, isolation_level=None, check_same_thread=False)
        file.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL; PRAGMA wal_autocheckpoint=250;"
            "CREATE TABLE IF NOT EXISTS counts (minute, caller, total, PRIMARY KEY (minute, caller)) "
            "WITHOUT ROWID"
        )
        return file


class RequestCounts:
    """A process also counts for itself, so a limit still holds in it while the shared counts are lost."""

    def __init__(self, shared: SharedCounts) -> None:
        self.shared = shared
        self._lock = threading.Lock()
        self._own: Counter[str] = Counter()
        self._minute = 0
        self._retry_s = 0.0

    def add(self, minute: int, caller: str, weight: int) -> int:
        """The caller's new total."""
        with self._lock:
            if minute != self._minute:
                self._minute, self._own = minute, Counter()
            self._own[caller] += weight
            own = self._own[caller]
        if time.monotonic() < self._retry_s:
            return own
        try:
            return max(own, self.shared.add(minute, caller, weight))
        except OSError as error:
            self._retry_s = time.monotonic() + RETRY_AFTER_S
            logger.warning("Requests are counted by each process for now", extra={"cause": str(error)})
            return own
