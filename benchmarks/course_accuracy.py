"""Course speed, speed from a phone, turns and the minutes of a 6-minute walk, against their references.

    python -m benchmarks.course_accuracy [DATA]

DATA defaults to ../shared/data. Prints Markdown; exits with 1 if a target is missed.
"""

import json
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

from analysis.gait.pipeline import extract_gait
from analysis.protocols import PROTOCOLS
from analysis.readers import Signal, read_sensor_file
from analysis.results import Extraction, Settings, Turn
from benchmarks.public_data import Table, data_folder, print_tables, reference_rows

COURSE_M = 20
PATIENTS = ("ms-edss6", "equinovarus")
LEG_PER_HEIGHT = 0.53
"""The usual proportion, for participants of whom only the height is known."""
DAILY_FILES = {"HA001-daily-1.csv": "daily-turns", "MS001-daily-1.csv": "lower-back-lab"}


def _back(path: Path, settings: Settings, rate_hz: float | None = None) -> Extraction:
    signal = read_sensor_file(path, rate_hz=rate_hz).signals[0]
    return extract_gait({"lower_back": signal}, settings, indices=False)


def _swings_s(folder: Path, trial: str) -> np.ndarray:
    """The authors' (foot-off, strike) of both feet."""
    events = json.loads((folder / f"{trial}.events.json").read_text())
    return np.array(events["LeftFootEvents"] + events["RightFootEvents"]) / 100


def course_speeds(folder: Path) -> Table:
    """Two participants walk on after a second turn, so their distance is unknown."""
    rows, errors = [], {}
    for row in reference_rows(folder):
        if row["second_turn_start_s"]:
            continue
        turn_s = float(row["turn_end_s"]) - float(row["turn_start_s"])
        speed_mps = COURSE_M / (np.ptp(_swings_s(folder, row["trial"])) - turn_s)
        features = _back(folder / row["lower_back"], Settings(distance_m=COURSE_M)).features
        found_mps = features.get("course_speed_mps", math.nan)
        errors[row["trial"]] = found_mps / speed_mps - 1
        lengths = f"{features['course_stride_length_m']:.2f} ({speed_mps * float(row['stride_time_s']):.2f})"
        rows.append(
            [row["trial"], f"{speed_mps:.3f}", f"{found_mps:.3f}", f"{errors[row['trial']]:+.1%}", lengths]
        )
    targets = {f"{name} {errors[name]:+.1%} (target 5%)": abs(errors[name]) <= 0.05 for name in PATIENTS}
    mean = fmean(map(abs, errors.values()))
    targets[f"mean error {mean:.1%} (target 5%)"] = mean <= 0.05
    header = ("Trial", "Reference, m/s", "Course speed, m/s", "Error", "Stride length (reference), m")
    return Table(f"Course speed over {COURSE_M} m", header, rows, targets)


def phone_speeds(folder: Path) -> Table:
    rows, errors_mps = [], []
    for row in reference_rows(folder):
        if row["speed_mps"]:
            result = _back(folder / row["file"], Settings(LEG_PER_HEIGHT * float(row["height_m"])))
            errors_mps.append(result.features.get("gait_speed_mps", math.nan) - float(row["speed_mps"]))
            rows.append([row["file"], f"{float(row['speed_mps']):.2f}", f"{errors_mps[-1]:+.2f}"])
    target = f"largest error {max(map(abs, errors_mps)):.2f} m/s (target 0.1)"
    met = all(abs(error) <= 0.1 for error in errors_mps)
    return Table("Gait speed from a phone", ("Walk", "Authors, m/s", "Error, m/s"), rows, {target: met})


def about_turns(folder: Path) -> Table:
    """The reference has doubled steps for `equinovarus`, so they are not compared."""
    rows, durations_s, steps = [], [], []
    for row in reference_rows(folder):
        start_s, end_s = float(row["turn_start_s"]), float(row["turn_end_s"])
        second = ((float(row["second_turn_start_s"]), 3600.0),) if row["second_turn_start_s"] else ()
        features = _back(folder / row["lower_back"], Settings(excluded_s=second)).features
        strikes_s = np.sort(_swings_s(folder, row["trial"])[:, 1])
        counted = np.ptp(np.interp([start_s, end_s], strikes_s, np.arange(len(strikes_s))))
        durations_s.append(features["turn_duration_s"] - (end_s - start_s))
        doubled = row["trial"] == "equinovarus"
        steps += [] if doubled else [features["turn_steps"] - counted]
        rows.append(
            [
                row["trial"],
                f"{features['turn_count']:g}",
                f"{features['turn_duration_s']:.1f} ({end_s - start_s:.1f})",
                f"{features['turn_steps']:.1f}" + ("" if doubled else f" ({counted:.1f})"),
                f"{features['turn_mean_velocity_dps']:.0f} ({180 / (end_s - start_s):.0f})",
                f"{features['turn_peak_velocity_dps']:.0f}",
            ]
        )
    duration_s, step_error = fmean(map(abs, durations_s)), fmean(map(abs, steps))
    targets = {
        "one turn counted in each": all(row[1] == "1" for row in rows),
        f"mean duration error {duration_s:.2f} s, bias {fmean(durations_s):+.2f} (target 0.75)": duration_s
        <= 0.75,
        f"mean error of the steps {step_error:.1f} (target 1.5)": step_error <= 1.5,
    }
    header = (
        "Trial",
        "Turns",
        "Duration (reference), s",
        "Steps (reference)",
        "Mean (reference), °/s",
        "Peak, °/s",
    )
    return Table("About-turns", header, rows, targets)


