"""One walk as phones, loggers and spreadsheets record it: `python -m benchmarks.as_recorded [DATA]`."""

from pathlib import Path

import pandas as pd

from analysis.errors import InputError
from analysis.extraction import extract
from analysis.readers import read_sensor_file
from analysis.results import Settings
from benchmarks.public_data import data_folder

KEYS = ["stride_time_s", "stride_length_m", "gait_speed_mps"]


def measure(path: Path) -> dict[str, object]:
    """What is read from one file, and the walk's main features."""
    (signal,) = read_sensor_file(path).signals
    row: dict[str, object] = {"rate_hz": signal.rate_hz, "gyroscope": signal.has_gyroscope}
    try:
        result = extract("walk", {"lower_back": signal}, Settings(leg_length_m=0.9))
    except InputError as error:
        return row | {"flags": str(error)}
    flags = " ".join(flag.code for flag in result.flags)
    return row | {key: result.features.get(key) for key in KEYS} | {"flags": flags}


if __name__ == "__main__":
    folder = data_folder() / "as-recorded"
    rows = {path.name: measure(path) for path in sorted(folder.iterdir()) if path.suffix in (".csv", ".zip")}
    print(pd.DataFrame.from_dict(rows, orient="index").round(4).to_string())
