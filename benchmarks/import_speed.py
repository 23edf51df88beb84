"""A large import on SQLite, and what it does to another user, in release 0.1.0 and now.

    python -m benchmarks.import_speed [--people 3000] [--again]

From the confirmation to the end of the job, a coordinator's saves arrive at fixed times, whether or not
the earlier ones have been answered: in turn an enrolment at one of the table's sites, and a score. Pages
and /healthz are asked in the same way. A wait counts from the time at which the request was due. CPU and
memory are those of the worker, which is started anew after the preview.

`--again` then imports other values for the same visits, so that every stored value changes. It has no
target but that no save fails. Exits non-zero on a missed target.
"""

import argparse
import csv
import io
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import requests

from benchmarks.baseline import releases
from benchmarks.wide_study import PEOPLE, SCORES, WideStudy, empty_study, wide_table
from gaitportal.cli.output import print_table

SPEED_TARGET, WAIT_TARGET_S = 3.0, 1.0
SAVE_EVERY_S, SAVES_PER_READ, GIVE_UP_S = 0.25, 4, 30
OWN_SESSIONS = 20
LOST_WORKER = "Job lost its worker"
_COOKIE = """
from django.test import Client
from gaitportal.accounts.models import User
client = Client()
client.force_login(User.objects.get(username="coordinator"))
print(client.session.session_key)
"""


class Reply(NamedTuple):
    is_good: bool
    wait_s: float


@dataclass
class Outcome:
    wall_s: float
    cpu_s: float
    peak_mb: float
    saves: list[Reply]
    pages: list[Reply]
    health: list[Reply]
    lost_workers: int

    def figures(self) -> dict[str, float]:
        waits_s = [reply.wait_s for reply in self.saves]
        return {
            "Import s": self.wall_s,
            "Import CPU s": self.cpu_s,
            "Worker's peak MB": self.peak_mb,
            "Saves": len(self.saves),
            "Failed saves": _failures(self.saves),
            "Save, 95th percentile s": float(np.percentile(waits_s, 95)),
            "Save, longest s": max(waits_s),
            "Failed pages": _failures(self.pages),
            "Page, longest s": max(reply.wait_s for reply in self.pages),
            "Failed /healthz": _failures(self.health),
            "Workers logged as lost": self.lost_workers,
        }


def _failures(replies: list[Reply]) -> int:
    return sum(not reply.is_good for reply in replies)


class Coordinator:
    """Works on participants of their own, at a site that the table also has."""

    def __init__(self, study: WideStudy) -> None:
        self.study, self.numbers = study, count()
        self.cookie = study.site.python(_COOKIE).strip()
        ((self.site_id, time_point),) = study.site.query(
            "SELECT (SELECT min(id) FROM studies_site), min(id) FROM studies_timepoint"
        )
        self.sessions = []
        for number in range(OWN_SESSIONS):
            person = self._post("participants/", site_id=self.site_id, code=f"OWN-{number}")
            self.sessions.append(
                self._post("sessions/", participant=person["id"], time_point=time_point)["id"]
            )
        self.scores = [(session, scale) for session in self.sessions for scale in SCORES]

    def _post(self, path: str, **fields: object) -> Any:
        return self.study.api("POST", path, "coordinator", json=fields).json()

    def save(self) -> bool:
        number = next(self.numbers)
        path, fields = "participants/", {"site_id": self.site_id, "code": f"MORE-{number}"}
        if number % 2 and self.scores:
            session, scale = self.scores.pop()
            path, fields = "scores/", {"session": session, "scale": scale, "total": SCORES[scale][0]}
        headers = {"Authorization": f"Token {self.study.tokens['coordinator']}"}
        address = f"{self.study.site.url}/api/v1/{path}"
        return requests.post(address, json=fields, headers=headers, timeout=GIVE_UP_S).status_code == 201

    def opens(self, path: str) -> bool:
        cookies = {"sessionid": self.cookie}
        address = self.study.site.url + path
        return (
            requests.get(address, cookies=cookies, allow_redirects=False, timeout=GIVE_UP_S).status_code
            == 200
        )


def timed(request: Callable[[], bool], due_s: float) -> Reply:
    is_good = False
    with suppress(requests.RequestException):
        is_good = request()
    return Reply(is_good, time.perf_counter() - due_s)


