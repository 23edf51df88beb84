"""Release 0.1.0 and this checkout, for a benchmark that runs both with the same Python and libraries."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tests.support.schema import CHECKOUT
from tests.support.site import Site, environment

BASELINE_NAME, BASELINE_COMMIT = "0.1.0", "054f328"
PRODUCT = ("analysis", "gaitportal", "static", "templates")
KEPT = Path.home() / ".cache" / "gaitportal-benchmarks"
"""The baseline's code stays here between runs, so that it is compiled once."""


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    """On Linux, never less than the benchmark's own memory when it started the command."""
    output: str


@dataclass(frozen=True)
class Release:
    name: str
    root: Path

    @property
    def python_path(self) -> str:
        """The product comes from the release, and `benchmarks` and `tests` from the checkout."""
        return os.pathsep.join(map(str, (self.root, CHECKOUT)))

    def site(self, folder: Path, **settings: str) -> Site:
        return Site(folder, settings={"PYTHONPATH": self.python_path, **settings})

    def command(self, *arguments: object) -> Usage:
        """Run `gaitportal` to its end. Give files by their absolute paths."""
        return self.python("-m", "gaitportal", *arguments)

    def python(self, *arguments: object) -> Usage:
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
            start_s = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                env=environment(PYTHONPATH=self.python_path),
                cwd=folder,
                stdout=output,
            )
            _, status, usage = os.wait4(process.pid, 0)
            wall_s, process.returncode = time.perf_counter() - start_s, os.waitstatus_to_exitcode(status)
            if process.returncode:
                raise SystemExit(f"{self.name} failed with exit code {process.returncode}: {arguments}")
            output.seek(0)
            return Usage(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000, output.read())


def releases() -> tuple[Release, Release]:
    """The baseline, then this checkout."""
    root = KEPT / BASELINE_COMMIT
    if not root.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", BASELINE_COMMIT, *PRODUCT], cwd=CHECKOUT)
        draft = Path(tempfile.mkdtemp(dir=KEPT))
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(draft)
        draft.rename(root)
    return Release(BASELINE_NAME, root), Release("now", CHECKOUT)
