"""Saves a request once, however often it is sent, and gives each repeat the outcome of the first.

The first request claims a row in the database, so this holds across threads and server processes.
"""

import logging
from contextlib import suppress
from dataclasses import asdict
from functools import partial

from django.conf import settings
from django.contrib.sessions.backends.base import UpdateError
from django.db import Error as DatabaseFailure
from django.db import connection, transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from analysis.errors import InputError
from analysis.i18n import tr
from gaitportal.core.api_protocol import IDEMPOTENCY_KEY
from gaitportal.core.middleware import Handler, Postponed, is_api
from gaitportal.core.outages import outage_cause
from gaitportal.submissions import claims, outcomes
from gaitportal.submissions.database import WriteWatcher, refuse_writes
from gaitportal.submissions.identity import RequestIdentity, identify
from gaitportal.submissions.models import Submission

_KEY_REUSED = f"This {IDEMPOTENCY_KEY} was used for a different request. Send a new key with each request."
_ALREADY_SENT = (
    tr("This was already sent"),
    tr("The same request was handled earlier, so it was not repeated. Its result can no longer be shown."),
)
_UNFINISHED = (
    tr("This is still being saved"),
    tr(
        "The same request was sent earlier and has not finished. Wait a minute, then send it again. "
        "If this message appears again, check whether it was saved before you enter it again."
    ),
)

logger = logging.getLogger(__name__)


def save_once(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        claims.settle_earlier()
        try:
            identity = identify(request)
        except InputError as error:
            return JsonResponse({"detail": str(error)}, status=400)
        if identity is None:
            return get_response(request)
        try:
            earlier = claims.claim(identity)
        except DatabaseFailure as error:
            if not outage_cause(error):
                raise
            # Without a claim, two clicks that both waited for a busy database could both be saved.
            with connection.execute_wrapper(partial(refuse_writes, error)):
                return get_response(request)
        if earlier is not None:
            return _answer_repeat(request, identity, earlier)
        return _answer_first(request, identity, get_response)

    return middleware


def _answer_repeat(request: HttpRequest, identity: RequestIdentity, earlier: Submission) -> HttpResponse:
    if earlier.outcome is not None:
        outcome = outcomes.StoredResponse(**identity.seal.decrypt(earlier.outcome))
        if (response := outcomes.replay(request, outcome)) is not None:
            return response
    title, detail = _ALREADY_SENT if earlier.is_finished else _UNFINISHED
    if is_api(request):
        return JsonResponse({"detail": detail}, status=409)
    return render(request, "core/notice.html", {"title": title, "detail": detail}, status=409)


def _answer_first(request: HttpRequest, identity: RequestIdentity, get_response: Handler) -> HttpResponse:
    own = Submission.objects.filter(pk=identity.seal.id)
    others = Submission.objects.filter(origin=identity.origin).exclude(pk=identity.seal.id)
    watcher, session_key = WriteWatcher(), request.session.session_key
    if is_api(request) and others.exists():
        response: HttpResponse = JsonResponse({"detail": _KEY_REUSED}, status=422)
    else:
        vars(request)["write_watcher"] = watcher
        with connection.execute_wrapper(watcher):
            response = get_response(request)
    has_new_key = bool(session_key) and request.session.session_key != session_key
    is_new_sign_in = has_new_key and response.status_code < 500
    if not (watcher.has_saved or is_new_sign_in) or _may_be_sent_again(response):
        claims.settle(identity.seal.id, has_saved=False)
        return response
    try:
        with transaction.atomic():
            has_saved_session = _save_session(request)
            outcome = identity.seal.encrypt(asdict(outcomes.capture(request, response)))
            own.update(is_finished=True, outcome=outcome)
            # Going back to a page and saving its first values again is a new change, not a repeat.
            others.filter(is_finished=True).delete()
    except DatabaseFailure:
        logger.warning("The outcome of a request could not be stored", exc_info=True)
        claims.settle(identity.seal.id, has_saved=True)
        return response
    if has_saved_session:
        # A new key still has to reach the browser.
        request.session.modified = request.session.session_key != request.COOKIES.get(
            settings.SESSION_COOKIE_NAME
        )
    return response


def _may_be_sent_again(response: HttpResponse) -> bool:
    """A refusal or a download, which writes no more than a record of itself."""
    return 400 <= response.status_code < 500 or response.streaming or isinstance(response, Postponed)


def _save_session(request: HttpRequest) -> bool:
    """A waiting repeat reads the session once the outcome is stored, before Django would save it."""
    session = request.session
    if session.modified and not session.is_empty():
        with suppress(UpdateError):  # The sign-in was ended meanwhile, which Django reports.
            session.save()
            return True
    return False
