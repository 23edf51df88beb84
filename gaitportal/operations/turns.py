"""Letting the threads of a server process take turns, a whole request at a time.

Python runs one thread at a time, and SQLite hands over to another at every row. Requests that run together
therefore take longer in all than they do one after another.
"""

import threading
import time
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

TURN_S = 0.1
"""A request that takes longer, or that waits for a lock, goes on beside the next."""


class TakingTurns:
    def __init__(self, application: WSGIApplication) -> None:
        self.application = application
        self._next_in_line = threading.Lock()
        self._finished, self._turn_ends_s = threading.Event(), 0.0

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        with self._next_in_line:
            self._finished.wait(max(0, self._turn_ends_s - time.monotonic()))
            self._finished = finished = threading.Event()
            self._turn_ends_s = time.monotonic() + TURN_S
        try:
            return self.application(environ, start_response)
        finally:
            finished.set()
