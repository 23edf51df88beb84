"""The one-time link by which the installation's owner creates their account."""

from django.utils.crypto import salted_hmac

from gaitportal.accounts.models import User


def setup_key() -> str | None:
    """Derived from the secret key, and valid only while the installation has no owner."""
    if User.objects.filter(is_superuser=True).exists():
        return None
    return salted_hmac("gaitportal.setup", "owner", algorithm="sha256").hexdigest()[:40]


def setup_link_path() -> str | None:
    key = setup_key()
    return key and f"/setup/{key}/"
