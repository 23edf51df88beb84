"""Repairs what a lost worker or a lost message leaves behind. It runs outside Celery, on purpose."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from gaitportal.jobs import broker, heartbeats, transitions
from gaitportal.jobs.models import Heartbeat, Job, JobStatus, Queue
from gaitportal.jobs.registry import PERIODIC_CALLS, Periodic

SWEEP_EVERY_S = 2.0
MAX_RESENT = 500

logger = logging.getLogger(__name__)


class OwnPulse:
    """The sweeper's heartbeat. While it could not be written, no worker could renew a lease either."""

    def __init__(self) -> None:
        self.name = heartbeats.process_name("sweeper")
        self._last_s = self._steady_since_s = 0.0

    def beat(self) -> None:
        heartbeats.beat(self.name)
        if self._has_gap():
            self._steady_since_s = time.time()
        self._last_s = time.time()

    def is_steady(self) -> bool:
        """Whether every live worker has had the chance to renew its lease."""
        return not self._has_gap() and time.time() - self._steady_since_s >= settings.JOB_LEASE_S / 2

    def _has_gap(self) -> bool:
        """Leases are renewed with four fifths of their time left, so a shorter outage ends none."""
        return time.time() - self._last_s > max(0.75 * settings.JOB_LEASE_S, 2 * SWEEP_EVERY_S)


def sweep(*, ends_leases: bool = True) -> None:
    if ends_leases:
        transitions.recover(Job.objects.filter(lease_until__lt=timezone.now()))
    transitions.release(Job.objects.all())
    for queue in Queue.values:
        _replace_lost_messages(queue)


def sweep_until(stop: threading.Event) -> None:
    pulse = OwnPulse()
    calls = [
        Periodic(pulse.beat, settings.JOB_LEASE_S / 5),
        Periodic(lambda: sweep(ends_leases=pulse.is_steady()), 0),
        Periodic(_delete_old_heartbeats, 60),
        *PERIODIC_CALLS,
    ]
    due_s = dict.fromkeys(calls, 0.0)
    while not stop.is_set():
        for periodic in calls:
            if time.monotonic() >= due_s[periodic]:
                due_s[periodic] = time.monotonic() + periodic.every_s
                _call_safely(periodic.call)
        stop.wait(SWEEP_EVERY_S)
    _call_safely(Heartbeat.objects.filter(name=pulse.name).delete)


def _replace_lost_messages(queue: str) -> None:
    """Send only as many messages as the broker is short of, so a long queue causes no flood."""
    queued = Job.objects.filter(queue=queue, status=JobStatus.QUEUED).count()
    if queued and (messages := broker.message_count(queue)) is not None and messages < queued:
        broker.wake(queue, min(queued - messages, MAX_RESENT))


def _delete_old_heartbeats() -> None:
    Heartbeat.objects.filter(seen_at__lt=timezone.now() - timedelta(hours=1)).delete()


def _call_safely(call: Callable[[], object]) -> None:
    try:
        call()
    except Exception:
        logger.exception("A step of the sweeper raised")
    finally:
        close_old_connections()
