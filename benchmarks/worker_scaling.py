"""How much faster two workers extract a batch than one: `python -m benchmarks.worker_scaling [--server]`.

Real worker processes extract simulated three-sensor walks. The clock runs from the commit that
queues the batch until its last job has ended. The baseline is the most that the machine allows: one
process and then two read and extract the same walks, with no queue and no database. It needs two idle cores.
"""

import argparse
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from gaitportal.cli.output import print_table
from gaitportal.processes import start_django
from tests.support.services import Redis, running_postgres, wait_for
from tests.support.site import environment


@contextmanager
def installation(*, server: bool) -> Iterator[Any]:
    with ExitStack() as stack:
        settings = {"GAITPORTAL_DATA": stack.enter_context(tempfile.TemporaryDirectory())}
        settings |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        if server:
            settings["DATABASE_URL"] = stack.enter_context(running_postgres()).new_database()
            settings["REDIS_URL"] = stack.enter_context(Redis.running()).url
        own = environment(**settings)
        os.environ.clear()
        os.environ.update(own)
        start_django(None)
        from gaitportal.operations.upgrade import upgrade
        from tests.support.world import build_world

        upgrade(print)
        yield build_world()


@contextmanager
def workers(count: int) -> Iterator[None]:
    command = [sys.executable, "-m", "gaitportal", "worker", "--queues", "extraction"]
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(count)]
    try:
        yield
    finally:
        for process in processes:
            process.terminate()
            process.wait()


def extract_batch(world: Any, walks: int, duration_s: int) -> tuple[float, int]:
    """The seconds that the batch took, and how many workers had a share in it."""
    from django.core.files.base import ContentFile
    from django.db import transaction

    from gaitportal.jobs.models import Job
    from gaitportal.recordings.models import Recording
    from gaitportal.recordings.services.upload import upload_recording
    from tests.support.recordings import THREE, xsens_files
    from tests.support.world import make_session

    contents = [file.read() for file in xsens_files(duration_s=duration_s)]
    with transaction.atomic():
        recordings = [
            upload_recording(
                user=world.admin,
                session=make_session(world, world.site, f"WALK-{time.time_ns()}"),
                protocol="walk",
                files=[ContentFile(content, f"{number}.txt") for number, content in enumerate(contents)],
                positions=THREE,
            )
            for _ in range(walks)
        ]
        started_s = time.monotonic()
    jobs = Job.objects.filter(pk__in=[recording.job_id for recording in recordings])
    wait_for(lambda: not jobs.unfinished().exists(), "the batch", 3600, every_s=0.1)
    seconds = time.monotonic() - started_s
    assert set(Recording.objects.values_list("status", flat=True)) == {"done"}
    return seconds, len(set(jobs.values_list("worker", flat=True)))


def timed(world: Any, count: int, walks: int, duration_s: int) -> float:
    with workers(count):
        while extract_batch(world, 2 * count, duration_s)[1] < count:
            pass  # Until every worker has started and warmed up.
        return extract_batch(world, walks, duration_s)[0]


def extract_plainly(paths: dict[str, Path]) -> None:
    from analysis.extraction import extract
    from analysis.readers import read_sensor_file
    from analysis.results import Settings

    signals = {position: read_sensor_file(path).signals[0] for position, path in paths.items()}
    extract("walk", signals, Settings(leg_length_m=0.9))


def timed_plainly(count: int, walks: int, duration_s: int) -> float:
    from tests.support.recordings import THREE, xsens_files

    with tempfile.TemporaryDirectory() as folder:
        paths = {position: Path(folder, f"{position}.txt") for position in THREE}
        for path, file in zip(paths.values(), xsens_files(duration_s=duration_s), strict=True):
            path.write_bytes(file.read())
        with multiprocessing.get_context("spawn").Pool(count, extract_plainly, [paths]) as pool:
            pool.map(extract_plainly, [paths] * 2 * count, chunksize=1)
            started_s = time.monotonic()
            pool.map(extract_plainly, [paths] * walks, chunksize=1)
            return time.monotonic() - started_s


def one_round(world: Any, walks: int, duration_s: int) -> list[float]:
    one, two = (timed(world, count, walks, duration_s) for count in (1, 2))
    plain_one, plain_two = (timed_plainly(count, walks, duration_s) for count in (1, 2))
    return [one, two, one / two, plain_one / plain_two]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", action="store_true", help="use PostgreSQL and Redis")
    parser.add_argument("--walks", type=int, default=30)
    parser.add_argument("--duration-s", type=int, default=360)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with installation(server=options.server) as world:
        rounds = [one_round(world, options.walks, options.duration_s) for _ in range(options.rounds)]
    print(f"{options.walks} simulated walks of {options.duration_s} s, on {os.cpu_count()} cores")
    print_table(["one worker (s)", "two workers (s)", "speed-up", "baseline's speed-up"], rounds)
    *_, own, baseline = (statistics.median(column) for column in zip(*rounds, strict=True))
    print(f"Median speed-up: {own:.2f}; the baseline's: {baseline:.2f}")


if __name__ == "__main__":
    main()
