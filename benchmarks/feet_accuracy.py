"""Foot sensors against motion capture and published events, and the shanks' stance after stroke.

    python -m benchmarks.feet_accuracy [DATA]

DATA defaults to ../shared/data. With `benchmarks/requirements.txt` installed, gaitmap is run on the same
strides. Prints Markdown; exits with 1 if a target is missed.
"""

import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.extraction import extract
from analysis.gait.limbs import find_limbs
from analysis.gait.series import RATE_HZ
from analysis.gait.streams import prepare
from analysis.readers import read_sensor_file
from analysis.readers.signal import Signal
from benchmarks.gait_accuracy import trials
from benchmarks.public_data import Table, data_folder, print_tables, reference_rows

SIDES = ("left", "right")
STRAIGHT_DEG = 20
SAME_STRIKE_S = 0.15
MEASURES = ("stride_time_s", "stride_length_m", "stance_pct")


def feet(folder: Path, left: str, right: str, rate_hz: float | None = None) -> dict[str, Signal]:
    return {
        f"{side}_foot": read_sensor_file(folder / name, rate_hz=rate_hz).signals[0]
        for side, name in zip(SIDES, (left, right), strict=True)
    }


def our_strides(sensors: dict[str, Signal], side: str) -> pd.DataFrame:
    limbs = find_limbs(prepare({f"{side}_foot": sensors[f"{side}_foot"]}), "foot")
    ((found_side, leg),) = limbs.legs.items()
    return pd.DataFrame(
        {
            "strike_s": leg.end / RATE_HZ,
            "stride_time_s": leg.duration / RATE_HZ,
            "stride_length_m": limbs.spatial(found_side)["stride_length_m"],
            "stance_pct": 100 * (leg.foot_off - leg.start) / leg.duration,
        }
    )


