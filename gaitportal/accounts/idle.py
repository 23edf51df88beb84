"""The idle time-out. It locks a sign-in instead of ending it, so that a half-typed form can still be sent."""

import copy
import time

from django.conf import settings
from django.contrib.auth import authenticate
from django.http import HttpRequest, QueryDict

_ACTIVE_AT = "active_at_s"
# Activity is stored no more often than this, which spares most requests a write.
_RESOLUTION_S = 30


def seconds_left(request: HttpRequest) -> float:
    return request.session.get(_ACTIVE_AT, 0) + settings.IDLE_TIMEOUT_S - time.time()


def note_activity(request: HttpRequest) -> None:
    if time.time() - request.session.get(_ACTIVE_AT, 0) > _RESOLUTION_S:
        request.session[_ACTIVE_AT] = time.time()


def unlock(request: HttpRequest, password: str) -> bool:
    # The sign-in throttle stores the form of a failed attempt, and this one may hold study data.
    attempt = copy.copy(request)
    attempt.GET = attempt.POST = QueryDict()
    if authenticate(attempt, username=request.user.get_username(), password=password) is None:
        return False
    note_activity(request)
    return True
