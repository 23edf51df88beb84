"""The whole site on one machine. This process only watches over the others, and never loads Django.

The steps that need the database run in a child that ends, `gaitportal.cli.startup`. On a pipe it writes
`DATABASE_READY`, after which the server and the workers may start, and later the welcome.
"""

import logging
import os
import select
import socket
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from analysis.errors import InputError
from gaitportal.operations.logs import JsonFormatter
from gaitportal.operations.supervisor import ChildProcess, Supervisor, start_supervised
from gaitportal.processes import DATABASE_FILE, data_folder

DATABASE_READY = b"\0"
CHECK_EVERY_S = 0.25
GIVE_UP_AFTER_FAILED_STARTS = 2
BATCH_NICENESS = 5


def run_site(
    listener: socket.socket, *, workers: int, demo: bool, log_file: Path, stop: threading.Event
) -> int:
    """Run until `stop` is set. Returns the exit code; a start that fails has printed its reason."""
    _log_to(log_file)
    supervisor = Supervisor(log_file)
    try:
        if code := _start(supervisor, listener, _workers(workers), demo, stop):
            return code
        with _sqlite_kept_open():
            while not stop.wait(CHECK_EVERY_S):
                supervisor.restart_ended()
        return 0
    finally:
        supervisor.stop()


def _workers(batch_count: int) -> list[ChildProcess]:
    """One worker never trains, so that uploads and predictions do not wait for a retrain."""
    return [
        _worker("quick", "extraction,analysis", 0),
        *(_worker(f"batch-{n}", "extraction,training", BATCH_NICENESS) for n in range(1, batch_count + 1)),
    ]


def _worker(role: str, queues: str, niceness: int) -> ChildProcess:
    name = f"{role}@{socket.gethostname()}"
    return ChildProcess(name, ["gaitportal", "worker", "--name", name, "--queues", queues], niceness)


def _start(
    supervisor: Supervisor,
    listener: socket.socket,
    workers: Sequence[ChildProcess],
    demo: bool,
    stop: threading.Event,
) -> int:
    descriptor, port = listener.fileno(), listener.getsockname()[1]
    server = ChildProcess(
        "server", ["gaitportal.operations.server", str(descriptor)], descriptors=[descriptor]
    )
    reading_end, writing_end = os.pipe()
    arguments = [f"--pipe={writing_end}", f"--port={port}", *(f"--worker={each.name}" for each in workers)]
    startup = start_supervised(["gaitportal.cli.startup", *arguments, *["--demo"] * demo], [writing_end])
    os.close(writing_end)
    try:
        if _next_bytes(reading_end, len(DATABASE_READY), supervisor, stop):
            for child in (server, *workers):
                supervisor.add(child)
        welcome = b"".join(iter(lambda: _next_bytes(reading_end, 2**16, supervisor, stop), b""))
    except BaseException:
        stop.set()
        raise
    finally:
        if stop.is_set():
            startup.terminate()
        code = startup.wait()
        os.close(reading_end)
    if stop.is_set():
        return 0
    if code < 0:
        raise InputError(f"The start was ended by signal {-code}. The machine may be short of memory.")
    print(os.fsdecode(welcome), end="", flush=True)
    return code


def _next_bytes(pipe: int, count: int, supervisor: Supervisor, stop: threading.Event) -> bytes:
    """Watch over the children until the pipe has something to read. Nothing at its end, or after a stop."""
    while not stop.is_set():
        if select.select([pipe], [], [], CHECK_EVERY_S)[0]:
            return os.read(pipe, count)
        supervisor.restart_ended()
        for child in supervisor.children:
            if child.failed_starts >= GIVE_UP_AFTER_FAILED_STARTS:
                raise InputError(f"The process {child.name} cannot start. See {supervisor.log_file}.")
    return b""


@contextmanager
def _sqlite_kept_open() -> Iterator[None]:
    """The last connection to close deletes the write-ahead log, which a full disk could not create again."""
    path = data_folder() / DATABASE_FILE
    if os.environ.get("DATABASE_URL") or not path.exists():
        yield
        return
    with closing(sqlite3.connect(path)) as database:
        with suppress(sqlite3.Error):
            database.execute("PRAGMA schema_version").fetchall()
        yield


def _log_to(log_file: Path) -> None:
    handler = logging.FileHandler(log_file)
    handler.setFormatter(JsonFormatter())
    logging.getLogger().addHandler(handler)
