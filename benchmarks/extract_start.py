"""The whole `gaitportal extract` command on 30 s files, beside release 0.1.0.

    python -m benchmarks.extract_start [--runs 7]

The releases take turns, after one run each that fills numba's cache. Times are medians. The start-up is the
command's CPU time less that of the same command repeated within its process.
Exits with 1 if a command takes more than half of the baseline's CPU time, or if the results differ.
"""

import argparse
import json
import math
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from analysis.simulate.walk import simulate_walk
from analysis.simulate.xsens import to_xsens_text
from benchmarks.baseline import Release, releases

DURATION_S, RATE_HZ = 30, 100
TARGET_RATIO = 0.5
_REPEATED = """
import contextlib, io, sys, time
from gaitportal.cli.main import main
with contextlib.redirect_stdout(io.StringIO()):
    main(sys.argv[1:])
    start_s = time.process_time()
    main(sys.argv[1:])
print(time.process_time() - start_s)
"""
# Values whose definition is the same in both releases.
WALK_KEYS = ("stride_time_s", "cadence_steps_per_min")
SWAY_KEYS = ("rms_ML", "mean_velocity_AP", "total_power_Power_Spectrum_Density_ML", "mean_peak_Sway_Density")


def cases(folder: Path) -> dict[str, tuple[list[str], tuple[str, ...]]]:
    """Each case's arguments, and the features on which the releases must agree."""
    sensors = []
    for position, signal in simulate_walk(duration_s=DURATION_S).signals.items():
        (folder / f"{position}.txt").write_bytes(to_xsens_text(signal))
        sensors.append(f"{position}={folder / position}.txt")
    time_s = np.arange(DURATION_S * RATE_HZ) / RATE_HZ
    sway_cm = np.random.default_rng(0).normal(scale=0.02, size=(len(time_s), 2)).cumsum(axis=0)
    plate = folder / "plate.csv"
    np.savetxt(plate, np.c_[time_s, sway_cm], "%.5f", ",", header="time_s,ml_cm,ap_cm", comments="")
    return {
        "walk, lower back": (["--protocol", "walk", "--sensor", sensors[0]], WALK_KEYS),
        "walk, three sensors": (["--protocol", "walk", "--sensor", *sensors], WALK_KEYS),
        "force plate": (["--protocol", "stance", "--sensor", f"force_plate={plate}"], SWAY_KEYS),
    }


def compare(both: tuple[Release, Release], flags: list[str], keys: tuple[str, ...], runs: int) -> bool:
    arguments = ["extract", *flags, "--json"]
    old, new = (json.loads(release.command(*arguments).output)["features"] for release in both)
    differing = [key for key in keys if not math.isclose(old[key], new[key], rel_tol=1e-3)]
    rounds = [[release.command(*arguments) for release in both] for _ in range(runs)]
    cpu_s = []
    for release, usages in zip(both, zip(*rounds, strict=True), strict=True):
        cpu_s.append(median(usage.cpu_s for usage in usages))
        work_s = float(release.python("-c", _REPEATED, *arguments).output)
        print(
            f"  {release.name:6} {median(usage.wall_s for usage in usages):5.2f} s, CPU {cpu_s[-1]:.2f} s, "
            f"of which start-up {cpu_s[-1] - work_s:.2f} s"
        )
    print(f"  ratio  {cpu_s[1] / cpu_s[0]:5.2f} (target {TARGET_RATIO})")
    if differing:
        print(f"  The releases differ in {', '.join(differing)}.")
    return cpu_s[1] <= TARGET_RATIO * cpu_s[0] and not differing


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=7)
    runs, both, met = parser.parse_args().runs, releases(), []
    with tempfile.TemporaryDirectory() as folder:
        for name, (flags, keys) in cases(Path(folder)).items():
            print(name)
            met.append(compare(both, flags, keys, runs))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