def stride_errors(found: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """For each reference stride, the error of the stride that ends with the same strike; NaN if none does."""
    matched = pd.merge_asof(
        reference[["strike_s"]], found, on="strike_s", direction="nearest", tolerance=SAME_STRIKE_S
    )
    return matched[list(MEASURES)] - reference[list(MEASURES)].to_numpy()


def motion_capture(folder: Path, *, with_gaitmap: bool = False) -> Table:
    sensors = feet(folder, "healthy_left_foot.csv", "healthy_right_foot.csv")
    every = pd.read_csv(folder / "reference.csv")
    straight = every[every.foot_turn_deg.abs() <= STRAIGHT_DEG]
    found = {"Ours": {side: our_strides(sensors, side) for side in SIDES}}
    if with_gaitmap:
        from benchmarks.gaitmap_peer import gaitmap_strides

        found["gaitmap"] = {side: gaitmap_strides(folder, side, every[every.side == side]) for side in SIDES}
    errors = {
        name: pd.concat([stride_errors(strides[side], straight[straight.side == side]) for side in SIDES])
        for name, strides in found.items()
    }
    rows = [
        [
            name,
            f"{error.stride_length_m.count()} of {len(error)}",
            *(
                f"{scale * error[key].abs().mean():.{digits}f} ({scale * error[key].mean():+.{digits}f})"
                for key, scale, digits in zip(MEASURES, (1000, 1, 1), (1, 3, 1), strict=True)
            ),
        ]
        for name, error in errors.items()
    ]
    time_s, length_m, _ = errors["Ours"].abs().mean(skipna=False)
    features = extract("walk", sensors).features
    walk_s, walk_m = (features[key] - straight[key].median() for key in MEASURES[:2])
    targets = {
        f"mean stride length error {length_m:.3f} m (target 0.04)": length_m <= 0.04,
        f"mean stride time error {1000 * time_s:.0f} ms (target 10)": time_s <= 0.01,
        f"the walk's stride length {walk_m:+.3f} m (target 0.04)": abs(walk_m) <= 0.04,
        f"the walk's stride time {1000 * walk_s:+.0f} ms (target 10)": abs(walk_s) <= 0.01,
    }
    header = ("Pipeline", "Strides", "Stride time, ms", "Length, m", "Stance, points")
    return Table(f"Each straight stride, mean absolute error (bias): {folder.name}", header, rows, targets)


def overground(folder: Path) -> Table:
    rows, shares, turned = [], [], []
    for trial, swings in pd.read_csv(folder / "reference.csv").groupby("trial"):
        by_side = swings.groupby("side")
        straight = (swings.in_turn == 0) & (by_side.in_turn.shift() == 0)
        reference_s = by_side.strike_s.diff()[straight].median()
        both = feet(folder, f"{trial}_lf.txt", f"{trial}_rf.txt")
        for positions in (list(both), *([position] for position in both)):
            result = extract("walk", {position: both[position] for position in positions})
            shares.append(result.features["stride_time_s"] / reference_s - 1)
            angles = [turn.angle_deg for turn in result.turns]
            turned.append(len(angles) == 1 and abs(abs(angles[0]) - 180) <= 20)
            worn = "both" if len(positions) == 2 else positions[0].removesuffix("_foot")
            turns = "; ".join(f"{angle:+.0f}" for angle in angles)
            rows.append([str(trial), worn, f"{reference_s:.3f}", f"{shares[-1]:+.1%}", turns])
    worst = np.abs(shares).max()
    targets = {
        f"largest stride time error {worst:.1%} (target 2%)": worst <= 0.02,
        f"{sum(turned)} of {len(turned)} have the about-turn and no other": all(turned),
    }
    header = ("Trial", "Feet", "Reference stride, s", "Stride time", "Turns, °")
    return Table(f"Feet: {folder.name}", header, rows, targets)


def after_stroke(data: Path) -> Table:
    (reference,) = (row for row in reference_rows(data / "stroke-treadmill") if row["participant"] == "pp03")
    features = extract("walk", feet(data / "feet-stroke", "leftfoot.txt", "rightfoot.txt", 100)).features
    limits = {"stride_time_s": 0.01, "stride_length_m": 0.04, "stance_left_pct": 3, "stance_right_pct": 3}
    rows = [[f"`{key}`", reference[key], f"{features[key]:.3g}"] for key in limits]
    agrees = all(abs(features[key] - float(reference[key])) <= limit for key, limit in limits.items())
    targets = {"within 10 ms, 0.04 m and 3 points": agrees}
    return Table("Feet: feet-stroke", ("Feature", "Reference", "Ours"), rows, targets)


def shank_sides(folder: Path) -> Table:
    rows, errors, agree = [], [], []
    for trial in trials(folder, ("left_shank", "right_shank")):
        left, right = (trial.error(f"stance_{side}_pct") for side in SIDES)
        reference = float(trial.reference["stance_left_pct"]) - float(trial.reference["stance_right_pct"])
        ours = reference + left - right
        errors += [abs(left), abs(right)]
        # A smaller difference is within the error of the reference and of the shanks.
        agree += [ours * reference > 0] if abs(reference) >= 2 else []
        rows.append([trial.name, f"{reference:+.1f}", f"{ours:+.1f}"])
    targets = {
        f"mean stance error {np.mean(errors):.1f} points (target 2)": np.mean(errors) <= 2,
        f"largest stance error {np.max(errors):.1f} points (target 3)": np.max(errors) <= 3,
        f"{sum(agree)} of {len(agree)} differences of 2 points or more have the reference's sign": all(agree),
    }
    title = f"Left minus right stance from the shanks: {folder.name}"
    return Table(title, ("Trial", "Reference, points", "Ours, points"), rows, targets)


def tables(data: Path) -> Iterator[Table]:
    yield motion_capture(data / "feet-mocap", with_gaitmap=find_spec("gaitmap") is not None)
    yield overground(data / "feet-overground")
    yield after_stroke(data)
    yield shank_sides(data / "stroke-treadmill")


if __name__ == "__main__":
    sys.exit(print_tables(tables(data_folder())))
