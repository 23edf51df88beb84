"""A user's own account: language, password, sign-ins, second factor and API tokens."""

from base64 import b32encode

import django_otp
import segno
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from analysis.i18n import tr, tr_plural
from gaitportal.access import passwords, reset_links, tokens, two_factor
from gaitportal.access.events import record_account_event
from gaitportal.access.forms import CodeAndPasswordForm, CodeForm, NewPasswordForm, PasswordForm, TokenForm
from gaitportal.accounts import sign_ins
from gaitportal.accounts.models import User
from gaitportal.core.forms import errors_into
from gaitportal.core.pages import Request, local_address, posted

_LANGUAGE_COOKIE_AGE_S = 365 * 24 * 60 * 60


def account(request: Request) -> HttpResponse:
    form, new_key = TokenForm(request, posted(request)), None
    if form.is_valid():
        new_key = tokens.issue_token(
            user=request.user, name=form.cleaned_data["name"], days=form.cleaned_data["days"]
        )
        form = TokenForm(request, None)
    context = {
        "form": form,
        "new_key": new_key,
        "tokens": request.user.api_tokens.filter(revoked_at=None).order_by("pk"),
        "has_two_factor": two_factor.is_enrolled(request.user),
    }
    return render(request, "access/account.html", context)


@login_not_required
@require_POST
def switch_language(request: Request) -> HttpResponse:
    """Keep the choice in the account, and in a cookie for the pages before signing in."""
    response = redirect(local_address(request.POST.get("return_to", "")) or "home")
    language = request.POST.get("language", "")
    if language in dict(settings.LANGUAGES):
        if request.user.is_authenticated:
            User.objects.filter(pk=request.user.pk).update(language=language)
        response.set_cookie(
            settings.LANGUAGE_COOKIE_NAME,
            language,
            max_age=_LANGUAGE_COOKIE_AGE_S,
            secure=settings.SESSION_COOKIE_SECURE,
            httponly=True,
            samesite="Lax",
        )
    return response


@require_POST
def revoke_token(request: Request, token_id: int) -> HttpResponse:
    tokens.revoke_token(user=request.user, token=get_object_or_404(request.user.api_tokens, pk=token_id))
    messages.success(request, tr("The token was revoked."))
    return redirect("account")


def own_sign_ins(request: Request) -> HttpResponse:
    form, current_id = PasswordForm(request, posted(request)), sign_ins.current_id(request)
    chosen = set(request.POST.getlist("end")) - {current_id}
    if form.is_valid():
        with transaction.atomic():
            if count := sign_ins.end([request.user], chosen):
                record_account_event(request.user, "ended other sign-ins", request.user, count=count)
        messages.success(
            request, tr_plural("{count} sign-in was ended.", "{count} sign-ins were ended.", count=count)
        )
        return redirect("sign-ins")
    context = {
        "form": form,
        "sign_ins": sign_ins.of_user(request.user),
        "current_id": current_id,
        "chosen": chosen,
    }
    return render(request, "access/sign_ins.html", context)


def change_password(request: Request) -> HttpResponse:
    form = NewPasswordForm(request, posted(request))
    if form.is_valid():
        with transaction.atomic():
            user = form.save()
            passwords.note_new_password(user, "changed their password")
            update_session_auth_hash(request, user)
        messages.success(
            request,
            tr("Your password was changed. Your other sign-ins were ended and your API tokens revoked."),
        )
        return redirect("account")
    context = {"form": form, "title": tr("Change your password"), "back": reverse("account")}
    return render(request, "core/form_page.html", context)


def enrol_two_factor(request: Request) -> HttpResponse:
    if two_factor.is_enrolled(request.user):
        return redirect(_next_address(request, "account"))
    device, form = two_factor.pending_device(request.user), CodeAndPasswordForm(request, posted(request))
    if form.is_valid():
        with errors_into(form):
            recovery_codes = two_factor.confirm(request.user, device, form.cleaned_data["code"])
            request.session.cycle_key()
            django_otp.login(request, device)
            return render(
                request,
                "access/recovery_codes.html",
                {"codes": recovery_codes, "onward": _next_address(request)},
            )
    context = {
        "form": form,
        "title": tr("Set up two-factor authentication"),
        "submit": tr("Turn on"),
        "qr_code": segno.make(device.config_url).svg_data_uri(scale=4),
        "secret": b32encode(device.bin_key).decode(),
    }
    return render(request, "access/two_factor_enrol.html", context)


def verify_two_factor(request: Request) -> HttpResponse:
    form = CodeForm(posted(request))
    if form.is_valid():
        with errors_into(form):
            django_otp.login(request, two_factor.verify(request.user, form.cleaned_data["code"]))
            request.session.cycle_key()
            reset_links.withdraw(request.user, request.user)
            return redirect(_next_address(request))
    return _code_page(request, form, tr("Two-factor authentication"), tr("Sign in"))


def remove_two_factor(request: Request) -> HttpResponse:
    form = CodeAndPasswordForm(request, posted(request))
    if form.is_valid():
        with errors_into(form):
            two_factor.verify(request.user, form.cleaned_data["code"])
            two_factor.remove(request.user, request.user)
            messages.success(request, tr("Two-factor authentication is off."))
            return redirect("account")
    return _code_page(request, form, tr("Turn off two-factor authentication"), tr("Turn off"))


def _next_address(request: Request, default_route: str = "home") -> str:
    return local_address(request.GET.get("next", "")) or reverse(default_route)


def _code_page(request: Request, form: CodeForm, title: str, submit: str) -> HttpResponse:
    intro = tr("Enter the six digits that your authenticator app shows, or one of your recovery codes.")
    return render(
        request, "core/form_page.html", {"form": form, "title": title, "intro": intro, "submit": submit}
    )
