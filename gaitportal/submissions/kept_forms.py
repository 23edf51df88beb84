"""Keeping a form that was sent while its user had to sign in, or to set up a second factor.

The key to a kept form is in the address that the sign-in leads back to, and nowhere on the server.
"""

import secrets
from dataclasses import asdict, dataclass

from django.core import signing
from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse

from gaitportal.accounts.models import User
from gaitportal.submissions.identity import CSRF_FIELD
from gaitportal.submissions.models import KeptForm
from gaitportal.submissions.sealing import Seal

OWNER_FIELD = "form_owner"
KEY_FIELD = "kept_form"
MAX_FORMS_PER_USER = 20
_OWNER_SALT = "gaitportal.submissions.owner"
# These forms are steps of signing in and out, and hold nothing worth keeping.
_NEVER_KEPT = {
    "login",
    "logout",
    "language",
    "activity",
    "unlock",
    "two-factor-verify",
    "two-factor-enrol",
    "two-factor-remove",
}


@dataclass(frozen=True)
class TypedForm:
    """What a form sent, without its passwords and files."""

    address: str
    fields: list[tuple[str, str]]
    had_files: bool
    had_password: bool


def is_from_script(request: HttpRequest) -> bool:
    """Whether the form is still on its page, which a script sent it from."""
    return "HX-Request" in request.headers or request.headers.get("Accept") == "application/json"


def typed_form(request: HttpRequest) -> TypedForm:
    names = [
        name
        for name in request.POST
        if name not in (CSRF_FIELD, OWNER_FIELD) and not name.startswith("unlock_")
    ]
    return TypedForm(
        address=request.get_full_path(),
        fields=[
            (name, value) for name in names if "password" not in name for value in request.POST.getlist(name)
        ],
        had_files=bool(request.FILES),
        had_password=any("password" in name for name in names),
    )


def owner_mark(user: User) -> str:
    """Each form carries this, because a request says nothing about its user once the sign-in has ended."""
    return signing.Signer(salt=_OWNER_SALT).sign(str(user.pk))


def marked_owner_id(request: HttpRequest) -> int | None:
    try:
        return int(signing.Signer(salt=_OWNER_SALT).unsign(request.POST.get(OWNER_FIELD, "")))
    except signing.BadSignature:
        return None


def keep(request: HttpRequest, user_id: int | None) -> str | None:
    """Keep the request's form for this user, and return the address at which they can send it again."""
    route = request.resolver_match and request.resolver_match.url_name
    if request.method != "POST" or is_from_script(request) or route in _NEVER_KEPT:
        return None
    if user_id is None or not User.objects.filter(pk=user_id).exists():
        return None
    key = secrets.token_urlsafe(32)
    seal = Seal(key)
    contents = seal.encrypt(asdict(typed_form(request)))
    newest_first = KeptForm.objects.filter(user=user_id).order_by("-created_at")
    with transaction.atomic():
        KeptForm.objects.create(pk=seal.id, user_id=user_id, contents=contents)
        KeptForm.objects.filter(pk__in=newest_first.values("pk")[MAX_FORMS_PER_USER:]).delete()
    return reverse("kept-form", args=[key])


def find(user: User, key: str) -> TypedForm | None:
    seal = Seal(key)
    kept = KeptForm.objects.filter(pk=seal.id, user=user).first()
    return TypedForm(**seal.decrypt(kept.contents)) if kept else None


def discard(user: User, key: str) -> bool:
    """Delete the user's kept form, and return whether there was one."""
    return bool(KeptForm.objects.filter(pk=Seal(key).id, user=user).delete()[0])
