"""Limits on the rate and the size of requests, applied before anything reads a request's body."""

import time
from functools import cache

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.shortcuts import render

from analysis.i18n import joined, tr
from analysis.readers.limits import MAX_FILE_BYTES, size_text
from gaitportal.access.request_counts import FileCounts, RedisCounts, RequestCounts
from gaitportal.accounts.keys import presented_token
from gaitportal.core.addresses import client_address
from gaitportal.core.middleware import Handler, Postponed, is_api

MAX_REQUEST_BYTES = MAX_FILE_BYTES + 2**20
"""The largest upload, and the form around it. `deploy/Caddyfile` repeats it."""
# A stranger's POST has a password hashed, which costs as much as many pages.
STRANGERS_POST_WEIGHT = 10
PAGE_METHODS = ("GET", "HEAD", "POST")


def request_limits(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info == "/healthz":
            return _refuse_if_too_large(request, None) or get_response(request)
        user_id = _user_id(request)
        refusal = _refuse_if_too_frequent(request, user_id) or _refuse_if_too_large(request, user_id)
        return refusal or _refuse_if_malformed(request) or get_response(request)

    return middleware


def _user_id(request: HttpRequest) -> int | None:
    if is_api(request):
        token = presented_token(request)
        return token.user_id if token else None
    return request.user.pk


@cache
def request_counts() -> RequestCounts:
    url = settings.REDIS_URL
    return RequestCounts(RedisCounts(url) if url else FileCounts(settings.DATA_DIR))


def _refuse_if_too_frequent(request: HttpRequest, user_id: int | None) -> HttpResponse | None:
    if user_id is None:
        caller, limit = f"address:{client_address(request)}", settings.STRANGER_REQUESTS_PER_MINUTE
        weight = STRANGERS_POST_WEIGHT if request.method == "POST" else 1
    else:
        caller, limit, weight = f"user:{user_id}", settings.USER_REQUESTS_PER_MINUTE, 1
    if not limit:
        return None
    minute, second = divmod(int(time.time()), 60)
    if request_counts().add(minute, caller, weight) <= limit:
        return None
    response = _refusal(request, 429, tr("Too many requests"), tr("Wait a minute, then try again."))
    response["Retry-After"] = str(60 - second)
    return response


def _refuse_if_too_large(request: HttpRequest, user_id: int | None) -> HttpResponse | None:
    """Django reads no further than the stated length. Only a signed-in user may send files."""
    stated = request.META.get("CONTENT_LENGTH") or "0"
    has_files = request.content_type == "multipart/form-data"
    limit_bytes = MAX_REQUEST_BYTES if has_files and user_id else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    if stated.isdecimal() and len(stated) < 20 and int(stated) <= limit_bytes:
        return None
    if not user_id and "HX-Request" in request.headers:
        return Postponed.cover_the_page()
    detail = tr("The limit is {size}.", size=size_text(limit_bytes))
    advice = tr("Sign in to send files.") if has_files and not user_id else ""
    return _refusal(request, 413, tr("The request is too large"), joined([detail, advice]))


def _refuse_if_malformed(request: HttpRequest) -> HttpResponse | None:
    # A page's view would take any method but POST for a GET. The API's views refuse for themselves.
    if request.method not in PAGE_METHODS and not is_api(request):
        return HttpResponseNotAllowed(PAGE_METHODS)
    # PostgreSQL cannot compare text with a NUL, and no page or name holds one.
    if "\0" in request.path_info or "%00" in request.META.get("QUERY_STRING", ""):
        return _refusal(request, 400, tr("The address is malformed"), tr("It contains a NUL character."))
    return None


def _refusal(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    if is_api(request):
        return JsonResponse({"detail": f"{title}. {detail}"}, status=status)
    detail = joined(
        [detail, tr("Nothing was saved. Use your browser’s Back button to return to where you were.")]
    )
    return render(request, "core/notice.html", {"title": title, "detail": detail}, status=status)
