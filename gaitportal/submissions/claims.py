"""The row by which the first of several identical requests keeps the others from being saved."""

import time
from contextlib import suppress
from functools import partial

from django.db import IntegrityError, transaction

from gaitportal.core.lock_waits import try_write
from gaitportal.submissions.identity import RequestIdentity
from gaitportal.submissions.models import Submission

WAIT_FOR_FIRST_S = 25
POLL_EVERY_S = 0.05

_unsettled: dict[str, bool] = {}
"""Claims whose request ended while nothing could be written, and whether that request had saved.

Only the thread that pops an entry may act on it: a second deletion could remove a repeat's new claim.
"""


def claim(identity: RequestIdentity) -> Submission | None:
    """None if this request is the first. Otherwise the earlier one, once it has finished or time is up."""
    claim_id, give_up_at_s = identity.seal.id, time.monotonic() + WAIT_FOR_FIRST_S
    while True:
        if (has_saved := _unsettled.pop(claim_id, None)) is not None:
            _settle_or_raise(claim_id, has_saved)
        earlier = Submission.objects.filter(pk=claim_id).first()
        if earlier is None:
            with suppress(IntegrityError), transaction.atomic():
                Submission.objects.create(pk=claim_id, origin=identity.origin)
                return None
        elif earlier.is_finished or time.monotonic() >= give_up_at_s:
            return earlier
        time.sleep(POLL_EVERY_S)


def settle(claim_id: str, *, has_saved: bool) -> bool:
    """End a claim without an outcome, now or else in a later request. Returns whether it was now."""
    if try_write(partial(_end, claim_id, has_saved)):
        _unsettled[claim_id] = has_saved
        return False
    return True


def settle_earlier() -> None:
    """Any request does this, because the repeat may reach another of the server's processes."""
    for claim_id in list(_unsettled):
        has_saved = _unsettled.pop(claim_id, None)
        if has_saved is not None and not settle(claim_id, has_saved=has_saved):
            return


def _settle_or_raise(claim_id: str, has_saved: bool) -> None:
    try:
        _end(claim_id, has_saved)
    except Exception:
        _unsettled[claim_id] = has_saved
        # A request that was saved must not be offered for sending again, so its repeat goes on waiting.
        if not has_saved:
            raise


@transaction.atomic
def _end(claim_id: str, has_saved: bool) -> None:
    """A request that saved nothing may be sent again."""
    row = Submission.objects.filter(pk=claim_id)
    if has_saved:
        row.update(is_finished=True)
    else:
        row.delete()
