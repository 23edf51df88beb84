"""A Celery worker that runs one job at a time, shows signs of life and stops at once when asked."""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from celery import signals
from django.conf import settings
from django.db import Error as DatabaseFailure
from django.db import connection

from gaitportal.celery import app
from gaitportal.jobs import broker, heartbeats, runner, transitions
from gaitportal.jobs.models import Heartbeat, Job, Queue
from gaitportal.jobs.registry import KINDS
from gaitportal.processes import RENEWAL_EXIT_CODE, is_supervised, stop_on_signals

logger = logging.getLogger(__name__)

# A worker that only trains takes the processor when pages and uploads leave it idle.
TRAINING_NICENESS = 15
RENEW_AFTER_IDLE_S = 60


class Renewal:
    """Python cannot unload the libraries that jobs import. A worker frees their memory by starting anew."""

    def __init__(self) -> None:
        self._in_use = threading.Lock()
        self._last_used_s: float | None = None

    @contextmanager
    def postponed(self) -> Iterator[None]:
        with self._in_use:
            try:
                yield
            finally:
                self._last_used_s = time.monotonic()

    def exit_if_due(self) -> None:
        """End the process if it has worked and since been idle. Its heartbeat stays for its successor."""
        if self._in_use.acquire(blocking=False):
            if self._last_used_s and time.monotonic() - self._last_used_s > RENEW_AFTER_IDLE_S:
                os._exit(RENEWAL_EXIT_CODE)
            self._in_use.release()


def work(queues: Sequence[str], *, name: str, stop: threading.Event) -> None:
    """Serve the queues until `stop` is set, and then end the process."""
    renewal = Renewal()

    @app.task(name=broker.WAKE_TASK)
    def run_next_job(queue: str) -> None:
        if not stop.is_set():
            with renewal.postponed():
                runner.run_next(queue, name)

    @signals.worker_ready.connect(weak=False)
    def take_over_signals(**_: object) -> None:
        # Celery would let the running job finish first, which for a retrain can take minutes.
        stop_on_signals(stop)

    if set(queues) == {Queue.TRAINING}:
        os.nice(TRAINING_NICENESS)
    # A job that still bears this name was left by the worker that this one replaces.
    with suppress(DatabaseFailure):
        transitions.recover(Job.objects.filter(worker=name))
    threading.Thread(
        target=_beat_until, args=(stop, name, queues, renewal), name="heartbeat", daemon=True
    ).start()
    if not is_supervised():
        warm_up(queues)
    app.Worker(
        hostname=name,
        queues=list(queues),
        pool_cls="solo",
        concurrency=1,
        quiet=True,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=not settings.REDIS_URL,
        redirect_stdouts=False,
    ).start()
    sys.exit(0 if stop.is_set() else 1)


def warm_up(queues: Sequence[str]) -> None:
    calls = [kind.warm_up for kind in KINDS.values() if kind.warm_up and kind.queue in queues]
    for call in dict.fromkeys(calls):
        try:
            call()
        except Exception:
            logger.exception("A warm-up raised")


def _beat_until(stop: threading.Event, name: str, queues: Sequence[str], renewal: Renewal) -> None:
    while not stop.is_set():
        try:
            heartbeats.beat(name, queues)
        except DatabaseFailure:
            connection.close()
        if is_supervised():
            renewal.exit_if_due()
        stop.wait(settings.JOB_LEASE_S / 5)
    try:
        transitions.hand_back(name)
        Heartbeat.objects.filter(name=name).delete()
    finally:
        # The main thread may be deep in a computation; nothing of it is saved yet.
        os._exit(0)
