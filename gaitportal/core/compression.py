"""Compresses pages and JSON, except where their size could give a secret away (the BREACH attack).

`docs/security.md` gives the rule and its reasons.
"""

import re

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_vary_headers
from django.utils.text import compress_string

from gaitportal.core.middleware import Handler, is_api

SECRET_PATHS = ("/accounts/", "/setup/")
"""These pages show a secret, or have one in their address. Any other secret is in the reply to a POST."""
SMALLEST_BYTES = 1000
PADDING_BYTES = 100
_GZIP = re.compile(r"(?:^|,)\s*gzip\s*(?:,|$|;\s*q=(?:1|0\.0*[1-9]))", re.IGNORECASE)


def accepts_gzip(request: HttpRequest) -> bool:
    return bool(_GZIP.search(request.META.get("HTTP_ACCEPT_ENCODING", "")))


def compress_responses(get_response: Handler) -> Handler:
    """Unlike Django's middleware, it leaves alone downloads, and the ETag, which is a record's version."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if _is_worth_compressing(response) and accepts_gzip(request) and _is_safe_to_compress(request):
            response.content = compress_string(response.content, max_random_bytes=PADDING_BYTES)
            response.headers["Content-Encoding"] = "gzip"
            response.headers["Content-Length"] = str(len(response.content))
            patch_vary_headers(response, ["Accept-Encoding"])
        return response

    return middleware


def _is_worth_compressing(response: HttpResponse) -> bool:
    return (
        not response.streaming
        and response.get("Content-Type", "").startswith(("text/html", "application/json"))
        and not response.get("Content-Disposition", "").startswith("attachment")
        and len(response.content) >= SMALLEST_BYTES
    )


def _is_safe_to_compress(request: HttpRequest) -> bool:
    if request.method != "GET" or request.path_info.startswith(SECRET_PATHS):
        return False
    if started_by := request.META.get("HTTP_SEC_FETCH_SITE"):
        return started_by in ("same-origin", "none")
    # The API takes no cookies, so no other site can call it as a user. Browsers send that header over HTTPS
    # only, and without HTTPS there is no encryption to get round.
    return is_api(request) or not settings.BEHIND_PROXY
