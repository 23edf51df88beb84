"""`Authorization: Token ...` for the API."""

from rest_framework import authentication, exceptions

from gaitportal.accounts import two_factor
from gaitportal.accounts.models import ApiToken, User
from gaitportal.accounts.tokens import fingerprint


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, ApiToken]:
        valid = ApiToken.objects.select_related("user").filter(revoked_at=None, user__is_active=True)
        token = valid.filter(key_sha256=fingerprint(key)).first()
        if token is None:
            raise exceptions.AuthenticationFailed("This token is unknown or was revoked.")
        if two_factor.must_enrol(token.user):
            raise exceptions.PermissionDenied(two_factor.REQUIRED)
        return token.user, token
