"""Why a service refuses a write, beside Django's ValidationError and PermissionDenied."""

from django.core.exceptions import PermissionDenied

from analysis.i18n import tr
from gaitportal.scoping.models import VersionedModel


class EditConflict(Exception):
    """Someone else saved the record after this edit began."""

    def __init__(self, current: VersionedModel) -> None:
        super().__init__(tr("Someone else changed this record while you were editing it."))
        self.current = current


class Locked(PermissionDenied):
    """The session, its site or its study is locked."""
