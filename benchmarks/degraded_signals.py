"""What is lost without a gyroscope and at low sampling rates, measured by degrading real recordings.

    python -m benchmarks.degraded_signals [DATA] [--each]

DATA defaults to ../shared/data. Each feature of a degraded recording is compared with the same feature of
the recording as it is, and the mean error is printed as a multiple of its tolerance. A rate is lowered in
two ways, with an anti-aliasing filter and without, and the larger error counts. `--each` lists every index
instead of the families. Exits with 1 if a target is missed.
"""

import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path
from statistics import fmean, median
from unittest import mock

import numpy as np
from scipy import ndimage
from scipy import signal as filters

from analysis.catalogue import FEATURES
from analysis.errors import InputError
from analysis.feature import FAMILIES
from analysis.gait import pipeline, support
from analysis.gait.features import GAIT_FEATURES
from analysis.readers import Signal, read_sensor_file
from analysis.results import Extraction, Settings
from benchmarks.gait_accuracy import TREADMILLS
from benchmarks.public_data import Table, data_folder, print_tables, reference_rows

Sensors = Mapping[str, Signal]
Values = dict[str, float]
Condition = tuple[float | None, bool]
"""A rate, or None for the recording's own, and whether the gyroscope is kept."""

SETTINGS = Settings(leg_length_m=0.9)
WITH_GYROSCOPE: list[Condition] = [(50, True), (30, True), (25, True)]
WITHOUT_GYROSCOPE: list[Condition] = [(None, False), (30, False), (25, False)]
TOLERANCE_SD = 0.2
"""The mean absolute error that a feature may have, in SDs between the walks: a small effect size."""
LEAST_TOLERANCE_CV, LEAST_TOLERANCE_PHASE = 0.3, 1.0
"""In percentage points."""
GAIT_KEYS = [feature.key for feature in GAIT_FEATURES]
TREADMILL_PART_S = (20, 60)


def degraded(signal: Signal, rate_hz: float | None, gyroscope: bool, *, filtered: bool = True) -> Signal:
    channels = {name: each for name, each in signal.channels.items() if gyroscope or name == "acc_mps2"}
    if rate_hz is None or signal.rate_hz is None or rate_hz >= signal.rate_hz:
        return replace(signal, channels=channels)
    ratio = Fraction(rate_hz / signal.rate_hz).limit_denominator(128)
    lowered = {name: _lowered(values, ratio, filtered) for name, values in channels.items()}
    return replace(signal, channels=lowered, rate_hz=rate_hz)


def _lowered(values: np.ndarray, ratio: Fraction, filtered: bool) -> np.ndarray:
    rows, lost = np.arange(len(values)), np.isnan(values).any(axis=1)
    whole = np.column_stack([np.interp(rows, rows[~lost], column[~lost]) for column in values.T])
    at = np.arange(0, len(values) - 1, float(1 / ratio))
    if filtered:
        lowered = filters.resample_poly(whole, ratio.numerator, ratio.denominator, padtype="edge")[: len(at)]
    else:
        lowered = np.column_stack([ndimage.map_coordinates(axis, [at], mode="mirror") for axis in whole.T])
    lowered[ndimage.binary_opening(lost, np.ones(4))[np.rint(at).astype(int)]] = np.nan
    return lowered


@cache
def _read(path: Path, rate_hz: float | None = None) -> Signal:
    return read_sensor_file(path, rate_hz=rate_hz).signals[0]


def referenced_walks(data: Path) -> Iterator[tuple[str, Signal, float]]:
    """Every recording from the lower back or hip whose stride time is known, with that time."""
    for folder in (*TREADMILLS, "overground-turn"):
        for row in reference_rows(data / folder):
            name = f"{folder}/{next(iter(row.values()))}"
            yield name, _read(data / folder / row["lower_back"]), float(row["stride_time_s"])
    strides = reference_rows(data / "lower-back-lab")
    for file in dict.fromkeys(row["file"] for row in strides):
        time_s = median(float(row["end_s"]) - float(row["start_s"]) for row in strides if row["file"] == file)
        yield f"lower-back-lab/{file}", _read(data / "lower-back-lab" / file, 100), time_s
    name = "daily-turns/HA001-daily-1.csv"
    bouts = [
        (120 / float(row["cadence"]), float(row["strides"]))
        for row in reference_rows(data / "daily-turns")
        if (row["file"], row["system"], row["kind"]) == (Path(name).name, "INDIP", "walk")
    ]
    yield name, _read(data / name, 100), median(time_s for time_s, count in bouts for _ in range(int(count)))
    for row in reference_rows(data / "phone-lower-back"):
        if row["step_time_s"]:
            name = f"phone-lower-back/{row['file']}"
            yield name, _read(data / name), 2 * float(row["step_time_s"])
    loggers = {row["file"]: row["stride_time_s"] for row in reference_rows(data / "accelerometer-files")}
    from_readmes = {
        "feet-overground/13-1_lb.txt": 1.25,
        "as-recorded/accelerometer-only.csv": 0.984,
        "as-recorded/25-hz.csv": 0.984,
        "as-recorded/gap-filled-with-zeros.csv": 120 / 110,
        "formats/apdm/20251009-143317_Walk.h5": float(loggers["actigraph-hip-walk.gt3x"]),
    }
    from_loggers = {
        f"accelerometer-files/{file}": float(time_s) for file, time_s in loggers.items() if time_s
    }
    for name, time_s in (from_readmes | from_loggers).items():
        yield name, _read(data / name), time_s


