"""CPU time of the balance features and of the readers: `python -m benchmarks.balance_speed [DATA]`."""

import io
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.balance.profiles import quijoux_25hz
from analysis.extraction import extract, warm_up
from analysis.readers import read_sensor_file
from benchmarks.public_data import data_folder


def cpu_ms(work: Callable[[], object], repeats: int) -> float:
    times_s = []
    for _ in range(repeats):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return 1000 * float(np.median(times_s))


def diameter_by_all_pairs(points: np.ndarray) -> float:
    """One of the 60 features, straight from its definition."""
    return float(np.linalg.norm(points[:, None] - points, axis=2).max())


def xsens_hour(path: Path) -> bytes:
    """A real export's rows, repeated for an hour under a running counter."""
    lines = path.read_bytes().splitlines()
    first = next(index for index, line in enumerate(lines) if line[:1].isdigit())
    rows = [line.split(b"\t", 1)[1] for line in lines[first:]]
    body = (b"%d\t%s" % (index % 65536, rows[index % len(rows)]) for index in range(360_000))
    return b"\n".join([*lines[:first], *body, b""])


def main(data: Path) -> None:
    warm_up()
    plate = read_sensor_file(data / "balance/force-plate/BDS00001.txt").signals[0]
    points = quijoux_25hz(plate.channels["cop_cm"], 100).points
    walks = sorted((data / "parkinson-insoles/walks").iterdir())
    hour = xsens_hour(sorted((data / "stroke-treadmill/pp04").iterdir())[0])
    rows = {
        "60 s trial: preprocessing and all 60 features": cpu_ms(
            lambda: extract("stance", {"force_plate": plate}), 21
        ),
        "  baseline: the range alone, by all pairs": cpu_ms(lambda: diameter_by_all_pairs(points), 5),
        f"{len(walks)} insole walks: reading and extraction": cpu_ms(
            lambda: [extract("walk", {"insoles": read_sensor_file(path).signals[0]}) for path in walks], 1
        ),
        "  baseline: numpy.loadtxt of the files": cpu_ms(lambda: [np.loadtxt(path) for path in walks], 1),
        f"One hour of Xsens text ({len(hour) / 1e6:.0f} MB)": cpu_ms(lambda: read_sensor_file(hour), 3),
        "  baseline: pandas.read_csv": cpu_ms(
            lambda: pd.read_csv(io.BytesIO(hour), sep="\t", comment="/"), 3
        ),
    }
    for label, value in rows.items():
        print(f"{label:50}{value:8.1f} ms")
    tracemalloc.start()
    read_sensor_file(hour)
    print(f"{'Peak memory allocated to read that hour':50}{tracemalloc.get_traced_memory()[1] / 1e6:8.1f} MB")


if __name__ == "__main__":
    main(data_folder())
