"""A disk of a test's own, which can be filled without harm to anything else."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest

SIZE = "4g"
"""Enough not to count as nearly full. A tmpfs takes only as much memory as it holds."""


def _mount(folder, options):
    command = ["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder]
    return bool(shutil.which("mount")) and subprocess.run(command, capture_output=True).returncode == 0


@contextmanager
def own_disk(folder):
    """Where the user may not mount one, the folder is an ordinary one, and `filled` skips its test."""
    folder.mkdir(exist_ok=True)
    is_mounted = _mount(folder, f"size={SIZE},mode=700")
    try:
        yield folder
    finally:
        if is_mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


def require_own_disk(folder):
    if not os.path.ismount(folder):
        pytest.skip("Filling a disk needs the right to mount a tmpfs, which root on Linux has.")


@contextmanager
def shrunk(folder, free_bytes):
    require_own_disk(folder)
    assert _mount(folder, f"remount,size={shutil.disk_usage(folder).used + free_bytes}")
    try:
        yield
    finally:
        assert _mount(folder, f"remount,size={SIZE}")


@contextmanager
def filled(folder):
    with shrunk(folder, 8 * 2**20):
        try:
            with pytest.raises(OSError, match="No space left"):
                (folder / "filling").write_bytes(bytes(32 * 2**20))
            yield
        finally:
            (folder / "filling").unlink()
