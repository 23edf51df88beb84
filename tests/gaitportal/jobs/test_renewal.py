import logging
import subprocess
import sys

import pytest

from gaitportal.jobs import worker
from gaitportal.operations.supervisor import ChildProcess, Supervisor
from gaitportal.processes import RENEWAL_EXIT_CODE


@pytest.fixture
def exits(monkeypatch):
    codes = []
    monkeypatch.setattr(worker.os, "_exit", codes.append)
    return codes


def test_a_worker_ends_only_when_it_has_worked_and_is_idle(exits, monkeypatch):
    renewal = worker.Renewal()
    with renewal.postponed():
        pass
    renewal.exit_if_due()
    monkeypatch.setattr(worker, "RENEW_AFTER_IDLE_S", -1)
    worker.Renewal().exit_if_due()
    with renewal.postponed():
        renewal.exit_if_due()
    assert exits == []
    renewal.exit_if_due()
    assert exits == [RENEWAL_EXIT_CODE]


@pytest.mark.parametrize(("code", "is_failure"), [(RENEWAL_EXIT_CODE, False), (1, True)])
def test_the_supervisor_restarts_it_at_once_and_reports_no_failure(code, is_failure, tmp_path, caplog):
    ended = subprocess.Popen([sys.executable, "-c", f"raise SystemExit({code})"], stdin=subprocess.PIPE)
    ended.wait()
    supervisor = Supervisor(tmp_path / "log")
    child = ChildProcess("quick", ["this"], process=ended, started_s=worker.time.monotonic())
    supervisor.children.append(child)
    with caplog.at_level(logging.WARNING):
        supervisor.restart_ended()
    supervisor.stop()
    assert (child.process is None, bool(child.failed_starts), bool(caplog.records)) == (is_failure,) * 3
