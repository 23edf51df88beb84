"""What the operator is told about the data folder's disk."""

import logging
from collections.abc import Callable

from django.conf import settings

from analysis.errors import InputError
from gaitportal.core.outages import disk_space

logger = logging.getLogger(__name__)


def require_space(announce: Callable[[str], None]) -> None:
    """Refuse a full disk, and warn of one that is nearly full."""
    if disk_space().is_full:
        raise InputError(f"The disk that holds {settings.DATA_DIR} is full. Free some space, then try again.")
    if warning := low_space_warning():
        announce(warning)


def low_space_warning() -> str | None:
    space = disk_space()
    if not space.is_low:
        return None
    return f"The disk that holds {settings.DATA_DIR} is nearly full: {space.free_bytes // 10**6} MB are free."


def log_if_low() -> None:
    if (space := disk_space()).is_low:
        logger.warning("The disk is nearly full", extra={"free_bytes": space.free_bytes})
