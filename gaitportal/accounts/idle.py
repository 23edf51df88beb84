"""The time-outs. They lock a sign-in instead of ending it, so that a half-typed form can still be sent."""

import time

from django.conf import settings
from django.http import HttpRequest

_ACTIVE_AT = "active_at_s"
_PASSWORD_AT = "password_at_s"
# Activity is stored no more often than this, which spares most requests a write.
_RESOLUTION_S = 30


def is_locked(request: HttpRequest) -> bool:
    now_s = time.time()
    return (
        now_s - request.session.get(_ACTIVE_AT, 0) >= settings.IDLE_TIMEOUT_S
        or now_s - request.session.get(_PASSWORD_AT, 0) >= settings.PASSWORD_TIMEOUT_S
    )


def note_activity(request: HttpRequest) -> None:
    if time.time() - request.session.get(_ACTIVE_AT, 0) > _RESOLUTION_S:
        request.session[_ACTIVE_AT] = time.time()


def unlock(request: HttpRequest) -> None:
    """The user has just given their password."""
    request.session[_ACTIVE_AT] = request.session[_PASSWORD_AT] = time.time()
