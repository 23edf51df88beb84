"""How long each analysis page takes in a large study, and how many queries it makes.

    python -m benchmarks.cohort_pages [--people 10000] [--features 30]

The same run times a simulated study of 100 people as the baseline. Times are the median of three
requests through Django's test client on a SQLite file, as the study's admin, after one warming request.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gaitportal.cli.output import print_table
from gaitportal.processes import start_django

BASELINE_PEOPLE = 100
LIMIT_S = 1.0


def timed(work: Callable[[], Any]) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - cpu


def pages() -> dict[str, tuple[str, dict[str, Any]]]:
    from gaitportal.cohort.analyses import ANALYSES
    from tests.support.cohort import LDLJ, SPEED

    query = {"measure": LDLJ, "measures": [LDLJ, SPEED, "mdgi"], "other": "mini_bestest", "run": 1}
    matched = query | {"matched": "on", "match_slow": "on"}
    return {key: (key, query) for key in ANALYSES} | {
        "matching": ("matching", matched),
        "compare, matched": ("compare", matched),
        "change, CSV": ("change", query | {"download": "people"}),
    }


def measure(world: Any) -> dict[str, tuple[float, float, int, float | None]]:
    """For each page: wall and CPU seconds, queries, and the CPU seconds of its job if it has one."""
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext
    from django.urls import reverse

    from gaitportal.jobs.models import Job
    from gaitportal.jobs.runner import run_pending

    client, found = Client(headers={"host": "localhost"}), {}
    client.force_login(world.admin)
    for name, (key, query) in pages().items():

        def fetch(key: str = key, query: dict[str, Any] = query) -> None:
            response = client.get(reverse(f"cohort-{key}", args=[world.study.pk]), query, secure=True)
            if response.status_code != 200 or b'id="unavailable"' in response.content:
                raise SystemExit(f"{key} gave no result (status {response.status_code}).")

        fetch()
        job_s = timed(run_pending)[1] if Job.objects.unfinished().filter(kind="statistics").exists() else None
        wall_s, cpu_s = map(statistics.median, zip(*(timed(fetch) for _ in range(3)), strict=True))
        with CaptureQueriesContext(connection) as queries:
            fetch()
        found[name] = (wall_s, cpu_s, len(queries), job_s)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=10_000)
    parser.add_argument("--features", type=int, default=30, help="beside smoothness and speed")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        start_django(Path(folder))
        from django.core.management import call_command
        from django.db import transaction

        from analysis.catalogue import FEATURES
        from tests.support.cohort import fill
        from tests.support.world import build_world

        call_command("migrate", verbosity=0)
        more = [key for key in FEATURES if key not in ("ldlj_ap", "gait_speed_mps")][: arguments.features]
        world, results = build_world(), []
        for site, n in (
            (world.site, BASELINE_PEOPLE),
            (world.other_site, arguments.people - BASELINE_PEOPLE),
        ):
            with transaction.atomic():
                fill(world, site, n, seed=n, more_features=more)
            results.append(measure(world))
    small, large = results
    print(f"Simulated: {arguments.people:,} people, two time points, five scales, {len(more) + 2} features")
    header = [
        "Page",
        "Wall s",
        "CPU s",
        "Queries",
        "Job CPU s",
        f"CPU s at {BASELINE_PEOPLE}",
        "Queries there",
    ]
    print_table(header, ([name, *large[name], *small[name][1:3]] for name in large))
    slow = [name for name in large if large[name][1] >= LIMIT_S or large[name][2] > small[name][2]]
    if slow:
        raise SystemExit(
            f"Over {LIMIT_S:g} s of CPU, or with more queries than the baseline: {', '.join(slow)}"
        )


if __name__ == "__main__":
    main()
