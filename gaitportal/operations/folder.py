"""The lock that keeps two commands from running one data folder."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.errors import InputError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system releases the lock however the process ends, so none is ever stale."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but the data needs a folder.")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another gaitportal is already running on {folder}. Stop it first.") from None
        yield