def cpu_s(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def import_beside(coordinator: Coordinator, previewed: Any) -> Outcome:
    study, site = coordinator.study, coordinator.study.site
    pages = [f"/sessions/{coordinator.sessions[0]}/", f"/studies/{study.id}/participants/"]
    if not all(map(coordinator.opens, pages)):
        raise SystemExit("The pages do not open even before the import.")
    site.wait_until_idle()
    server = psutil.Process(site.process.pid)
    before_s = {process.pid: cpu_s(process) for process in server.children(recursive=True)}
    state = (
        "SELECT job.status, pid FROM exchange_tableimport saved JOIN jobs_job job ON job.id = job_id "
        f"LEFT JOIN jobs_heartbeat beat ON beat.name = worker WHERE saved.id = {previewed['id']}"
    )
    asked: tuple[list[Future[Reply]], ...] = ([], [], [])
    worker, peak_bytes, lost_before = None, 0, site.log.count(LOST_WORKER)
    with ThreadPoolExecutor(round(2 * GIVE_UP_S / SAVE_EVERY_S)) as pool:
        start_s = time.perf_counter()
        study.confirm(previewed)
        for turn in count():
            due_s = start_s + turn * SAVE_EVERY_S
            time.sleep(max(0, due_s - time.perf_counter()))
            asked[0].append(pool.submit(timed, coordinator.save, due_s))
            if turn % SAVES_PER_READ == 0:
                page = pages[turn // SAVES_PER_READ % len(pages)]
                asked[1].append(pool.submit(timed, lambda path=page: coordinator.opens(path), due_s))
                asked[2].append(pool.submit(timed, lambda: coordinator.opens("/healthz"), due_s))
            ((status, pid),) = site.query(state)
            worker = worker or (psutil.Process(pid) if pid else None)
            peak_bytes = max(peak_bytes, worker.memory_info().rss if worker else 0)
            if status not in ("queued", "running"):
                break
        wall_s = time.perf_counter() - start_s
        # What follows the commit, such as ANALYZE, counts as well.
        for _ in range(4):
            asked[0].append(pool.submit(timed, coordinator.save, time.perf_counter()))
            time.sleep(SAVE_EVERY_S)
    study.awaited(previewed)
    assert worker
    used_s = cpu_s(worker) - before_s.get(worker.pid, 0)
    saves, opened, health = ([future.result() for future in futures] for futures in asked)
    lost = site.log.count(LOST_WORKER) - lost_before
    return Outcome(wall_s, used_s, peak_bytes / 1e6, saves, opened, health, lost)


def require_saved(study: WideStudy, table: str) -> None:
    """Every value of the table, and no other, is stored for its participants."""
    of_session = (
        "JOIN studies_session visit ON visit.id = session_id "
        "JOIN studies_participant person ON person.id = participant_id "
        "JOIN studies_timepoint point ON point.id = time_point_id WHERE code NOT LIKE 'OWN-%'"
    )
    saved = study.site.query(
        f"SELECT code, point.name, scale, total FROM scores_score {of_session} UNION ALL "
        "SELECT code, point.name, feature || '__' || protocol || '__' || condition, value "
        f"FROM measures_featurevalue JOIN measures_featurecolumn kind ON kind.id = column_id {of_session}"
    )
    given = {
        (row["participant"], row["time_point"], name, float(text))
        for row in csv.DictReader(io.StringIO(table))
        for name, text in row.items()
        if name in SCORES or "__" in name
    }
    if len(saved) != len(given) or not given.issuperset(saved):
        raise SystemExit("The table was not saved as it was given.")


def measure(study: WideStudy, tables: list[str]) -> list[Outcome]:
    coordinator, outcomes = None, []
    for table in tables:
        with study.site.running("--workers", "1"):
            coordinator = coordinator or Coordinator(study)
            previewed = study.preview(table)
        with study.site.running("--workers", "1"):
            outcomes.append(import_beside(coordinator, previewed))
        require_saved(study, table)
    return outcomes


def misses(old: Outcome, now: Outcome, *again: Outcome) -> list[str]:
    figures = now.figures()
    failed = [name for name in figures if name.startswith(("Failed", "Workers"))]
    checks = {
        f"{SPEED_TARGET:g} times as fast": old.wall_s >= SPEED_TARGET * now.wall_s,
        f"{SPEED_TARGET:g} times as fast in CPU time": old.cpu_s >= SPEED_TARGET * now.cpu_s,
        "less memory": now.peak_mb < old.peak_mb,
        f"a 95th percentile under {WAIT_TARGET_S:g} s": figures["Save, 95th percentile s"] < WAIT_TARGET_S,
        "no failure": not any(each.figures()[name] for each in (now, *again) for name in failed),
    }
    return [target for target, is_met in checks.items() if not is_met]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=PEOPLE)
    parser.add_argument("--again", action="store_true")
    options = parser.parse_args()
    baseline, checkout = releases()
    tables = [wide_table(baseline, options.people, seed) for seed in range(1 + options.again)]
    with tempfile.TemporaryDirectory() as folder:
        (old,) = measure(empty_study(baseline, Path(folder, "old")), tables[:1])
        now, *again = measure(empty_study(checkout, Path(folder, "now")), tables)
    print(f"Simulated: {options.people:,} participants, three visits each, 110 values a visit")
    columns = [each.figures() for each in (old, now, *again)]
    print_table(
        ["", baseline.name, checkout.name, *["now, all values changed"] * len(again)],
        ([name, *(column[name] for column in columns)] for name in columns[0]),
    )
    print(f"{old.wall_s / now.wall_s:.1f} times as fast, and {old.cpu_s / now.cpu_s:.1f} in CPU time")
    if missed := misses(old, now, *again):
        raise SystemExit(f"Missed: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
