"""Refusing writes to a locked session, site or study."""

from gaitportal.core.errors import Locked
from gaitportal.studies.models import Participant, Session, Site, Study


def lock_reason(row: Study | Site | Participant | Session) -> str | None:
    """Why the row cannot change, as the database has it now."""
    levels = {
        Study: {"study": "is_locked"},
        Site: {"study": "study__is_locked", "site": "is_locked"},
        Participant: {"study": "site__study__is_locked", "site": "site__is_locked"},
        Session: {
            "study": "participant__site__study__is_locked",
            "site": "participant__site__is_locked",
            "session": "is_locked",
        },
    }[type(row)]
    states = type(row).objects.filter(pk=row.pk).order_by().values_list(*levels.values()).get()
    for level, is_locked in zip(levels, states, strict=True):
        if is_locked:
            return f"The {level} is locked. An admin can unlock it."
    return None


def require_unlocked(row: Study | Site | Participant | Session) -> None:
    if reason := lock_reason(row):
        raise Locked(reason)
