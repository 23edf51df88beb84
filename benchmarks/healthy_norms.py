"""Derives the norms that come from the healthy controls of PhysioNet's Gait in Parkinson's Disease database.

    python -m benchmarks.healthy_norms [DATA]

DATA defaults to ../shared/data. Rewrites gaitportal/progress/physionet_norms.json, which holds moments and no
rows, and prints how many controls lie within a range that was fitted without them.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.errors import Unavailable
from analysis.extraction import extract
from analysis.plain import plain
from analysis.readers import read_sensor_file
from analysis.stats.reference_range import COVARIATES, Moments, moments, range_from_moments
from benchmarks.public_data import data_folder

NORMS = Path(__file__).resolve().parents[1] / "gaitportal" / "progress" / "physionet_norms.json"
FROM_INSOLES = ("stride_time_s", "cadence_steps_per_min", "double_support_pct", "stride_time_cv_pct")
KEYS = ("gait_speed_mps", "stride_length_m", *FROM_INSOLES, "tug_duration_s")
SKEWED = ("stride_time_s", "double_support_pct", "stride_time_cv_pct", "tug_duration_s")
SAME_FILE_AS_A_PATIENT = "JuCo26"


def controls(folder: Path) -> pd.DataFrame:
    """One row for each control, with the database's speed and TUG time."""
    rows = pd.read_csv(folder / "demographics.txt", sep="\t", usecols=range(13), index_col="ID")
    rows = rows[rows["Group"] == 2]
    table = pd.DataFrame(
        {
            "age_years": rows["Age"],
            "male": rows["Gender"] == 1,
            "height_m": rows["Height"].where(rows["Height"] < 3, rows["Height"] / 100),
            "gait_speed_mps": rows["Speed_01"],
            "tug_duration_s": rows["TUAG"],
        }
    ).astype(float)
    # Some took part in two or three of its studies, and have one TUG time, to the hundredth, in all of them.
    repeated = table.duplicated(["male", "tug_duration_s"]) & table["tug_duration_s"].notna()
    return table[~repeated].dropna(subset=COVARIATES)


def with_walks(table: pd.DataFrame, folder: Path) -> pd.DataFrame:
    found = {
        code: extract("walk", {"insoles": read_sensor_file(path).signals[0]}).features
        for code in table.index.drop(SAME_FILE_AS_A_PATIENT, errors="ignore")
        if (path := folder / "walks" / f"{code}_01.txt").exists()
    }
    table = table.join(pd.DataFrame.from_dict(found, orient="index")[list(FROM_INSOLES)])
    return table.assign(stride_length_m=table["gait_speed_mps"] * table["stride_time_s"])


def moments_of(rows: pd.DataFrame, key: str) -> Moments:
    covariates = {name: rows[name].to_numpy() for name in COVARIATES}
    return moments(rows[key].to_numpy(), covariates, lower_is_better=key in SKEWED)


def left_out_coverage(rows: pd.DataFrame, key: str) -> list[bool]:
    inside = []
    for code in rows.index:
        try:
            found = range_from_moments(moments_of(rows.drop(code), key), dict(rows.loc[code]))
        except Unavailable:
            continue
        inside.append(found.low <= rows[key][code] <= found.high)
    return inside


if __name__ == "__main__":
    source = data_folder() / "parkinson-insoles"
    everyone = with_walks(controls(source), source)
    samples = {key: everyone.dropna(subset=key) for key in KEYS}
    fitted = {key: moments_of(rows, key) for key, rows in samples.items()}
    lines = [f' "{key}": {json.dumps(plain(sample))}' for key, sample in fitted.items()]
    NORMS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print("| Feature | n | Ages | Woman of 65, 1.62 m | Inside when left out |\n|---|---|---|---|---|")
    for key, sample in fitted.items():
        example = range_from_moments(sample, {"age_years": 65, "male": 0, "height_m": 1.62})
        covered, (youngest, oldest) = left_out_coverage(samples[key], key), sample.spans["age_years"]
        print(
            f"| `{key}` | {sample.n} | {youngest:g} to {oldest:g} | {example.low:.3g} to {example.high:.3g} "
            f"| {np.sum(covered)} of {len(covered)} |"
        )
