"""The Timed Up and Go, sit-to-stand and sway from the lower back, against their public references.

    python -m benchmarks.mobility_accuracy [DATA]

DATA defaults to ../shared/data. Prints Markdown; exits with 1 if a target is missed.
"""

import csv
import sys
from collections.abc import Iterator
from dataclasses import replace
from math import nan
from pathlib import Path
from statistics import fmean

from analysis.extraction import extract
from analysis.readers import Signal, read_sensor_file
from analysis.results import Extraction, Phase
from analysis.simulate.mobility import Mobility, simulate_sit_to_stand, simulate_tug
from analysis.simulate.walk import Sensors
from benchmarks.public_data import Table, data_folder, print_tables, reference_rows

TRANSITIONS = ("sit_to_stand", "stand_to_sit")
STANDS = {
    "FirmECStability": "firm_surface_eyes_closed_ios.csv",
    "CompliantEOStability": "compliant_surface_eyes_open_android.csv",
}
NORM_AGES = (20, 70)
"""The files do not give the participants' ages, so the norms are taken over this range."""


def signal_of(path: Path) -> Signal:
    return read_sensor_file(path).signals[0]


def without_gyroscope(signal: Signal) -> Signal:
    return replace(signal, channels={"acc_mps2": signal.channels["acc_mps2"]})


def by_file(folder: Path) -> dict[str, list[dict[str, str]]]:
    files: dict[str, list[dict[str, str]]] = {}
    for row in reference_rows(folder):
        files.setdefault(row["file"], []).append(row)
    return files


def is_within(phase: Phase, row: dict[str, str]) -> bool:
    """Whether the phase's middle lies in the reference's interval."""
    return float(row["start_s"]) <= (phase.start_s + phase.end_s) / 2 <= float(row["end_s"])


def total_s(result: Extraction) -> float:
    return result.features.get("tug_duration_s", nan)


def phone_tug(folder: Path) -> Table:
    rows, errors, both_turns = [], [], 0
    for name, labels in by_file(folder).items():
        signal = signal_of(folder / name)
        result = extract("tug", {"thigh": signal})
        moving = [row for row in labels if row["phase"] != "SEATED"]
        reference_s = float(moving[-1]["end_s"]) - float(moving[0]["start_s"])
        errors.append(total_s(result) - reference_s)
        turns = [phase for phase in result.phases if phase.kind == "turn"]
        labelled = [row for row in labels if row["phase"] == "TURNING"]
        sides = "".join("l" if turn.angle_deg > 0 else "r" for turn in result.turns)
        expected = labels[0]["first_turn"] + labels[0]["second_turn"]
        both_turns += sides == expected and all(map(is_within, turns, labelled))
        times = (f"{each:.2f}" for each in (reference_s, total_s(result)))
        rows.append([name, *times, expected, sides, ", ".join(flag.code for flag in result.flags)])
    mean_s, worst_s = fmean(map(abs, errors)), max(map(abs, errors))
    targets = {
        f"mean error of the total {mean_s:.2f} s (bias {fmean(errors):+.2f}, worst {worst_s:.2f}), "
        "at most 0.6": mean_s <= 0.6,
        f"both turns, in place and direction, in {both_turns} of {len(rows)} runs": both_turns >= 7,
    }
    header = ("Run", "Labels, s", "Total, s", "Labelled turns", "Turns", "Flags")
    return Table("Timed Up and Go, phone in the pocket", header, rows, targets)


def lower_back_tug(folder: Path) -> Table:
    signal = signal_of(folder / "kiel-tug.csv")
    result, alone = (extract("tug", {"lower_back": each}) for each in (signal, without_gyroscope(signal)))
    found = [phase for phase in result.phases if phase.kind != "walk"]
    events = by_file(folder)["kiel-tug.csv"]
    pairs = list(zip(found, events, strict=False))
    rows = [
        [row["event"], f"{row['start_s']} to {row['end_s']}", f"{phase.start_s:.2f} to {phase.end_s:.2f}"]
        for phase, row in pairs
    ]
    matched = sum(phase.kind == row["event"] and is_within(phase, row) for phase, row in pairs)
    targets = {f"{matched} of KielMAT's four phases, and no other": matched == len(found) == 4}
    targets[f"total {total_s(result):.2f} s, and {total_s(alone):.2f} s without the gyroscope"] = (
        abs(total_s(result) - total_s(alone)) <= 0.6
    )
    return Table("Timed Up and Go, lower back", ("Phase", "KielMAT, s", "Found, s"), rows, targets)


