"""The extractor against the reference measurements of four public data sets.

    python -m benchmarks.gait_accuracy [DATA]

DATA defaults to ../shared/data. Each trial's median is compared with its folder's reference; a mean error
is the mean absolute one over a folder's trials. Prints Markdown; exits with 1 if a target is missed.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

from analysis.extraction import extract
from analysis.readers import read_sensor_file
from analysis.results import Extraction, Settings
from benchmarks.public_data import Table, data_folder, print_tables, reference_rows

TREADMILLS = ("stroke-treadmill", "healthy-treadmill")
THREE_SENSORS = ("lower_back", "left_shank", "right_shank")


@dataclass(frozen=True)
class Trial:
    name: str
    reference: dict[str, str]
    result: Extraction

    def error(self, key: str) -> float:
        return self.result.features.get(key, float("nan")) - float(self.reference[key])


def trials(folder: Path, positions: Sequence[str]) -> Iterator[Trial]:
    for row in reference_rows(folder):
        sensors = {position: read_sensor_file(folder / row[position]).signals[0] for position in positions}
        leg_length_m = float(row["leg_length_m"]) if "leg_length_m" in row else None
        yield Trial(next(iter(row.values())), row, extract("walk", sensors, Settings(leg_length_m)))


def three_sensors(folder: Path) -> Table:
    found = list(trials(folder, THREE_SENSORS))
    rows = [
        [
            trial.name,
            f"{len(trial.result.strides)} ({trial.reference.get('stride_count', 'none')})",
            f"{1000 * trial.error('stride_time_s'):+.0f}",
            f"{trial.error('stance_left_pct'):+.1f}",
            f"{trial.error('stance_right_pct'):+.1f}",
            f"{trial.error('stride_length_m'):+.3f}",
        ]
        for trial in found
    ]
    time_ms = [1000 * abs(trial.error("stride_time_s")) for trial in found]
    stance = fmean(abs(trial.error(f"stance_{side}_pct")) for trial in found for side in ("left", "right"))
    length_m = fmean(abs(trial.error("stride_length_m")) for trial in found)
    targets = {
        f"largest stride time error {max(time_ms):.0f} ms (target 20)": all(ms <= 20 for ms in time_ms),
        f"mean stance error {stance:.1f} points (target 3)": stance <= 3,
        f"mean stride length error {length_m:.3f} m (target 0.05)": length_m <= 0.05,
    }
    counted = [trial for trial in found if "stride_count" in trial.reference]
    if counted:
        worst = max(abs(len(t.result.strides) / int(t.reference["stride_count"]) - 1) for t in counted)
        targets[f"largest stride count error {worst:.1%} (target 3%)"] = worst <= 0.03
    header = ("Trial", "Strides (reference)", "Stride time, ms", "Left stance", "Right stance", "Length, m")
    return Table(f"Three sensors: {folder.name}", header, rows, targets)


def lower_back_alone(data: Path) -> Table:
    rows, shares = [], []
    for folder in (*TREADMILLS, "overground-turn"):
        for trial in trials(data / folder, ["lower_back"]):
            shares.append(trial.error("stride_time_s") / float(trial.reference["stride_time_s"]))
            row = [f"{folder}/{trial.name}", trial.reference["stride_time_s"], f"{shares[-1]:+.1%}"]
            rows.append([*row, _stance_error(trial), _length_error(trial)])
    target = f"largest stride time error {max(map(abs, shares)):.1%} (target 3%)"
    header = ("Trial", "Reference stride, s", "Stride time", "Stance", "Length, m")
    return Table("Lower back alone", header, rows, {target: all(abs(share) <= 0.03 for share in shares)})


def _stance_error(trial: Trial) -> str:
    if "stance_pct" not in trial.result.features:
        return "withheld"
    if "stance_left_pct" not in trial.reference:
        return ""
    reference = fmean(float(trial.reference[f"stance_{side}_pct"]) for side in ("left", "right"))
    return f"{trial.result.features['stance_pct'] - reference:+.1f}"


def _length_error(trial: Trial) -> str:
    return f"{trial.error('stride_length_m'):+.2f}" if "leg_length_m" in trial.reference else ""


def turns(folder: Path) -> Table:
    rows, right = [], []
    for trial in trials(folder, ["lower_back"]):
        start_s, end_s = (float(trial.reference[f"turn_{edge}_s"]) for edge in ("start", "end"))
        found = trial.result.turns
        inside = [turn for turn in found if start_s <= (turn.start_s + turn.end_s) / 2 <= end_s]
        used = sum(s.used and s.start_s < end_s and s.end_s > start_s for s in trial.result.strides)
        others, expected = len(found) - len(inside), int(bool(trial.reference["second_turn_start_s"]))
        about_turn = len(inside) == 1 and abs(abs(inside[0].angle_deg) - 180) <= 20
        right.append(about_turn and not used and others == expected)
        spans = "; ".join(f"{turn.start_s:.1f}–{turn.end_s:.1f}" for turn in inside)
        angles = "; ".join(f"{turn.angle_deg:+.0f}" for turn in inside)
        rows.append(
            [trial.name, f"{start_s:.1f}–{end_s:.1f}", spans, angles, str(used), f"{others} ({expected})"]
        )
    header = (
        "Trial",
        "Reference, s",
        "Found, s",
        "Angle, °",
        "Used strides in it",
        "Other turns (reference)",
    )
    target = f"{sum(right)} of {len(right)} have the turn, no used stride touching it and no false turn"
    return Table(f"Turns: {folder.name}", header, rows, {target: all(right)})


def straight_walks(folder: Path) -> Table:
    strides = [row for row in reference_rows(folder) if "straight" in row["file"]]
    rows, errors_m = [], []
    for file in dict.fromkeys(row["file"] for row in strides):
        own = [row for row in strides if row["file"] == file]
        sensors = {"lower_back": read_sensor_file(folder / file, rate_hz=100).signals[0]}
        result = extract("walk", sensors, Settings(sensor_height_m=float(own[0]["sensor_height_m"])))
        length_m = median(float(row["length_m"]) for row in own)
        errors_m.append(result.features.get("stride_length_m", float("nan")) - length_m)
        rows.append([Path(file).stem, f"{length_m:.3f}", f"{errors_m[-1]:+.3f}"])
    mean_m = fmean(map(abs, errors_m))
    targets = {f"mean stride length error {mean_m:.3f} m (target 0.10)": mean_m <= 0.10}
    return Table(
        f"Lower back and its height: {folder.name}", ("Walk", "Reference, m", "Length, m"), rows, targets
    )


def tables(data: Path) -> Iterator[Table]:
    yield from (three_sensors(data / folder) for folder in TREADMILLS)
    yield lower_back_alone(data)
    yield turns(data / "overground-turn")
    yield straight_walks(data / "lower-back-lab")


if __name__ == "__main__":
    sys.exit(print_tables(tables(data_folder())))
