"""Twenty people at work on a large simulated study: `python -m benchmarks.load [up|composed] [--people N]`.

`up` is the one-machine set-up: release 0.1.0 and this checkout take turns, and nobody pauses.
`composed` starts the commands of `docker-compose.yml` as local processes, with PostgreSQL and Redis. There
each user opens a page, pauses and opens the next, and the baseline is one user. All stays on loopback.
"""

import argparse
import json
import random
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import requests

from benchmarks.baseline import releases
from benchmarks.wide_study import PEOPLE, filled_study
from gaitportal.cli.output import print_table
from tests.support.services import running_postgres, wait_for
from tests.support.site import Site
from tests.system.compose import ComposedSite

USERS = 20
PAUSE_S, NO_PAUSE = (1.0, 3.0), (0.0, 0.0)
TARGET_MS, TARGET_RATIO = 300, 2
ROUNDS = 3
KINDS = ("lists", "forms", "score saves", "participant pages")
COLUMNS = ("Requests/s", "Errors", *KINDS)
CSRF_TOKEN = "x" * 32

Timing = tuple[str, float, bool]
"""A kind of request, its milliseconds, and whether the reply was right."""


def _timing(kind: str, start_s: float, reply: requests.Response, *, is_right: bool) -> Timing:
    if not is_right:
        print(f"A wrong reply, with status {reply.status_code}: {reply.request.method} {reply.url}")
    return kind, 1000 * (time.perf_counter() - start_s), is_right


class Visitor:
    """A coordinator, who goes round their usual pages with one participant after another."""

    def __init__(self, site: Site, account: dict[str, Any]) -> None:
        self.url, self.study, self.todo = site.url, f"/studies/{account['study']}", iter(account["sessions"])
        self.pages = account["list_pages"]
        self.random = random.Random(account["cookie"])
        self.http = requests.Session()
        self.http.trust_env = False
        prefix = "__Host-" if site.proxy_headers else ""
        cookies = f"{prefix}sessionid={account['cookie']}; {prefix}csrftoken={CSRF_TOKEN}"
        self.http.headers.update(site.proxy_headers | {"Cookie": cookies})
        self.steps = self._steps()
        for _ in range(self.random.randrange(8)):
            self.act()

    def _steps(self) -> Iterator[Timing]:
        for person, code, session in self.todo:
            entry = f"/sessions/{session}/scores/beck/"
            yield self._get("lists", f"{self.study}/", "participants")
            yield self._get("lists", f"{self.study}/participants/?page={self._any_page()}", "Code")
            yield self._get("lists", f"{self.study}/participants/?q={code}", code)
            yield self._get("participant pages", f"/participants/{person}/", "data-predicted")
            yield self._get("forms", f"/sessions/{session}/", code)
            yield self._get("forms", f"/sessions/{session}/scores/mdgi/", "mDGI")
            yield self._save(entry, total=self.random.randrange(64))
            yield self._get("participant pages", f"/participants/{person}/", "Beck")

    def _any_page(self) -> int:
        return self.random.randint(1, self.pages)

    def _get(self, kind: str, path: str, words: str) -> Timing:
        start_s = time.perf_counter()
        reply = self.http.get(self.url + path, allow_redirects=False, timeout=60)
        return _timing(kind, start_s, reply, is_right=reply.status_code == 200 and words in reply.text)

    def _save(self, path: str, **fields: Any) -> Timing:
        start_s = time.perf_counter()
        fields["csrfmiddlewaretoken"] = CSRF_TOKEN
        reply = self.http.post(self.url + path, fields, allow_redirects=False, timeout=60)
        saved = reply.status_code == 302 and reply.headers["Location"].startswith("/sessions/")
        return _timing("score saves", start_s, reply, is_right=saved)

    def act(self) -> Timing:
        return next(self.steps)

    def work(self, seconds: float, pause_s: tuple[float, float]) -> list[Timing]:
        end_s, timings = time.monotonic() + seconds, []
        time.sleep(self.random.uniform(0, pause_s[1]))
        while time.monotonic() < end_s:
            timings.append(self.act())
            time.sleep(self.random.uniform(*pause_s))
        return timings


class PhaseResult(NamedTuple):
    per_s: float
    errors: int
    slow_ms: list[float]
    """The 95th percentile of each of `KINDS`."""

    @property
    def cells(self) -> list[object]:
        return [round(self.per_s, 1), self.errors, *map(round, self.slow_ms)]


