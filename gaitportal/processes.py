"""How the long-running processes start Django and learn that they should stop."""

import atexit
import gc
import logging
import os
import signal
import threading
from collections.abc import Callable
from pathlib import Path

DATABASE_FILE = "gaitportal.sqlite3"
SUPERVISED = "GAITPORTAL_SUPERVISED"
RENEWAL_EXIT_CODE = 75
"""A child that ends with this code is sound, and asks its supervisor for a fresh start."""


def data_folder(given: Path | None = None) -> Path:
    return Path(given or os.environ.get("GAITPORTAL_DATA") or "gaitportal-data").expanduser().resolve()


def collect_garbage_rarely() -> None:
    """Each full collection walks all of Django, pandas and scikit-learn, and stalls a request by 0.1 s."""
    gc.set_threshold(50_000, 20, 20)


def exit_without_collecting() -> None:
    """Python's last collections walk every object of every library, only to free what the system frees."""
    atexit.register(gc.freeze)


def start_django(data: Path | None) -> None:
    import django

    collect_garbage_rarely()
    os.environ["GAITPORTAL_DATA"] = str(data_folder(data))
    os.environ["DJANGO_SETTINGS_MODULE"] = "gaitportal.settings"
    django.setup()
    logging.captureWarnings(True)


def is_supervised() -> bool:
    return bool(os.environ.get(SUPERVISED))


def stop_request() -> threading.Event:
    """An event that is set on Ctrl-C, on SIGTERM, and when this process's supervisor dies."""
    stop = threading.Event()
    stop_on_signals(stop)
    if is_supervised():
        when_supervisor_dies(stop.set)
    return stop


def stop_on_signals(stop: threading.Event) -> None:
    def handle(*_: object) -> None:
        # From a thread: the handler may interrupt code that holds the event's lock.
        threading.Thread(target=stop.set).start()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handle)


def when_supervisor_dies(action: Callable[[], object]) -> None:
    def await_end_of_input() -> None:
        # The supervisor holds the other end of this pipe, and the system closes it however that one ends.
        while os.read(0, 1):
            pass
        action()

    threading.Thread(target=await_end_of_input, name="orphan", daemon=True).start()
