"""Every change of a job's status. Each is a conditional update, so only one of two rivals succeeds."""

import logging
from collections import Counter
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Count, F, QuerySet
from django.utils import timezone

from analysis.i18n import tr
from analysis.plain import plain
from gaitportal.jobs import broker
from gaitportal.jobs.models import UNFINISHED, Job, JobStatus
from gaitportal.jobs.registry import KINDS, Split

MAX_LOST_ATTEMPTS = 3
LOST_MESSAGE = tr("The worker stopped three times during this job. It may have run out of memory.")

logger = logging.getLogger(__name__)


def lease_end() -> datetime:
    return timezone.now() + timedelta(seconds=settings.JOB_LEASE_S)


def current_attempt(job: Job) -> QuerySet[Job]:
    """The job's row, for as long as this attempt is the one that counts."""
    return Job.objects.filter(pk=job.pk, status=JobStatus.RUNNING, attempt=job.attempt)


def claim(queue: str, worker: str) -> Job | None:
    """Take the queue's most urgent job."""
    queued = Job.objects.filter(queue=queue, status=JobStatus.QUEUED).order_by("bulk", "pk")
    while job := queued.first():
        changes = {
            "status": JobStatus.RUNNING,
            "attempt": job.attempt + 1,
            "worker": worker,
            "lease_until": lease_end(),
            "started_at": job.started_at or timezone.now(),
        }
        if queued.filter(pk=job.pk, attempt=job.attempt).update(**changes):
            vars(job).update(changes)
            return job
    return None


@transaction.atomic
def finish(job: Job, value: object) -> bool:
    """Save the value and end the job, both or neither. A stale attempt writes nothing."""
    if not current_attempt(job).update(status=JobStatus.DONE, progress=1.0):
        return False
    save = KINDS[job.kind].save
    result = plain(save(job, value) if save else value)
    Job.objects.filter(pk=job.pk).update(result=result, finished_at=timezone.now(), progress_text="")
    _close(job)
    return True


@transaction.atomic
def split(job: Job, work: Split) -> bool:
    if not current_attempt(job).update(status=JobStatus.WAITING, is_split=True, shared=plain(work.shared)):
        return False
    children = Job.objects.bulk_create(
        Job(
            kind=child.kind,
            queue=KINDS[child.kind].queue,
            study_id=job.study_id,
            site_id=child.session.participant.site_id if child.session else job.site_id,
            session_id=child.session.pk if child.session else job.session_id,
            requested_by_id=job.requested_by_id,
            parent=job,
            payload=plain(child.payload),
            bulk=True,
        )
        for child in work.children
    )
    for queue, count in Counter(child.queue for child in children).items():
        broker.wake_on_commit(queue, count)
    release_on_commit(job.study_id)
    return True


@transaction.atomic
def abort(jobs: QuerySet[Job], status: JobStatus, error: str = "") -> None:
    """End those of the jobs that are unfinished as failed or cancelled, and cancel their children."""
    unfinished = jobs.filter(status__in=UNFINISHED).order_by("pk")
    for pk in list(unfinished.values_list("pk", flat=True)):
        if unfinished.filter(pk=pk).update(status=status, error=error, finished_at=timezone.now()):
            job = Job.objects.get(pk=pk)
            abort(job.children.all(), JobStatus.CANCELLED)
            _call_on_failure(job)
            _close(job)


def restart(job: Job) -> bool:
    restarted = Job.objects.filter(pk=job.pk, status=JobStatus.FAILED).update(
        status=JobStatus.QUEUED,
        is_split=False,
        lost_attempts=0,
        progress=0.0,
        progress_text="",
        error="",
        started_at=None,
        finished_at=None,
    )
    if restarted:
        job.children.all().delete()
        broker.wake_on_commit(job.queue)
    return bool(restarted)


def hand_back(worker: str) -> None:
    """Queue the job of a worker that is asked to stop. This does not count as a lost attempt."""
    Job.objects.filter(status=JobStatus.RUNNING, worker=worker).update(status=JobStatus.QUEUED)


def recover(lost: QuerySet[Job], cause: str = LOST_MESSAGE) -> None:
    """Queue running jobs whose attempt was lost, or fail with the cause those that keep losing theirs."""
    lost = lost.filter(status=JobStatus.RUNNING)
    for job in lost.defer("shared"):
        row = lost.filter(pk=job.pk, attempt=job.attempt)
        logger.warning("Job lost its worker", extra={"job": job.pk, "attempt": job.attempt})
        if job.lost_attempts + 1 >= MAX_LOST_ATTEMPTS:
            abort(row, JobStatus.FAILED, cause)
        elif row.update(status=JobStatus.QUEUED, lost_attempts=F("lost_attempts") + 1):
            broker.wake_on_commit(job.queue)


def release_on_commit(study_id: int) -> None:
    # After the commit: inside it, two children that end together would each see the other running.
    transaction.on_commit(lambda: release(Job.objects.filter(study_id=study_id)), robust=True)


def release(jobs: QuerySet[Job]) -> None:
    """Queue each waiting job that has nothing left to wait for."""
    for job in jobs.filter(status=JobStatus.WAITING).defer("shared", "payload"):
        row = Job.objects.filter(pk=job.pk, status=JobStatus.WAITING, attempt=job.attempt)
        ready = _children_have_ended(job, row) if job.is_split else not _must_wait(job)
        if ready and row.update(status=JobStatus.QUEUED, progress_text=""):
            broker.wake_on_commit(job.queue)


def _must_wait(job: Job) -> bool:
    others = Job.objects.unfinished().filter(study_id=job.study_id, kind__in=job.after)
    # Waiting only for earlier waiters keeps two jobs from waiting for each other.
    return others.exclude(status=JobStatus.WAITING, is_split=False, pk__gte=job.pk).exists()


def _children_have_ended(job: Job, row: QuerySet[Job]) -> bool:
    counts = Counter(dict(job.children.order_by().values_list("status").annotate(Count("pk"))))
    kind = KINDS.get(job.kind)
    if not (kind and kind.survives_failed_children):
        for status in (JobStatus.FAILED, JobStatus.CANCELLED):
            if counts[status] and (first := job.children.filter(status=status).last()):
                abort(row, status, first.error)
                return False
    total = counts.total()
    ended = total - sum(counts[status] for status in UNFINISHED)
    text = tr("{ended} of {total} parts done", ended=ended, total=total)
    if text != job.progress_text:
        row.update(progress=ended / (total + 1), progress_text=text)  # Gathering is the last part.
    return ended == total


def _close(job: Job) -> None:
    if job.is_split:
        Job.objects.filter(pk=job.pk).update(shared=None)
        if (kind := KINDS.get(job.kind)) and kind.erases_child_results:
            job.children.update(result=None)
    release_on_commit(job.study_id)


def _call_on_failure(job: Job) -> None:
    kind = KINDS.get(job.kind)
    if kind and kind.on_failure:
        try:
            with transaction.atomic():
                kind.on_failure(job)
        except Exception:
            logger.exception("A job's failure hook raised", extra={"job": job.pk})
