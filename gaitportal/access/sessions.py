"""Saving a browser's session without making a page depend on it.

Most requests change no more than the time of the last activity and the notices still to be shown. If the
database does not take those at once, an encrypted cookie carries them until it does. The cookie is bound
to the session's key, so nobody can put off the idle lock with one of their own.
"""

import json
from collections.abc import Mapping
from contextlib import suppress

from cryptography.fernet import InvalidToken
from django.conf import settings
from django.contrib.sessions.backends.base import UpdateError
from django.contrib.sessions.exceptions import SessionInterrupted
from django.contrib.sessions.middleware import SessionMiddleware
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse

from gaitportal.accounts.idle import ACTIVE_AT
from gaitportal.core.lock_waits import try_write
from gaitportal.core.middleware import is_api
from gaitportal.core.notices import NoticeStorage
from gaitportal.core.outages import outage_cause
from gaitportal.submissions.sealing import Seal

_PASSING = (ACTIVE_AT, NoticeStorage.session_key)
_MAX_COOKIE_BYTES = 3800

SessionValues = Mapping[str, object]


class BrowserSessionMiddleware(SessionMiddleware):
    def process_request(self, request: HttpRequest) -> None:
        super().process_request(request)
        if not is_api(request):
            stored = vars(request)["stored_session"] = dict(request.session.items())
            _take_over_unsaved(request, stored)

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """A tab's request may still carry the key that another tab has just replaced.

        Its reply must not delete the cookie, which by now holds the new key.
        """
        if is_api(request):
            return response
        session, stored = request.session, vars(request)["stored_session"]
        if session.modified and _has_only_passing_changes(request, stored):
            with suppress(UpdateError):  # The sign-in was ended, or got a new key, during this request.
                if try_write(session.save):
                    _carry_unsaved(request, response, stored)
            session.modified = False
        if _cookie_name() in request.COOKIES and _cookie_name() not in response.cookies:
            response.delete_cookie(_cookie_name(), samesite="Lax")
        try:
            response = super().process_response(request, response)
        except SessionInterrupted as error:
            # Django takes any failure of the database for a sign-out, and would answer 400.
            if outage_cause(error):
                raise OperationalError("The session could not be saved.") from error
            raise
        if session.is_empty() and not session.modified:
            response.cookies.pop(settings.SESSION_COOKIE_NAME, None)
        return response


def _has_only_passing_changes(request: HttpRequest, stored: SessionValues) -> bool:
    key, now = request.session.session_key, dict(request.session.items())
    is_same_session = key is not None and key == request.COOKIES.get(settings.SESSION_COOKIE_NAME)
    return is_same_session and all(
        now.get(name) == stored.get(name) for name in {*now, *stored} if name not in _PASSING
    )


def _carry_unsaved(request: HttpRequest, response: HttpResponse, stored: SessionValues) -> None:
    seal, values = _seal(request, stored), {name: request.session.get(name) for name in _PASSING}
    contents = seal.encrypt(values)
    if len(contents) > _MAX_COOKIE_BYTES:
        contents = seal.encrypt({ACTIVE_AT: values[ACTIVE_AT]})
    response.set_cookie(
        _cookie_name(),
        contents.decode(),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def _take_over_unsaved(request: HttpRequest, stored: SessionValues) -> None:
    contents = request.COOKIES.get(_cookie_name())
    if not contents or not stored:
        return
    with suppress(InvalidToken):
        for name, value in _seal(request, stored).decrypt(contents.encode()).items():
            if value is None:
                request.session.pop(name, None)
            else:
                request.session[name] = value


def _seal(request: HttpRequest, stored: SessionValues) -> Seal:
    """It opens only while the database still holds the values that the cookie replaces."""
    replaced = json.dumps([stored.get(name) for name in _PASSING])
    return Seal("unsaved session", request.session.session_key or "", replaced)


def _cookie_name() -> str:
    return f"{settings.SESSION_COOKIE_NAME}-unsaved"
