"""What the operator is told about the data folder's disk."""

import logging
from collections.abc import Callable

from django.conf import settings

from analysis.errors import InputError
from gaitportal.core.outages import disk_space

logger = logging.getLogger(__name__)


def require_space(announce: Callable[[str], None]) -> None:
    """Refuse a full disk, and warn of one that is nearly full."""
    space, folder = disk_space(), settings.DATA_DIR
    if space.is_full:
        raise InputError(f"The disk is full. Free some space where {folder} is, then try again.")
    if space.is_low:
        announce(f"The disk is nearly full: {space.free_bytes // 10**6:,} MB are free for {folder}.")


def log_if_low() -> None:
    if (space := disk_space()).is_low:
        logger.warning("The disk is nearly full", extra={"free_bytes": space.free_bytes})
