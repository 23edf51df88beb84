"""Getting an account, and getting into it."""

from django import forms
from django.contrib import messages
from django.contrib.auth import login, logout
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm, SetPasswordForm
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.contrib.sessions.backends.db import SessionStore
from django.db import Error as DatabaseFailure
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_POST

from analysis.i18n import joined, tr
from gaitportal.access import members, passwords, reset_links, setup, two_factor
from gaitportal.access.forms import AccountForm, OwnerForm, PasswordForm
from gaitportal.accounts import idle, sign_ins
from gaitportal.accounts.keys import fingerprint
from gaitportal.accounts.models import User
from gaitportal.core.forms import errors_into
from gaitportal.core.middleware import is_api
from gaitportal.core.outages import outage_cause
from gaitportal.core.pages import Request, posted

PASSWORD_BACKEND = "django.contrib.auth.backends.ModelBackend"


class SignInView(auth.LoginView):
    template_name = "access/login.html"

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        return super().get_context_data(needs_setup=setup.setup_key() is not None, **kwargs)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        """A complete sign-in shows that a reset link is not needed. The password alone may not be one."""
        user = form.get_user()
        if not two_factor.is_enrolled(user):
            reset_links.withdraw(user, user)
        return super().form_valid(form)


class SignOutView(auth.LogoutView):
    def post(self, request: HttpRequest, *args: object, **kwargs: object) -> HttpResponse:
        """Whoever leaves a shared computer must not stay signed in on it because of an outage."""
        try:
            with transaction.atomic():
                return super().post(request, *args, **kwargs)
        except DatabaseFailure as error:
            if (cause := outage_cause(error)) is None:
                raise
        context = {
            "title": tr("You are signed out in this browser"),
            "detail": joined(
                [tr("The server could not record it, and still lists this sign-in as open."), cause]
            ),
        }
        request.session = SessionStore()
        request.session.modified = True  # An emptied session has its cookie deleted.
        return HttpResponse(render_to_string("core/notice.html", context))


def too_many_attempts(request: HttpRequest, *_: object) -> HttpResponse:
    if is_api(request):
        return JsonResponse({"detail": passwords.TOO_MANY_ATTEMPTS}, status=429)
    return render(request, "403.html", {"exception": passwords.TOO_MANY_ATTEMPTS}, status=429)


class StoredLinkChecker(PasswordResetTokenGenerator):
    """Django's own links are only signed, so they could be neither listed nor withdrawn."""

    def check_token(self, user: User | None, token: str | None) -> bool:
        return user is not None and reset_links.matching(user, token).exists()


class ResetPassword(auth.PasswordResetConfirmView):
    template_name = "access/reset.html"
    title = tr("Choose a new password")
    token_generator = StoredLinkChecker()

    def form_valid(self, form: SetPasswordForm) -> HttpResponse:
        with errors_into(form):
            key = self.request.session[auth.INTERNAL_RESET_SESSION_TOKEN]
            reset_links.use(form.user, key, form.cleaned_data["new_password1"])
            del self.request.session[auth.INTERNAL_RESET_SESSION_TOKEN]
            if self.request.user == form.user:
                logout(self.request)
            messages.success(self.request, tr("Your password was changed. You can now sign in with it."))
            return redirect("login")
        return self.form_invalid(form)


@login_not_required
def first_run(request: HttpRequest, key: str) -> HttpResponse:
    expected = setup.setup_key()
    if expected is None or not constant_time_compare(key, expected):
        raise Http404
    form = OwnerForm(posted(request))
    if form.is_valid():
        with errors_into(form):
            owner = form.save(commit=False)
            study = setup.create_owner(user=owner, study_name=form.cleaned_data["study_name"])
            login(request, owner, PASSWORD_BACKEND)
            return redirect("study-settings", study.pk)
    context = {
        "form": form,
        "title": tr("Welcome to gaitportal"),
        "intro": tr(
            "Create your account. You will own this installation and be the admin of its first study."
        ),
        "submit": tr("Create the account"),
    }
    return render(request, "core/form_page.html", context)


@login_not_required
def accept_invitation(request: Request, key: str) -> HttpResponse:
    invitation = members.open_invitations().filter(key_sha256=fingerprint(key)).first()
    if invitation is None:
        return render(request, "access/dead_link.html", status=404)
    is_new = not request.user.is_authenticated
    form = AccountForm(posted(request)) if is_new else forms.Form(posted(request))
    if form.is_valid():
        with errors_into(form):
            user = form.save(commit=False) if isinstance(form, AccountForm) else request.user
            members.accept_invitation(user=user, key=key)
            if is_new:
                login(request, user, PASSWORD_BACKEND)
            return redirect(invitation.study)
    context = {
        "form": form,
        "invitation": invitation,
        "title": tr("Join {study}", study=invitation.study),
        "submit": tr("Join the study"),
    }
    return render(request, "access/invitation.html", context)


def activity(request: Request) -> HttpResponse:
    """Whether the sign-in is locked. A POST says that the user is at work, and puts the lock off."""
    if request.method == "POST" and not idle.is_locked(request):
        idle.note_activity(request)
    state = {
        "user": request.user.pk,
        "sign_in": sign_ins.current_id(request),
        "locked": idle.is_locked(request),
        "owed_step": two_factor.required_step(request.user),
        "csrf": get_token(request),
    }
    return JsonResponse(state)


@require_POST
def unlock(request: Request) -> HttpResponse:
    form = PasswordForm(request, request.POST)
    if form.is_valid():
        idle.unlock(request)
    return JsonResponse({"problem": " ".join(map(str, form.errors.get("password", ())))})
