"""The logger readers and the daily-life method against their references.

    python -m benchmarks.daily_accuracy [DATA]

DATA defaults to ../shared/data. With actfast installed (benchmarks/requirements.txt), every decoded sample is
also compared with its own. Prints Markdown; exits with 1 if a target is missed.
"""

import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd

from analysis.extraction import extract_daily_file
from analysis.readers.long_recordings import open_long_recording
from analysis.results import DailyBout, Settings
from benchmarks.gait_accuracy import TREADMILLS
from benchmarks.public_data import Table, data_folder, print_tables, reference_rows

DAILY_FILES = {"daily-turns/HA001-daily-1.csv": 0.964, "lower-back-lab/MS001-daily-1.csv": 0.975}
"""With the height of the sensor in metres."""
_BINARY_FILES = ("ax3_sample.cwa", "ax6_sample.cwa", "gnactv_sample.bin", "actigraph-hip-walk.gt3x")
_AT_REST = ("standing", "sitting", "laying")


def decoded(path: Path) -> np.ndarray:
    """Rows of time, acceleration in g and any angular velocity in deg/s. Lost samples are zeros."""
    with open_long_recording(path) as log:
        parts = [(c.time_s, c.acc_g, *([] if c.gyr_dps is None else [c.gyr_dps])) for c in log.chunks]
    return np.nan_to_num(np.vstack([np.column_stack(part) for part in parts]))


def logger_files(folder: Path) -> Table:
    rows, right = [], []
    for reference in reference_rows(folder):
        path = folder / reference["file"]
        ours = decoded(path)
        late_ms = turning_dps = None
        if path.suffix == ".csv":
            expected = (
                pd.read_csv(path, skiprows=100, header=None, encoding="latin-1").iloc[:, 1:4].to_numpy()
            )
            error_g = np.abs(ours[:, 1:4] - expected).max()
        elif path.suffix == ".gt3x":
            error_g = np.abs(
                ours[:, 1:] - np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=11)
            ).max()
        else:
            expected = np.loadtxt(path.with_suffix(".expected.csv"), delimiter=",", skiprows=1)
            errors = np.abs(ours[expected[:, 0].astype(int)] - expected[:, 1:]).max(axis=0)
            late_ms, error_g, turning_dps = 1000 * errors[0], errors[1:4].max(), max(errors[4:], default=None)
        right.append(
            len(ours) == int(reference["samples"])
            and error_g < (0.00051 if path.suffix == ".gt3x" else 0.000051)
            and (turning_dps or 0) < 0.001
            and (late_ms or 0) < 15
        )
        cells = [f"{error_g:.5f}", "" if turning_dps is None else f"{turning_dps:.4f}"]
        cells += ["" if late_ms is None else f"{late_ms:.0f}", _against_actfast(path, ours)]
        rows.append([path.name, f"{len(ours)} ({reference['samples']})", *cells])
    header = ("File", "Samples (expected)", "Largest error, g", "deg/s", "Time, ms", "From actfast, g")
    target = f"{sum(right)} of {len(right)} equal their expected samples, to the digits that those have"
    return Table("Logger files", header, rows, {target: all(right)})


def _against_actfast(path: Path, ours: np.ndarray) -> str:
    if path.name not in _BINARY_FILES or not find_spec("actfast"):
        return ""
    import actfast

    theirs = next(t["acceleration"] for t in actfast.read(path)["timeseries"].values() if "acceleration" in t)
    return f"{np.abs(ours[: len(theirs), 1:4] - theirs).max():.6f}"


