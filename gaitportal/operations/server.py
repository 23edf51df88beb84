"""The web server of `gaitportal up`: waitress, on a socket that the supervisor holds open.

The sweeper runs here as a thread, because a process of its own would hold another copy of Django.
One process uses one core, so a busy server starts extra ones on the same socket. They end when it is quiet.
"""

import logging
import os
import socket
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Self
from wsgiref.types import WSGIApplication

from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.server import TcpWSGIServer
from waitress.task import WSGITask

from gaitportal.operations.supervisor import start_supervised
from gaitportal.operations.turns import TakingTurns
from gaitportal.processes import stop_request

THREADS = 8
FINISH_REQUESTS_S = 3
MAX_PROCESSES = 4
CHECK_EVERY_S = 0.25
BUSY_REQUESTS, BUSY_CHECKS = 3, 4
"""A process is busy once it has had this many requests in hand at this many checks in a row."""
START_ANOTHER_AFTER_S = 10
QUIET_S = 60
EXTRA = "extra"

logger = logging.getLogger(__name__)


class SharingTask(WSGITask):
    def build_response_header(self) -> bytes:
        """A kept connection stays with one process. Once closed, its next request can go to a freer one."""
        server = self.channel.server
        if isinstance(server, WebServer) and (server.is_extra or server.requests_in_hand > 1):
            self.request.headers["CONNECTION"] = "close"
        return super().build_response_header()


class SharingChannel(HTTPChannel):
    task_class = SharingTask


class WebServer(TcpWSGIServer):
    channel_class = SharingChannel
    is_extra = False

    @classmethod
    def on(cls, listener: socket.socket, application: WSGIApplication, **options: object) -> Self:
        address = (listener.family, listener.type, listener.proto, listener.getsockname())
        adjustments = Adjustments(sockets=[listener], **options)
        return cls(application, _sock=listener, adj=adjustments, sockinfo=address, bind_socket=False)

    @property
    def requests_in_hand(self) -> int:
        return sum(bool(channel.requests) for channel in list(self.active_channels.values()))

    def loads(self, stop: threading.Event) -> Iterator[int]:
        """The requests in hand at each check, until `stop` is set."""
        while not stop.wait(CHECK_EVERY_S):
            yield self.requests_in_hand


def serve(descriptor: int, *, is_extra: bool) -> None:
    stop = stop_request()
    server = _web_server(descriptor)
    server.is_extra = is_extra

    def run_until_stopped() -> None:
        try:
            if is_extra:
                serve_while_needed(server, stop)
            else:
                _serve_as_first(server, stop, descriptor)
        except Exception:
            logger.exception("The server raised")
            os._exit(1)
        os._exit(0)

    threading.Thread(target=run_until_stopped, daemon=True).start()
    server.run()


def _web_server(descriptor: int) -> WebServer:
    from django.conf import settings
    from django.urls import reverse

    from gaitportal.wsgi import application  # Sets Django up, which the next import needs.

    # isort: split
    from gaitportal.access.admission import MAX_REQUEST_BYTES

    reverse("healthz")  # Imports every view now, so that the first visitor need not wait for it.
    return WebServer.on(
        socket.socket(fileno=descriptor),
        TakingTurns(application),
        threads=THREADS,
        max_request_body_size=MAX_REQUEST_BYTES,
        ident="gaitportal",
        asyncore_use_poll=True,
        clear_untrusted_proxy_headers=not settings.BEHIND_PROXY,
        # No form and no reply goes through a temporary file, which a full disk would refuse.
        inbuf_overflow=3 * 2**20,
        outbuf_overflow=32 * 2**20,
    )


def busy_checks(loads: Iterable[int]) -> Iterator[bool]:
    recent = deque([0], maxlen=BUSY_CHECKS)
    for load in loads:
        recent.append(load)
        yield min(recent) >= BUSY_REQUESTS


def _serve_as_first(server: WebServer, stop: threading.Event, descriptor: int) -> None:
    from gaitportal.jobs.sweeper import sweep_until

    sweeper = threading.Thread(target=sweep_until, args=(stop,), name="sweeper", daemon=True)
    sweeper.start()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    extras: list[subprocess.Popen] = []
    next_start_s = 0.0
    for is_busy in busy_checks(server.loads(stop)):
        extras = [extra for extra in extras if extra.poll() is None]
        has_room = 1 + len(extras) < min(cores, MAX_PROCESSES)
        if has_room and is_busy and time.monotonic() >= next_start_s:
            next_start_s = time.monotonic() + START_ANOTHER_AFTER_S
            with suppress(OSError):  # Without the memory for another process, this one serves alone.
                command = ["gaitportal.operations.server", str(descriptor), EXTRA]
                extras.append(start_supervised(command, [descriptor]))
    deadline_s = time.monotonic() + FINISH_REQUESTS_S + 0.5
    for extra in extras:
        extra.terminate()
    server.task_dispatcher.shutdown(timeout=FINISH_REQUESTS_S)
    for extra in extras:
        with suppress(subprocess.TimeoutExpired):
            extra.wait(max(0, deadline_s - time.monotonic()))
        extra.kill()
    sweeper.join(timeout=1)


def serve_while_needed(server: WebServer, stop: threading.Event) -> None:
    """Take connections until it is quiet, then end with the last of them, however long an upload takes."""
    needed_s = time.monotonic()
    for load in server.loads(stop):
        if not server.accepting and not server.active_channels:
            return
        if load > 1:
            needed_s = time.monotonic()
        elif time.monotonic() - needed_s > QUIET_S:
            server.accepting = False
            server.pull_trigger()
    server.task_dispatcher.shutdown(timeout=FINISH_REQUESTS_S)


if __name__ == "__main__":
    serve(int(sys.argv[1]), is_extra=EXTRA in sys.argv)
