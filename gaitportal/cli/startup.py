"""The steps of `gaitportal up` that need Django, in a process that ends once the site is healthy."""

import argparse
import http.client
import os
import threading
from collections.abc import Mapping, Sequence
from functools import partial
from typing import BinaryIO

from gaitportal.cli.main import exit_code_of
from gaitportal.operations.embedded import CHECK_EVERY_S, DATABASE_READY
from gaitportal.processes import start_django, stop_on_signals, when_supervisor_dies


def start_site(supervisor: BinaryIO, *, port: int, worker_names: Sequence[str], demo: bool) -> None:
    stop = threading.Event()
    # A signal lets an upgrade finish. Without the supervisor, however, nobody holds the folder's lock.
    stop_on_signals(stop)
    when_supervisor_dies(partial(os._exit, 1))
    start_django(None)
    from gaitportal.jobs.models import Heartbeat, Queue
    from gaitportal.jobs.worker import warm_up
    from gaitportal.operations.upgrade import upgrade

    upgrade(partial(print, flush=True))
    # So that the site counts as healthy only once its new workers answer.
    Heartbeat.objects.filter(name__in=worker_names).delete()
    accounts: Sequence[Mapping[str, object]] = []
    if demo and not stop.is_set():
        from gaitportal.demo.seed import ensure_demo

        accounts = ensure_demo()
    if stop.is_set():
        return
    supervisor.write(DATABASE_READY)
    warm_up(Queue.values)
    while not stop.wait(CHECK_EVERY_S):
        if _is_healthy(port):
            supervisor.write(os.fsencode(_welcome(accounts)))
            return


def _is_healthy(port: int) -> bool:
    from gaitportal.operations.health import problems

    # Asking the server too early would put a failed request into the log.
    if problems():
        return False
    probe = http.client.HTTPConnection("127.0.0.1", port, timeout=1)
    try:
        probe.request("GET", "/healthz")
        return probe.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        probe.close()


def _welcome(accounts: Sequence[Mapping[str, object]]) -> str:
    from django.conf import settings

    from gaitportal.access.setup import setup_link_path

    lines = [f"gaitportal is running at {settings.SITE_URL}/"]
    if path := setup_link_path():
        lines.append(f"Create the first admin with this one-time link: {settings.SITE_URL}{path}")
    if accounts:
        lines.append("\nThe demo study is simulated, and fills in over the next few minutes. Sign in as:")
        lines += [
            f"  {account['username']:<24} {account['password']:<24} {account['role']:<12} "
            f"{account['site'] or 'all sites'}"
            for account in accounts
        ]
        lines.append(f"These accounts are listed in {settings.DATA_DIR / 'demo-accounts.json'}.\n")
    log_file = os.environ["GAITPORTAL_LOG_FILE"]
    lines.append(f"The data is in {settings.DATA_DIR} and the log in {log_file}. Press Ctrl-C to stop.\n")
    return "\n".join(lines)


def _run() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--pipe", type=int)
    parser.add_argument("--port", type=int)
    parser.add_argument("--worker", action="append")
    parser.add_argument("--demo", action="store_true")
    arguments = parser.parse_args()
    with open(arguments.pipe, "wb", buffering=0) as supervisor:
        start_site(supervisor, port=arguments.port, worker_names=arguments.worker, demo=arguments.demo)


if __name__ == "__main__":
    raise SystemExit(exit_code_of(_run))
