from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.models import AnonymousUser
from django.contrib.sessions.backends.db import SessionStore
from django.core.exceptions import ValidationError
from django.db import Error as DatabaseFailure
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from analysis.i18n import tr
from gaitportal.access import passwords, two_factor
from gaitportal.accounts import idle, sign_ins
from gaitportal.core.lock_waits import try_write
from gaitportal.core.middleware import Handler, Postponed, is_api
from gaitportal.core.pages import Request
from gaitportal.submissions import kept_forms

_PASSWORD_FIELD = "unlock_password"
_ALWAYS_OPEN = {"login", "logout", "activity", "unlock", "password-reset", "language"}
_SIGN_IN_TO_SAVE = tr("You were signed out, so your form is not saved yet. Sign in again to send it.")
_SECOND_FACTOR_TO_SAVE = tr("Your form is not saved yet. You can send it after this step.")


class SignInRequired(LoginRequiredMiddleware):
    """Sends strangers to sign in, and those whose sign-in has grown too old."""

    def process_view(self, request: Request, *view: Any) -> HttpResponseBase | None:  # type: ignore[override]
        if not is_api(request) and request.user.is_authenticated and _is_too_old(request):
            _end_sign_in(request)
        return super().process_view(request, *view)

    def handle_no_permission(  # type: ignore[override]
        self, request: HttpRequest, view_func: Callable[..., HttpResponseBase]
    ) -> HttpResponse:
        if request.headers.get("HX-Request") == "true":
            return Postponed.cover_the_page()
        if request.path == reverse("logout"):
            return redirect("login")
        if address := kept_forms.keep(request, kept_forms.marked_owner_id(request)):
            messages.warning(request, _SIGN_IN_TO_SAVE)
            return Postponed.redirect(_with_next("login", address))
        return super().handle_no_permission(request, view_func)


def _is_too_old(request: Request) -> bool:
    """A sign-in ends between two pages if it can, where nothing typed is lost."""
    opens_page = (
        request.method == "GET" and not request.htmx and request.resolver_match.url_name != "activity"
    )
    return sign_ins.age_s(request) >= (settings.SIGN_IN_DUE_S if opens_page else settings.SIGN_IN_ENDS_S)


def _end_sign_in(request: HttpRequest) -> None:
    """Its age ends it, whether or not that can be recorded now."""
    if try_write(partial(auth.logout, request)):
        request.session, request.user = SessionStore(), AnonymousUser()


def _with_next(route: str, address: str) -> str:
    return f"{reverse(route)}?{urlencode({'next': address})}"


class SignInGuard:
    """Holds back a signed-in user who has been idle, or who must still give a second factor."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: Request) -> HttpResponse:
        response = self.get_response(request)
        was_sent = response.status_code < 400 and not (is_api(request) or isinstance(response, Postponed))
        if was_sent and request.user.is_authenticated and (key := request.POST.get(kept_forms.KEY_FIELD)):
            # The form is saved by now, so a failure here must not read as its refusal.
            with suppress(DatabaseFailure):
                kept_forms.discard(request.user, key)
        return response

    def process_view(self, request: Request, view: Callable, *_: object) -> HttpResponse | None:
        route = request.resolver_match.url_name
        # The API reads no cookie, and has its own checks.
        if is_api(request) or route in _ALWAYS_OPEN or not request.user.is_authenticated:
            return None
        if request.method == "GET":
            request.user.cache_rights()
        return _lock_if_idle(request) or _require_second_factor(request, route)


def _lock_if_idle(request: Request) -> HttpResponse | None:
    if not idle.is_locked(request):
        # A page that polls for progress is not its user being active.
        if not (request.htmx and request.method == "GET"):
            idle.note_activity(request)
        return None
    if request.htmx:
        return Postponed.cover_the_page()
    password, problem = request.POST.get(_PASSWORD_FIELD), None
    if password is not None:
        try:
            passwords.confirm(request, password)
        except ValidationError as error:
            problem = error.message
        else:
            idle.unlock(request)
            return None if "unlock_resend" in request.POST else redirect(request.get_full_path())
    resend = request.method == "POST" and (password is None or "unlock_resend" in request.POST)
    context = {"typed": kept_forms.typed_form(request) if resend else None, "problem": problem}
    return render(request, "access/unlock.html", context)


def _require_second_factor(request: Request, route: str | None) -> HttpResponse | None:
    step = two_factor.required_step(request.user)
    if step is None or step == route:
        return None
    if request.htmx:
        return Postponed.cover_the_page()
    if step == "two-factor-enrol":
        messages.warning(request, tr("Two-factor authentication is required. Set it up to continue."))
    if address := kept_forms.keep(request, request.user.pk):
        messages.warning(request, _SECOND_FACTOR_TO_SAVE)
    elif step == "two-factor-verify" or route == "kept-form":
        address = request.get_full_path()
    return Postponed.redirect(_with_next(step, address) if address else reverse(step))
