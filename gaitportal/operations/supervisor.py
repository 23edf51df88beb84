"""Child processes that are restarted when they end, and that end with their parent."""

import logging
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import gaitportal
from gaitportal.processes import RENEWAL_EXIT_CODE, SUPERVISED

STOP_WITHIN_S = 5
FAILED_START_WITHIN_S = 20
MAX_RESTART_DELAY_S = 30
MAX_LOG_BYTES = 20 * 2**20

logger = logging.getLogger(__name__)


@dataclass
class ChildProcess:
    name: str
    module_and_arguments: Sequence[str]
    niceness: int = 0
    descriptors: Sequence[int] = ()
    process: subprocess.Popen | None = None
    started_s: float = 0.0
    failed_starts: int = 0
    restart_s: float = 0.0


class Supervisor:
    def __init__(self, log_file: Path) -> None:
        self.log_file = log_file
        self.children: list[ChildProcess] = []

    def add(self, child: ChildProcess) -> None:
        self.children.append(child)
        self._start(child)

    def restart_ended(self) -> None:
        """Restart the children that have ended, and keep the log within its size."""
        for child in self.children:
            if child.process and child.process.poll() is not None:
                if (code := child.process.returncode) != RENEWAL_EXIT_CODE:
                    logger.warning("Process ended", extra={"child": child.name, "code": code})
                _plan_restart(child)
            if not child.process and time.monotonic() >= child.restart_s:
                self._start(child)
        self._rotate_log()

    def stop(self) -> None:
        processes = [child.process for child in self.children if child.process]
        for process in processes:
            process.terminate()
        deadline_s = time.monotonic() + STOP_WITHIN_S
        for process in processes:
            try:
                process.wait(max(0, deadline_s - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def _start(self, child: ChildProcess) -> None:
        with self.log_file.open("ab") as log:
            child.process = start_supervised(child.module_and_arguments, child.descriptors, log)
        child.started_s = time.monotonic()
        if child.niceness:
            os.setpriority(os.PRIO_PROCESS, child.process.pid, os.nice(0) + child.niceness)

    def _rotate_log(self) -> None:
        """Copy, then empty: the children keep the file open."""
        try:
            if self.log_file.stat().st_size > MAX_LOG_BYTES:
                shutil.copyfile(self.log_file, self.log_file.with_suffix(".previous.log"))
                os.truncate(self.log_file, 0)
        except OSError:
            pass  # A full disk or a deleted log is no reason to stop the site.


def start_supervised(
    module_and_arguments: Sequence[str], descriptors: Sequence[int], output: IO[bytes] | None = None
) -> subprocess.Popen:
    """Without `output`, the process writes where this one does."""
    return subprocess.Popen(
        [sys.executable, "-m", *module_and_arguments],
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=output,
        pass_fds=descriptors,
        # glibc would keep a heap for each thread, and none of them reuses what another has freed.
        env={"MALLOC_ARENA_MAX": "1", **os.environ, SUPERVISED: "1"},
        # Python looks here first, and the user's own folder might hold an `analysis.py`.
        cwd=Path(gaitportal.__file__).parents[1],
    )


def _plan_restart(child: ChildProcess) -> None:
    """At once, unless the child keeps failing as it starts."""
    assert child.process
    assert child.process.stdin
    failed = child.process.returncode > 0 and child.process.returncode != RENEWAL_EXIT_CODE
    failed_early = failed and time.monotonic() - child.started_s < FAILED_START_WITHIN_S
    child.failed_starts = child.failed_starts + 1 if failed_early else 0
    child.restart_s = time.monotonic() + min(2**child.failed_starts - 1, MAX_RESTART_DELAY_S)
    child.process.stdin.close()
    child.process = None