def _matches(references: list[Turn], found: list[Turn]) -> list[tuple[Turn, Turn]]:
    """Each reference turn with the unmatched turn to the same side that overlaps it most, if any."""
    pairs: list[tuple[Turn, Turn]] = []
    for turn in references:
        overlaps = {
            other: min(turn.end_s, other.end_s) - max(turn.start_s, other.start_s)
            for other in found
            if other.angle_deg * turn.angle_deg > 0 and all(other != taken for _, taken in pairs)
        }
        if max(overlaps.values(), default=0) > 0:
            pairs.append((turn, max(overlaps, key=overlaps.__getitem__)))
    return pairs


def daily_turns(data: Path) -> Table:
    """Turns are labelled only within walking bouts, so the extra ones that are found cannot be judged."""
    labelled: dict[str, dict[str, list[Turn]]] = {"Stereophoto": {}, "INDIP": {}}
    for row in reference_rows(data / "daily-turns"):
        if row["kind"] == "turn" and abs(float(row["angle_deg"])) >= 45:
            turn = Turn(float(row["start_s"]), float(row["end_s"]), float(row["angle_deg"]))
            labelled[row["system"]].setdefault(row["file"], []).append(turn)
    ours = {file: _back(data / folder / file, Settings(), 100).turns for file, folder in DAILY_FILES.items()}
    optical, indip = labelled.values()
    rows, shares = [], []
    for name, references, found in (
        ("Ours against optical", optical, ours),
        ("Ours against INDIP", indip, ours),
        ("INDIP against optical", optical, indip),
    ):
        pairs = [pair for file in DAILY_FILES for pair in _matches(references[file], found[file])]
        total = sum(map(len, references.values()))
        angle_deg = np.median([abs(a.angle_deg - b.angle_deg) for a, b in pairs])
        duration_s = np.median([abs(a.end_s - a.start_s - b.end_s + b.start_s) for a, b in pairs])
        shares.append(len(pairs) / total)
        rows.append([name, f"{len(pairs)} of {total}", f"{angle_deg:.0f}", f"{duration_s:.1f}"])
    target = f"{shares[0]:.0%} of the optical system's turns are found (target: INDIP's {shares[2]:.0%})"
    header = ("Comparison", "Found", "Median angle error, °", "Median duration error, s")
    return Table("Turns of 45° or more in daily activities", header, rows, {target: shares[0] >= shares[2]})


def _two_minutes_each(paths: list[Path]) -> Signal:
    signals = [read_sensor_file(path).signals[0] for path in paths]
    first, last = (round(seconds * (signals[0].rate_hz or 0)) for seconds in (12, 132))
    channels = {
        name: np.vstack([s.channels[name][first:last] for s in signals]) for name in signals[0].channels
    }
    return replace(signals[0], channels=channels)


def minutes(folder: Path) -> Table:
    """No public 6-minute walk has a reference, so one is joined from three treadmill speeds, fast to slow."""
    trials = sorted(reference_rows(folder), key=lambda row: -float(row["speed_mps"]))
    speeds_mps = np.repeat([float(row["speed_mps"]) for row in trials], 2)
    cadences = np.repeat([120 / float(row["stride_time_s"]) for row in trials], 2)
    leg_m, distance_m = float(trials[0]["leg_length_m"]), 60 * float(speeds_mps.sum())
    rows, cadence_errors, speed_errors = [], [], []
    for name, position, settings in (
        ("Left shank", "left_shank", Settings()),
        ("Lower back and distance", "lower_back", Settings(distance_m=distance_m)),
        ("Lower back and leg length", "lower_back", Settings(leg_m)),
    ):
        sensors = {position: _two_minutes_each([folder / row[position] for row in trials])}
        found = extract_gait(sensors, settings, protocol=PROTOCOLS["6mwt"], indices=False).features
        cadence_errors.append(
            np.abs([found[f"cadence_minute_{n}_steps_per_min"] for n in range(1, 7)] - cadences).max()
        )
        speed_errors.append(np.abs([found[f"speed_minute_{n}_mps"] for n in range(1, 7)] - speeds_mps).max())
        declines = [
            f"{found[key]:.1f} ({100 * (1 - true[-1] / true[0]):.1f})"
            for key, true in (("cadence_decline_pct", cadences), ("speed_decline_pct", speeds_mps))
        ]
        rows.append([name, f"{cadence_errors[-1]:.1f}", f"{speed_errors[-1]:.2f}", *declines])
    cadence, speed = max(cadence_errors), max(speed_errors[:2])
    targets = {
        f"largest cadence error {cadence:.1f} steps/min (target 3)": bool(cadence <= 3),
        f"largest speed error with a shank or the distance {speed:.2f} m/s (target 0.1)": bool(speed <= 0.1),
    }
    header = (
        "From",
        "Largest cadence error",
        "Largest speed error, m/s",
        "Cadence decline (reference), %",
        "Speed decline (reference), %",
    )
    return Table("Minutes of a joined treadmill walk", header, rows, targets)


def tables(data: Path) -> Iterator[Table]:
    yield course_speeds(data / "overground-turn")
    yield phone_speeds(data / "phone-lower-back")
    yield about_turns(data / "overground-turn")
    yield daily_turns(data)
    yield minutes(data / "healthy-treadmill")


if __name__ == "__main__":
    sys.exit(print_tables(tables(data_folder())))
