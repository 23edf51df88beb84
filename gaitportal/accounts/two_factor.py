"""Codes from an authenticator app as a second factor, with one-time recovery codes."""

import secrets

import django_otp
from django.db import transaction
from django_otp.models import Device
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice

from gaitportal.accounts.events import record_account_event
from gaitportal.accounts.models import User

REQUIRED = "One of your studies requires two-factor sign-in. Set it up on your account page first."
RECOVERY_CODES = 8


def is_enrolled(user: User) -> bool:
    return TOTPDevice.objects.filter(user=user, confirmed=True).exists()


def is_required(user: User) -> bool:
    return user.memberships.filter(is_active=True, study__requires_two_factor=True).exists()


def must_enrol(user: User) -> bool:
    return is_required(user) and not is_enrolled(user)


def pending_device(user: User) -> TOTPDevice:
    pending = TOTPDevice.objects.filter(user=user, confirmed=False).first()
    return pending or TOTPDevice.objects.create(user=user, name="app", confirmed=False)


@transaction.atomic
def confirm(user: User, device: TOTPDevice, code: str) -> list[str] | None:
    """Turn the second factor on if the code fits the device, and return the recovery codes."""
    if not device.verify_token(_digits(code)):
        return None
    device.confirmed = True
    device.save()
    recovery = StaticDevice.objects.create(user=user, name="recovery")
    record_account_event(user, "turned on two-factor sign-in", user)
    return [recovery.token_set.create(token=secrets.token_hex(6)).token for _ in range(RECOVERY_CODES)]


def verify(user: User, code: str) -> Device | None:
    """The device that the code fits. A code works once, and wrong ones slow the next attempt."""
    code = _digits(code)
    kind = TOTPDevice if len(code) <= 6 else StaticDevice
    device = kind.objects.filter(user=user, confirmed=True).first()
    return django_otp.verify_token(user, device.persistent_id, code) if device else None


@transaction.atomic
def remove(actor: User | None, user: User) -> None:
    if is_enrolled(user):
        record_account_event(actor, "turned off two-factor sign-in", user)
    for kind in (TOTPDevice, StaticDevice):
        kind.objects.filter(user=user).delete()


def _digits(code: str) -> str:
    return "".join(code.split()).lower()