def _features(sensors: Sensors, *, indices: bool = True) -> dict[str, float]:
    try:
        return pipeline.extract_gait(sensors, SETTINGS, indices=indices).features
    except InputError:
        return {}


def stride_times(data: Path, rates_hz: Sequence[float | None] = (None, 25)) -> Table:
    rows, errors = [], []
    for name, signal, time_s in referenced_walks(data):
        found = [_features({"lower_back": degraded(signal, hz, False)}, indices=False) for hz in rates_hz]
        errors.append([each.get("stride_time_s", math.nan) / time_s - 1 for each in found])
        cells = ["withheld" if math.isnan(error) else f"{error:+.1%}" for error in errors[-1]]
        rows.append([name, f"{time_s:.3f}", *cells])
    labels = [f"{hz:g} Hz" if hz else "own rate" for hz in rates_hz]
    targets = {}
    for label, column in zip(labels, np.abs(errors).T, strict=True):
        given = column[np.isfinite(column)]
        targets[f"{label}: given for {len(given)} of {len(rows)} (target 85%)"] = len(given) >= 0.85 * len(
            rows
        )
        targets[f"{label}: largest error {given.max():.1%} (target 3%)"] = bool(given.max() <= 0.03)
    return Table("Stride time without the gyroscope", ("Walk", "Reference, s", *labels), rows, targets)


def _treadmill_part(signal: Signal) -> Signal:
    first, last = (round(seconds * (signal.rate_hz or 0)) for seconds in TREADMILL_PART_S)
    return replace(signal, channels={name: values[first:last] for name, values in signal.channels.items()})


def _treadmill_walks(data: Path, positions: Sequence[str]) -> list[Sensors]:
    return [
        {position: _treadmill_part(_read(data / folder / row[position])) for position in positions}
        for folder in TREADMILLS
        for row in reference_rows(data / folder)
    ]


def lower_back_walks(data: Path) -> list[Sensors]:
    overground = [
        data / "overground-turn" / row["lower_back"] for row in reference_rows(data / "overground-turn")
    ]
    paths = [*overground, data / "feet-overground" / "13-1_lb.txt"]
    return [*_treadmill_walks(data, ["lower_back"]), *({"lower_back": _read(path)} for path in paths)]


def shank_walks(data: Path) -> list[Sensors]:
    return _treadmill_walks(data, ["left_shank", "right_shank"])


def foot_walks(data: Path) -> list[Sensors]:
    pairs = [
        *(
            (f"feet-mocap/{who}_left_foot.csv", f"feet-mocap/{who}_right_foot.csv")
            for who in ("healthy", "ms")
        ),
        *(
            (f"feet-overground/{trial}_lf.txt", f"feet-overground/{trial}_rf.txt")
            for trial in ("1-1", "13-1")
        ),
        ("feet-stroke/leftfoot.txt", "feet-stroke/rightfoot.txt"),
    ]
    walks: list[Sensors] = []
    for left, right in pairs:
        rate_hz = None if _read(data / left).rate_hz else 100
        walks.append({"left_foot": _read(data / left, rate_hz), "right_foot": _read(data / right, rate_hz)})
    return walks


def _index(key: str) -> str:
    """A key without its axis or side, which share one decision."""
    return re.sub(r"_(ap|ml|v|left|right)(?=_|$)", "", key)


def _tolerance(key: str, truths: Sequence[float]) -> float:
    """A share of the SD between the walks, with a floor for percentages in which the walks hardly differ."""
    floor = 0.0
    if re.search(r"_(cv|symmetry)_pct", key):
        floor = LEAST_TOLERANCE_CV
    elif re.match(r"(stance|swing|single_support|double_support)_pct", _index(key)):
        floor = LEAST_TOLERANCE_PHASE
    return max(TOLERANCE_SD * float(np.std(truths, ddof=1)), floor)


