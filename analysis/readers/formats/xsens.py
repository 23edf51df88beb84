"""Text exports of Xsens MT Manager: one sensor a file."""

from dataclasses import replace

import numpy as np

from analysis.readers.inertial import RawSensor, inertial_file
from analysis.readers.limits import MAX_RATE_HZ, MIN_RATE_HZ
from analysis.readers.signal import SensorFile
from analysis.readers.text import TextFile, split, stack
from analysis.readers.timing import differ, grid_by_counter, unwrap

COUNTER_PERIOD = 65536


def read(text: TextFile, rate_hz: float | None) -> SensorFile | None:
    header = text.header(lambda line: "packetcounter" in line.names)
    if header is None:
        return None
    if not header.delimiter:
        # Repeated spaces mark empty cells here, so they are never merged.
        header = replace(header, delimiter=" ", cells=tuple(split(text.lines[header.line], " ")))
    (counter,) = header.find("PacketCounter")
    acc_columns, gyr_columns, increments = (header.axes(name) for name in ("Acc_{}", "Gyr_{}", "VelInc_{}"))
    values = text.numbers(header, [counter, *acc_columns, *gyr_columns, *increments])
    acc = stack(values, acc_columns)
    stated_hz = text.stated_number(r"(?:Update Rate|Sample Rate|Acquisition frequency)")
    implied_hz = _rate_from_increments(acc, stack(values, increments))
    notes = []
    if stated_hz and implied_hz and differ(stated_hz, implied_hz):
        notes.append(
            f"The header says {stated_hz:g} Hz, but the velocity increments imply {implied_hz:g} Hz. "
            "Check the rate."
        )
    grid = grid_by_counter(unwrap(values[counter], COUNTER_PERIOD), rate_hz, stated_hz or implied_hz)
    device = text.stated(r"DeviceId:\s*(\w+)")
    sensor = RawSensor(device, grid, acc, stack(values, gyr_columns), "m/s2", "rad/s", device)
    period_s = COUNTER_PERIOD / grid.rate_hz if grid.rate_hz else None
    return inertial_file("xsens", [sensor], clock="xsens-counter", clock_period_s=period_s, notes=notes)


def _rate_from_increments(acc: np.ndarray | None, increments: np.ndarray | None) -> float | None:
    """A velocity increment is acceleration times the sample period, and Xsens rates are whole numbers."""
    if acc is None or increments is None:
        return None
    sizes, steps = np.linalg.norm(acc, axis=1), np.linalg.norm(increments, axis=1)
    usable = (steps > 0) & (sizes > 0)
    if not usable.any():
        return None
    rate_hz = float(np.median(sizes[usable] / steps[usable]))
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ or abs(rate_hz - round(rate_hz)) > 0.003 * rate_hz:
        return None
    return float(round(rate_hz))