def phase(visitors: list[Visitor], seconds: float, pause_s: tuple[float, float]) -> PhaseResult:
    start_s = time.monotonic()
    with ThreadPoolExecutor(len(visitors)) as pool:
        timings = [one for done in pool.map(lambda v: v.work(seconds, pause_s), visitors) for one in done]
    elapsed_s = time.monotonic() - start_s
    by_kind = defaultdict(list)
    for kind, milliseconds, _ in timings:
        by_kind[kind].append(milliseconds)
    errors = sum(not right for *_, right in timings)
    return PhaseResult(len(timings) / elapsed_s, errors, [np.percentile(by_kind[k], 95) for k in KINDS])


def seeded_accounts(site: Site) -> list[dict[str, Any]]:
    return json.loads(site.python(f"from benchmarks.load_study import seed; seed({USERS})"))


def measure_up(people: int, seconds: float) -> bool:
    """Print both releases' rounds, and say whether the target is met."""
    both = releases()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sites = [filled_study(both[0], release, folder / release.name, people).site for release in both]
        accounts = [seeded_accounts(stack.enter_context(site.running())) for site in sites]
        for site in sites:
            site.wait_until_idle(3600)
            site.query("ANALYZE")
        teams = [[Visitor(site, each) for each in own] for site, own in zip(sites, accounts, strict=True)]
        results: dict[str, list[PhaseResult]] = {release.name: [] for release in both}
        # The first round is not counted: it loads what the pages need, and lets `up` add its servers.
        for _ in range(1 + ROUNDS):
            for release, site, team in zip(both, sites, teams, strict=True):
                results[release.name].append(phase(team, seconds / ROUNDS, NO_PAUSE))
                site.wait_until_idle()
    print(f"`up` with {people:,} people and {USERS} users who never pause. 95th percentiles in ms.")
    rows = [
        [name, number or "warm-up", *result.cells]
        for name, rounds in results.items()
        for number, result in enumerate(rounds)
    ]
    print_table(["Release", "Round", *COLUMNS], rows)
    before, now = (np.median([result.per_s for result in rounds[1:]]) for rounds in results.values())
    print(f"Requests a second: {before:.1f} before and {now:.1f} now, or {now / before:.2f} times as many.")
    print(f"The target is {TARGET_RATIO} times as many, without an error.")
    has_errors = any(result.errors for rounds in results.values() for result in rounds)
    return now >= TARGET_RATIO * before and not has_errors


def measure_composed(people: int, seconds: float) -> bool:
    """Print each phase, and say whether the target is met."""
    with tempfile.TemporaryDirectory() as folder, running_postgres() as postgres:
        site = ComposedSite(Path(folder), postgres)
        with site.running():
            site.python(f"from benchmarks.large_study import build; build({people})")
            accounts = seeded_accounts(site)
            site.wait_until_idle(3600)
            site.python("from django.db import connection; connection.cursor().execute('VACUUM ANALYZE')")
            ((size_bytes,),) = site.query("SELECT pg_database_size(current_database())")
            visitors = [Visitor(site, account) for account in accounts]
            alone = phase(visitors[:1], seconds / 4, NO_PAUSE)
            usual = phase(visitors, seconds, PAUSE_S)
            ceiling = phase(visitors, seconds / 4, NO_PAUSE)
            site.python("from benchmarks.load_study import retrain; retrain()")
            folds = "SELECT 1 FROM jobs_job WHERE kind = 'train_unit' AND status = 'running'"
            wait_for(lambda: site.query(folds), site.describe, 300)
            retraining = phase(visitors, seconds, PAUSE_S)
            if not site.query(folds):
                raise SystemExit("The retrain ended before the measurement did.")
    results = {
        "1 user, no pause": alone,
        f"{USERS} users": usual,
        f"{USERS} users, retraining": retraining,
        f"{USERS} users, no pause": ceiling,
    }
    print(f"The composed set-up with {people:,} people, whose database takes {size_bytes / 1e6:.0f} MB.")
    print_table(["Load", *COLUMNS], [[name, *result.cells] for name, result in results.items()])
    print(
        f"95th percentiles in ms. With pauses of {PAUSE_S[0]:g}-{PAUSE_S[1]:g} s the target is {TARGET_MS}."
    )
    has_errors = any(result.errors for result in results.values())
    return max(*usual.slow_ms, *retraining.slow_ms) <= TARGET_MS and not has_errors


def main() -> None:
    set_ups = {"up": (measure_up, PEOPLE), "composed": (measure_composed, 10_000)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set_up", nargs="?", choices=set_ups, help="both, unless one is named")
    parser.add_argument("--people", type=int, help="3,000 for up and 10,000 for composed, unless given")
    parser.add_argument("--seconds", type=float, default=30, help="of each release, or phase with pauses")
    arguments = parser.parse_args()
    met = [
        measure(arguments.people or people, arguments.seconds)
        for name, (measure, people) in set_ups.items()
        if arguments.set_up in (name, None)
    ]
    if not all(met):
        raise SystemExit("A target was missed.")


if __name__ == "__main__":
    main()
