"""Balance and insole gait against references: `python -m benchmarks.balance_accuracy [DATA]`."""

from pathlib import Path

import numpy as np
import pandas as pd

from analysis.balance.cop import cop_features
from analysis.balance.profiles import PROFILES
from analysis.extraction import extract
from analysis.readers import read_sensor_file
from benchmarks.public_data import data_folder


def compare_features(folder: Path) -> None:
    print("Largest relative error of the 60 features")
    for _, row in pd.read_csv(folder / "expected.csv").iterrows():
        cop_cm = pd.read_csv(folder / f"{row['name']}.raw.csv")[["ml_cm", "ap_cm"]].to_numpy()
        profile = PROFILES["quijoux_25hz" if row.preprocessing == "default" else "centre_only"]
        errors = {
            key: abs(value / row[key] - 1) for key, value in cop_features(profile(cop_cm, row.raw_hz)).items()
        }
        print(f"  {row['name']:24}{max(errors.values()):.1e}  {max(errors, key=errors.get)}")


def compare_walks(folder: Path) -> None:
    rows = []
    for reference in pd.read_csv(folder / "reference.csv").itertuples():
        result = extract("walk", {"insoles": read_sensor_file(folder / reference.file).signals[0]})
        every_s = np.median([stride.end_s - stride.start_s for stride in result.strides])
        rows.append(
            {
                "walk": Path(reference.file).stem,
                "error_ms": 1000 * (result.features.get("stride_time_s", np.nan) - reference.stride_time_s),
                "error_of_all_strides_ms": 1000 * (every_s - reference.stride_time_s),
                "reference_strides": reference.stride_count,
                "found": len(result.strides),
                "used": sum(stride.used for stride in result.strides),
                **{key: result.features.get(key) for key in ("stance_pct", "stride_time_cv_pct")},
            }
        )
    table = pd.DataFrame(rows).set_index("walk")
    for column in ("error_ms", "error_of_all_strides_ms"):
        close = table[column].abs() <= 10
        print(f"{column}: within 10 ms in {close.sum()} of {len(table)} walks ({close.mean():.1%})")
    print(table.quantile([0, 0.05, 0.5, 0.95, 1]).round(1).to_string())
    print("\nThe others\n" + table[~(table.error_ms.abs() <= 10)].round(1).to_string())


if __name__ == "__main__":
    data = data_folder()
    compare_features(data / "balance/cop")
    compare_walks(data / "parkinson-insoles")