def daily_activities(data: Path) -> Table:
    walks = [row for row in reference_rows(data / "daily-turns") if row["kind"] == "walk"]
    rows, errors_mps = [], []
    for file, height_m in DAILY_FILES.items():
        result, _ = extract_daily_file(data / file, Settings(sensor_height_m=height_m), rate_hz=100)
        speed_mps, cadence = (
            result.features[f"bout_{key}"] for key in ("speed_mps", "cadence_steps_per_min")
        )
        for system in ("INDIP", "Stereophoto"):
            own = [row for row in walks if row["file"] == Path(file).name and row["system"] == system]
            true_mps, true_cadence = (
                fmean(float(row[key]) for row in own) for key in ("speed_mps", "cadence")
            )
            spans = [(float(row["start_s"]), float(row["end_s"])) for row in own]
            true_s = sum(end - start for start, end in spans)
            shared_s = sum(
                max(0, min(end, bout.end_s) - max(start, bout.start_s))
                for start, end in spans
                for bout in result.bouts
            )
            errors_mps.append(abs(speed_mps - true_mps))
            rows.append(
                [
                    Path(file).stem,
                    system,
                    f"{len(result.bouts)} ({len(own)})",
                    f"{60 * result.days[0].features['daily_walking_time_min']:.0f} ({true_s:.0f})",
                    f"{shared_s / true_s:.0%}",
                    f"{cadence:.0f} ({true_cadence:.0f})",
                    f"{speed_mps:.2f} ({true_mps:.2f})",
                ]
            )
    header = (
        "Recording",
        "Reference",
        "Bouts",
        "Walking, s",
        "Reference time found",
        "Steps/min",
        "Speed, m/s",
    )
    target = f"largest error of the mean bout speed {max(errors_mps):.2f} m/s (target 0.15)"
    return Table("Daily activities (reference in brackets)", header, rows, {target: max(errors_mps) <= 0.15})


def long_walks(data: Path) -> Table:
    """Cadence on every other walk with a reference, and speed where the leg length is known."""
    rows, shares = [], []
    for folder in (*TREADMILLS, "overground-turn"):
        for row in reference_rows(data / folder):
            leg_m = float(row.get("leg_length_m", 0))
            result, _ = extract_daily_file(data / folder / row["lower_back"], Settings(leg_m or 0.9))
            bout = max(result.bouts, key=lambda bout: bout.end_s - bout.start_s)
            assert isinstance(bout, DailyBout)
            shares.append(bout.cadence_steps_per_min * float(row["stride_time_s"]) / 120 - 1)
            speed = "withheld" if bout.speed_mps is None else "given"
            if leg_m and bout.speed_mps:
                speed = f"{bout.speed_mps:.2f} ({float(row['speed_mps']):.2f})"
            rows.append([f"{folder}/{next(iter(row.values()))}", f"{shares[-1]:+.1%}", speed])
    worst = max(map(abs, shares))
    target = f"largest cadence error {worst:.1%} on {len(shares)} walks (target 5%)"
    return Table("Long walks", ("Trial", "Cadence", "Speed, m/s"), rows, {target: worst <= 0.05})


def labelled_activities(folder: Path) -> Table:
    """The share of each activity, as labelled from video, that lies in a bout."""
    labels = [row for row in reference_rows(folder) if row["file"].startswith("hapt")]
    files = {row["file"] for row in labels}
    bouts = {file: extract_daily_file(folder / file, Settings())[0].bouts for file in files}
    totals: dict[str, np.ndarray] = {}
    for row in labels:
        start, end = float(row["start_s"]), float(row["end_s"])
        inside_s = sum(max(0, min(end, b.end_s) - max(start, b.start_s)) for b in bouts[row["file"]])
        activity = "changes of posture" if "_to_" in row["event"] else row["event"]
        totals[activity] = totals.get(activity, np.zeros(2)) + np.array([inside_s, end - start])
    shares = {activity: inside_s / total_s for activity, (inside_s, total_s) in totals.items()}
    rows = [[activity, f"{totals[activity][1]:.0f}", f"{share:.1%}"] for activity, share in shares.items()]
    resting = max(shares[activity] for activity in _AT_REST)
    targets = {
        f"{shares['walking']:.1%} of walking is in a bout (target 95%)": shares["walking"] >= 0.95,
        f"at most {resting:.1%} of standing, sitting or lying is (target 1%)": resting <= 0.01,
    }
    return Table("Activities labelled from video", ("Activity", "Duration, s", "In a bout"), rows, targets)


def tables(data: Path) -> Iterator[Table]:
    yield logger_files(data / "accelerometer-files")
    yield daily_activities(data)
    yield long_walks(data)
    yield labelled_activities(data / "tug-lower-back")


if __name__ == "__main__":
    sys.exit(print_tables(tables(data_folder())))
