"""Insoles in the layout of PhysioNet's "Gait in Parkinson's Disease": time, 8 + 8 forces, two totals."""

import numpy as np

from analysis.readers.insoles import foot_channels, insole_file
from analysis.readers.signal import SensorFile
from analysis.readers.text import TextFile
from analysis.readers.timing import grid_by_time

# The database's places, in its arbitrary unit. Its x grows outwards on both feet; ours grows inwards.
_OUTWARD = (500, 700, 300, 700, 300, 700, 300, 500)
_FORWARD = (-800, -400, -400, 0, 0, 400, 400, 800)
_COLUMNS = 19


def read(text: TextFile, rate_hz: float | None) -> SensorFile | None:
    header = text.table_header()
    if header is None or len(header.cells) != _COLUMNS:
        return None
    try:
        first = np.array(
            [
                [float(cell.replace(",", ".")) for cell in cells[1:_COLUMNS]]
                for _, cells in text.data_rows(header)
                if all(cells[1:_COLUMNS]) and len(cells) >= _COLUMNS
            ]
        ).reshape(-1, _COLUMNS - 1)
    except ValueError:
        return None
    sums = first[:, :16].reshape(-1, 2, 8).sum(axis=2)
    if not len(first) or np.isclose(sums, first[:, 16:], rtol=0.01, atol=1).mean() < 0.9:
        return None
    values = text.numbers(header, range(17))
    places = np.column_stack([np.negative(_OUTWARD), _FORWARD])
    feet = {
        side: foot_channels(np.column_stack([values[start + i] for i in range(8)]), places, in_cm=False)
        for side, start in (("left", 1), ("right", 9))
    }
    return insole_file("physionet-insoles", feet, grid_by_time(values[0], rate_hz))