def transitions(folder: Path) -> Table:
    rows, targets = [], {}
    for name, events in by_file(folder).items():
        if name == "kiel-tug.csv":
            continue
        result = extract("sit_to_stand", {"lower_back": signal_of(folder / name)})
        on_video = events[0]["from"] == "video"
        kinds = TRANSITIONS if on_video else TRANSITIONS[:1]
        labelled = [row for row in events if row["event"] in kinds and "only" not in row["from"]]
        found = [phase for phase in result.phases if phase.kind in kinds]
        hits = [[each.kind == row["event"] and is_within(each, row) for each in found] for row in labelled]
        matched, false = sum(map(any, hits)), len(found) - sum(map(any, hits))
        rows.append(
            [name, "video" if on_video else "sit2standpy", *map(str, (len(labelled), matched, false))]
        )
        targets[f"{name}: {matched} of {len(labelled)} found, {false} false"] = (
            matched == len(labelled) and false <= 1
        )
    header = ("File", "Reference", "Transitions", "Found", "False")
    return Table("Sit-to-stand and stand-to-sit, no gyroscope", header, rows, targets)


def sway(folder: Path) -> Table:
    with open(folder / "norms-ios.csv", newline="") as file:
        norms = {row["outcome"]: row for row in csv.DictReader(file)}
    references = by_file(folder)
    rows, targets, stands = [], {}, []
    for outcome, name in STANDS.items():
        values = extract("stance", {"lower_back": signal_of(folder / name)}).features
        stands.append(values)
        (reference,), norm = references[name], norms[outcome]
        at_height = float(norm["intercept"]) + float(norm["heightInCMBeta"]) * 100 * float(
            reference["height_m"]
        )
        means = [at_height + float(norm["ageInYearsBeta"]) * age for age in NORM_AGES]
        low, high = min(means) - 2 * float(norm["normativeSD"]), max(means) + 2 * float(norm["normativeSD"])
        ours, theirs = values.get("sway_stability", nan), float(reference["stability"])
        shown = [f"{values.get(key, nan):.3f}" for key in ("sway_rms_ap_mps2", "sway_rms_ml_mps2")]
        shown += [
            f"{values.get(f'sway_{key}', nan):.2f} ({float(reference[key]):.2f})"
            for key in ("stability", "stability_ap", "stability_ml")
        ]
        rows.append([name, *shown, f"{low:.2f} to {high:.2f}"])
        targets[f"{name}: stability {ours - theirs:+.2f} from the authors', within their SEM and norms"] = (
            abs(ours - theirs) <= float(norm["sem"]) and low <= ours <= high
        )
    firm, foam = stands
    for key in ("sway_rms_mps2", "sway_range_mps2", "sway_area_m2ps4", "sway_jerk_mps3"):
        ratio = foam.get(key, nan) / firm.get(key, nan)
        targets[f"{key} on foam is {ratio:.2f} times that on the firm floor"] = ratio > 1
    header = ("Stand", "RMS AP", "RMS ML", "Stability (authors')", "AP", "ML", "Norm, mean ± 2 SD")
    return Table("Sway from the lower back", header, rows, targets)


def simulated() -> Table:
    """What no public recording has: slow patients, and five rises in a row."""
    rows, shares = [], []
    for position in ("lower_back", "thigh"):
        for seed, factor in enumerate((0.6, 1, 2, 4)):
            mobility, sensors = Mobility().slowed(factor), Sensors(any_way_round=True)
            tug = simulate_tug(mobility, position=position, sensors=sensors, seed=seed)
            five = simulate_sit_to_stand(
                mobility, ends_seated=False, position=position, sensors=sensors, seed=seed
            )
            row = [position]
            for test, found_s in (
                (tug, total_s(extract("tug", tug.signals))),
                (five, extract("sit_to_stand", five.signals).features.get("five_times_sit_to_stand_s", nan)),
            ):
                row += [f"{test.duration_s:.1f}", f"{found_s - test.duration_s:+.2f}"]
                shares.append(abs(found_s / test.duration_s - 1))
            rows.append(row)
    targets = {f"every time within 7% (worst {max(shares):.1%})": all(share <= 0.07 for share in shares)}
    header = ("Position", "TUG, s", "Error, s", "Five rises, s", "Error, s")
    return Table("Simulated tests", header, rows, targets)


def tables(data: Path) -> Iterator[Table]:
    yield phone_tug(data / "tug-phone")
    yield lower_back_tug(data / "tug-lower-back")
    yield transitions(data / "tug-lower-back")
    yield sway(data / "phone-lower-back")
    yield simulated()


if __name__ == "__main__":
    sys.exit(print_tables(tables(data_folder())))
