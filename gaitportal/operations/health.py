"""Whether the installation works, for monitors and for the status page."""

from dataclasses import dataclass
from datetime import datetime

from django.db import Error as DatabaseFailure
from django.db.models import Count, Min, Q, QuerySet

from gaitportal.accounts.models import User
from gaitportal.core.lock_waits import try_write
from gaitportal.core.outages import DISK_FULL, WHY_NO_WRITES, disk_space
from gaitportal.jobs import heartbeats
from gaitportal.jobs.models import Heartbeat, Job, JobStatus, Queue


@dataclass(frozen=True)
class QueueState:
    label: str
    is_served: bool
    queued: int
    running: int
    oldest_queued_at: datetime | None


def may_see_status(user: User) -> bool:
    return user.is_superuser or any(right.allows("manage") for right in user.rights())


def problems() -> list[str]:
    """What `/healthz` reports, in English."""
    try:
        if obstacle := write_obstacle():
            return [obstacle]
        return [f"No worker serves the {queue} queue." for queue in heartbeats.unserved_queues()]
    except DatabaseFailure:
        return [WHY_NO_WRITES[DISK_FULL] if disk_space().is_full else "The database does not answer."]


def write_obstacle() -> str | None:
    """Why nothing can be saved. Then the workers cannot send their heartbeats either, though they run."""
    if disk_space().is_full:
        return WHY_NO_WRITES[DISK_FULL]
    # A lock that is held for a moment is no problem, so a write is tried only once the heartbeats are late.
    if heartbeats.unserved_queues() and (cause := try_write(_write_and_remove)):
        return WHY_NO_WRITES[cause]
    return None


def _write_and_remove() -> None:
    name = heartbeats.process_name("probe")
    heartbeats.beat(name)
    Heartbeat.objects.filter(name=name).delete()


def queue_states(jobs: QuerySet[Job]) -> list[QueueState]:
    unserved = heartbeats.unserved_queues()
    queued = Q(status=JobStatus.QUEUED)
    return [
        QueueState(
            label=str(queue.label),
            is_served=queue not in unserved,
            **jobs.filter(queue=queue, status__in=[JobStatus.QUEUED, JobStatus.RUNNING]).aggregate(
                queued=Count("pk", filter=queued),
                running=Count("pk", filter=~queued),
                oldest_queued_at=Min("created_at", filter=queued),
            ),
        )
        for queue in Queue
    ]
