"""Running a job: claim it, keep its lease, compute, and save if the attempt still counts."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error as DatabaseFailure
from django.db import connection

from analysis.errors import InputError, Unavailable
from analysis.i18n import tr
from gaitportal.core.lock_waits import try_write
from gaitportal.core.outages import outage_cause
from gaitportal.jobs import transitions
from gaitportal.jobs.models import Job, JobStatus, Queue
from gaitportal.jobs.registry import KINDS, Split

UNEXPECTED_MESSAGE = tr(
    "An unexpected error occurred on the server. An admin can retry this job from the status page."
)
REPORT_EVERY_S = 0.5
MAX_FRESH_STARTS = 3

logger = logging.getLogger(__name__)


class Superseded(BaseException):
    """The job was cancelled or given to another worker. No `except Exception` may swallow this."""


class StartAgain(Exception):
    """What the job read has changed, so it is computed anew. After a few times it fails with this message."""


def run_next(queue: str, worker: str) -> None:
    """Run the queue's most urgent job, if there is one."""
    job = transitions.claim(queue, worker)
    if job is None:
        return
    started_s = time.monotonic()
    try:
        with _lease_kept(job):
            outcome = _attempt(job)
    except Exception as error:
        if cause := outage_cause(error):
            logger.warning("An outage stopped a job", exc_info=True, extra={"job": job.pk, "kind": job.kind})
            outcome = _give_up_attempt(job, cause)
        else:
            logger.exception("Job raised", extra={"job": job.pk, "kind": job.kind})
            outcome = _fail(job, UNEXPECTED_MESSAGE)
    seconds = round(time.monotonic() - started_s, 3)
    logger.info("Job %s", outcome, extra={"job": job.pk, "kind": job.kind, "seconds": seconds})


def run_pending() -> int:
    """For unit tests: run all jobs here and now, and return how many ran. A bug in a job is raised."""
    count = 0
    while True:
        transitions.release(Job.objects.all())
        job = next(filter(None, (transitions.claim(queue, "eager") for queue in Queue)), None)
        if job:
            _attempt(job)
            count += 1
        else:
            # A parent that has just failed may have been all that another job waited for.
            transitions.release(Job.objects.all())
            if not Job.objects.filter(status=JobStatus.QUEUED).exists():
                return count


def _attempt(job: Job, fresh_starts: int = MAX_FRESH_STARTS) -> str:
    kind = KINDS[job.kind]
    step = kind.gather if job.is_split else kind.compute
    try:
        value = step(job, _Reporter(job)) if step else None
        if isinstance(value, Split):
            return "split" if transitions.split(job, value) else "superseded"
        return "done" if transitions.finish(job, value) else "superseded"
    except Superseded:
        return "superseded"
    except StartAgain as error:
        if not fresh_starts:
            return _fail(job, str(error))
    except (InputError, Unavailable) as error:
        return _fail(job, str(error))
    value = None  # It may be large.
    return _attempt(job, fresh_starts - 1)


def _fail(job: Job, message: str) -> str:
    storable = message.replace("\0", "") if "\0" in message else message
    transitions.abort(transitions.current_attempt(job), JobStatus.FAILED, storable)
    return "failed"


def _give_up_attempt(job: Job, cause: str) -> str:
    """An outage or a deadlock is not the job's fault. If the database is still away, the lease runs out."""
    connection.close()
    with suppress(DatabaseFailure):
        transitions.recover(transitions.current_attempt(job), cause)
    return "interrupted"


class _Reporter:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.next_write_s = 0.0
        # Gathering fills what the children left of the bar.
        self.start = job.progress if job.is_split else 0.0

    def __call__(self, fraction: float, text: str = "", /) -> None:
        if time.monotonic() < self.next_write_s:
            return
        self.next_write_s = time.monotonic() + REPORT_EVERY_S
        progress = self.start + (1 - self.start) * min(1.0, max(0.0, float(fraction)))
        attempt = transitions.current_attempt(self.job)
        if not attempt.exists():
            raise Superseded
        try_write(lambda: attempt.update(progress=progress, progress_text=text))


@contextmanager
def _lease_kept(job: Job) -> Iterator[None]:
    over = threading.Event()

    def renew() -> None:
        while not over.wait(settings.JOB_LEASE_S / 5):
            try:
                transitions.current_attempt(job).update(lease_until=transitions.lease_end())
            except DatabaseFailure:
                connection.close()
        connection.close()

    threading.Thread(target=renew, name="lease", daemon=True).start()
    try:
        yield
    finally:
        over.set()
