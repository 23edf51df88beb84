"""The reply to a request that an outage ended, where its view did not answer for itself."""

import sys
from contextlib import suppress

from django.conf import settings
from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.multipartparser import MultiPartParserError
from django.template.loader import render_to_string
from django.utils import translation
from django.views import defaults

from gaitportal.core.api_protocol import RETRY_LATER
from gaitportal.core.middleware import is_api
from gaitportal.core.outages import outage_cause
from gaitportal.submissions.identity import CSRF_FIELD
from gaitportal.submissions.kept_forms import OWNER_FIELD, is_from_script, typed_form


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's `handler500`, which unlike a middleware sees the errors of every other middleware.

    It reads nothing from the database, which may be what failed.
    """
    cause = outage_cause(sys.exception())
    if cause is None:
        return defaults.server_error(request)
    if is_api(request):
        return JsonResponse({"detail": cause}, status=503, headers=RETRY_LATER)
    user = getattr(request, "_cached_user", None)
    with translation.override(
        getattr(user, "language", "") or translation.get_language_from_request(request)
    ):
        if is_from_script(request):
            return JsonResponse({"problem": str(cause)}, status=503, headers=RETRY_LATER)
        page = render_to_string("submissions/refused.html", {"cause": cause} | _what_was_sent(request))
    return HttpResponse(page, status=503, headers=RETRY_LATER)


def _what_was_sent(request: HttpRequest) -> dict[str, object]:
    """The form keeps its own CSRF token. So it is saved once, and a forged one gains no valid token."""
    if request.method != "POST":
        return {}
    if (watcher := vars(request).get("write_watcher")) and watcher.has_saved:
        return {"is_partly_saved": True}
    length = request.META.get("CONTENT_LENGTH") or ""
    is_small = length.isdecimal() and len(length) < 20 and int(length) <= settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    # A larger body may not have passed the limit on its size yet, or may be what found no room on the disk.
    if is_small or hasattr(request, "_post"):
        with suppress(SuspiciousOperation, MultiPartParserError, OSError):
            if CSRF_FIELD in request.POST:
                marks = {name: request.POST.get(name, "") for name in (CSRF_FIELD, OWNER_FIELD)}
                return {"typed": typed_form(request), "marks": marks}
    return {"is_unread": True}