def _errors(truths: list[Values], found: list[Values]) -> Values:
    """Each index's mean absolute error over the walks, as a multiple of its tolerance."""
    by_index = defaultdict(list)
    for key in GAIT_KEYS:
        pairs = [(a[key], b[key]) for a, b in zip(truths, found, strict=True) if key in a and key in b]
        if len(pairs) >= 4 and (tolerance := _tolerance(key, [truth for truth, _ in pairs])):
            by_index[_index(key)].append(float(np.abs(np.diff(pairs)).mean()) / tolerance)
    return {index: fmean(errors) for index, errors in by_index.items()}


def _degraded_errors(walks: Sequence[Sensors], truths: list[Values], condition: Condition) -> Values:
    """With nothing withheld, so that the reason for withholding can be seen."""
    worst: Values = {}
    for filtered in (True, False) if condition[0] else (True,):
        spoiled = [{at: degraded(s, *condition, filtered=filtered) for at, s in w.items()} for w in walks]
        with mock.patch.object(pipeline, "unsupported", return_value=None):
            errors = _errors(truths, [_features(walk) for walk in spoiled])
        worst |= {index: max(error, worst.get(index, 0)) for index, error in errors.items()}
    return worst


def _without_one_stride(walk: Sensors, full: Extraction) -> Values:
    used = [stride for stride in full.strides if stride.used]
    at_s = used[len(used) // 4].start_s + 0.1
    return pipeline.extract_gait(walk, replace(SETTINGS, excluded_s=((at_s, at_s + 0.1),))).features


def family_errors(
    title: str, walks: Sequence[Sensors], conditions: Sequence[Condition], *, each: bool = False
) -> Table:
    """The largest error among each family's indices that are given, and in brackets among those withheld.

    Without the gyroscope slightly other strides are steady. An index of a few strides changes with that
    alone, so its tolerance there grows by the effect of excluding one stride from the full recording.
    """
    full = [pipeline.extract_gait(walk, SETTINGS) for walk in walks]
    truths = [result.features for result in full]
    control = _errors(truths, list(map(_without_one_stride, walks, full)))
    columns = [_degraded_errors(walks, truths, condition) for condition in conditions]
    keys = {_index(key): key for key in reversed(GAIT_KEYS)}
    groups = defaultdict(list)
    for index in control:
        groups[index if each else FAMILIES[FEATURES[keys[index]].family]].append(index)
    rows = [[name, f"{max(map(control.__getitem__, indices)):.1f}"] for name, indices in groups.items()]
    beyond = set()
    for (rate_hz, gyroscope), errors in zip(conditions, columns, strict=True):
        given = {
            index: error
            for index, error in errors.items()
            if (gyroscope or not support.needs_gyroscope(keys[index]))
            and (rate_hz or math.inf) >= support.least_rate_hz(keys[index], next(iter(walks[0])))
        }
        for row, indices in zip(rows, groups.values(), strict=True):
            shown = max((given[index] for index in indices if index in given), default=None)
            held = [errors[index] for index in indices if index in errors and index not in given]
            cell = "withheld" if shown is None else f"{shown:.1f}"
            row.append(f"{cell} ({max(held):.1f})" if held else cell)
        if not gyroscope or (rate_hz or math.inf) < 40:
            allowed = {index: 1 + (0 if gyroscope else control.get(index, 0)) for index in given}
            beyond |= {index for index, error in given.items() if error > allowed[index]}
    header = [
        f"{hz or 'Own'} {'Hz' if hz else 'rate'}{'' if gyro else ', no gyro'}" for hz, gyro in conditions
    ]
    target = (
        f"given below 40 Hz or without the gyroscope, and beyond tolerance: {', '.join(beyond) or 'none'}"
    )
    return Table(
        f"{title}: {len(walks)} walks", ("Family", "One stride less", *header), rows, {target: not beyond}
    )


def tables(data: Path, *, each: bool = False) -> Iterator[Table]:
    yield stride_times(data)
    yield family_errors("Lower back", lower_back_walks(data), WITH_GYROSCOPE + WITHOUT_GYROSCOPE, each=each)
    yield family_errors("Shanks", shank_walks(data), WITH_GYROSCOPE, each=each)
    yield family_errors("Feet", foot_walks(data), [(75, True), (60, True), *WITH_GYROSCOPE], each=each)


if __name__ == "__main__":
    sys.exit(print_tables(tables(data_folder(), each="--each" in sys.argv)))
