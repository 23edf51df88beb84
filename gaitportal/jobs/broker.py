"""Wake-up calls for workers.

A message names a queue, not a job: the worker that gets it claims that queue's most urgent job.
So a message too many is harmless, and lost ones are found by counting.
"""

import logging
import time
from functools import partial

from django.db import transaction

from gaitportal.celery import app

WAKE_TASK = "gaitportal.run_next_job"
PAUSE_AFTER_FAILURE_S = 3.0

logger = logging.getLogger(__name__)
_paused_until = 0.0


def wake_on_commit(queue: str, count: int = 1) -> None:
    transaction.on_commit(partial(wake, queue, count))


def wake(queue: str, count: int = 1) -> None:
    """Send `count` messages. If the broker is down the jobs stay queued, and the sweeper sends later."""
    global _paused_until
    if time.monotonic() < _paused_until:
        return
    try:
        for _ in range(count):
            app.send_task(WAKE_TASK, args=[str(queue)], queue=str(queue), retry=False, ignore_result=True)
    except Exception as error:
        # A request that enqueues hundreds of jobs must not sit through hundreds of timeouts.
        _paused_until = time.monotonic() + PAUSE_AFTER_FAILURE_S
        logger.warning("The broker took no message", extra={"queue": queue, "cause": type(error).__name__})


def message_count(queue: str) -> int | None:
    """The messages that no worker has taken yet, or None if the broker does not answer."""
    try:
        with app.connection_for_write() as connection:
            return connection.default_channel.queue_declare(queue=str(queue)).message_count
    except Exception as error:
        logger.warning("The broker does not answer", extra={"queue": queue, "cause": type(error).__name__})
        return None
