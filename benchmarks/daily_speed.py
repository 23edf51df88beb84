"""Time and memory of the daily-life method on a day and a week at 100 Hz, beside mobgap.

    pip install -r benchmarks/requirements.txt
    python -m benchmarks.daily_speed [DATA] [--without-mobgap]

No public recording of days is at hand, so a day is joined from two real ones of minutes: both are played
every 20 minutes from 07:00 to 22:00, and a quiet stretch of one fills the rest. It is written as an AX6's
`.cwa` in the temporary folder, 0.8 GB for the week. Times are CPU times on one thread after a warm-up. Ours
runs from the file to the result; mobgap is handed the signal in memory. Exits with 1 if a target is missed.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from analysis.extraction import extract_daily_file
from analysis.readers import read_sensor_file
from analysis.results import Extraction, Settings
from analysis.simulate.axivity import CWA_HEADER, cwa_blocks
from benchmarks.daily_accuracy import DAILY_FILES
from benchmarks.public_data import DATA

RATE_HZ = 100
SLOT_S = 1200
SENSOR_HEIGHT_M = 0.97
MIDNIGHT_S = 1_704_067_200
_QUIET_ROWS = slice(10_900, 11_200)


def slots(data: Path, days: int) -> Iterator[np.ndarray]:
    """Twenty minutes at a time, as rows of acceleration and angular velocity."""
    signals = (read_sensor_file(data / file, rate_hz=RATE_HZ).signals[0] for file in DAILY_FILES)
    recordings = [np.hstack([each.channels["acc_mps2"], each.channels["gyr_radps"]]) for each in signals]
    quiet = recordings[1][_QUIET_ROWS]
    resting = np.resize(np.vstack([quiet, quiet[::-1]]), (SLOT_S * RATE_HZ, 6))
    active = np.vstack([*recordings, resting])[: len(resting)]
    for start_s in range(0, days * 86_400, SLOT_S):
        yield active if 7 <= start_s / 3600 % 24 < 22 else resting


def write_days(path: Path, data: Path, days: int) -> None:
    with path.open("wb") as file:
        file.write(CWA_HEADER)
        for number, rows in enumerate(slots(data, days)):
            start_s, blocks = MIDNIGHT_S + number * SLOT_S, (file.tell() - len(CWA_HEADER)) // 512
            file.write(
                cwa_blocks(rows[:, :3], rows[:, 3:], rate_hz=RATE_HZ, start_s=start_s, sequence=blocks)
            )


def ours(path: Path, short: Path) -> tuple[Extraction, float, float]:
    """The result, its CPU time, and this process's peak memory in MB."""
    settings = Settings(sensor_height_m=SENSOR_HEIGHT_M)
    with threadpool_limits(1):
        extract_daily_file(short, settings, rate_hz=RATE_HZ)
        started = time.process_time()
        result, _ = extract_daily_file(path, settings)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, time.process_time() - started, peak / (1e6 if sys.platform == "darwin" else 1e3)


def mobgap(rows: np.ndarray) -> tuple[pd.DataFrame, float]:
    """The bouts of mobgap's pipeline for healthy walkers, and its CPU time. The files have its axes."""
    from mobgap.data import GaitDatasetFromData
    from mobgap.pipeline import MobilisedPipelineHealthy

    columns = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
    dataset = GaitDatasetFromData(
        {"day": {"LowerBack": pd.DataFrame(rows * np.repeat([1, 180 / np.pi], 3), columns=columns)}},
        RATE_HZ,
        _participant_metadata={"day": {"sensor_height_m": SENSOR_HEIGHT_M, "height_m": 1.65, "cohort": "HA"}},
        _recording_metadata={"day": {"measurement_condition": "free_living"}},
    )
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        started = time.process_time()
        bouts = MobilisedPipelineHealthy().run(dataset[0]).per_wb_parameters_
    return bouts, time.process_time() - started


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("data", nargs="?", type=Path, default=DATA)
    parser.add_argument("--without-mobgap", action="store_true")
    arguments = parser.parse_args()
    short, cpu_s, peak_mb = arguments.data / next(iter(DAILY_FILES)), {}, {}
    with tempfile.TemporaryDirectory() as folder:
        for days in (1, 7):
            write_days(path := Path(folder, "days.cwa"), arguments.data, days)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                result, cpu_s[days], peak_mb[days] = fresh.submit(ours, path, short).result()
            print(
                f"{days} x 24 h, {path.stat().st_size / 1e6:.0f} MB: {cpu_s[days]:.1f} s, "
                f"peak memory {peak_mb[days]:.0f} MB (target 1000); {len(result.bouts)} bouts, "
                f"{result.features['valid_day_count']:.0f} valid days, "
                f"{result.features['daily_step_count']:.0f} steps per day, "
                f"{result.features['bout_speed_mps']:.2f} m/s"
            )
    if arguments.without_mobgap:
        return 0 if peak_mb[7] < 1000 else 1
    day = list(slots(arguments.data, 1))
    mobgap(day[len(day) // 2])
    bouts, peer_s = mobgap(np.vstack(day))
    print(f"mobgap, 24 h: {peer_s:.1f} s; {len(bouts)} bouts, {bouts['walking_speed_mps'].mean():.2f} m/s")
    print(f"Our day takes {cpu_s[1] / peer_s:.3f} of mobgap's time (target 0.2)")
    return 0 if peak_mb[7] < 1000 and cpu_s[1] < peer_s / 5 else 1


if __name__ == "__main__":
    sys.exit(main())
