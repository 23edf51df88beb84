"""One sensor from quantities that were stored apart, each on its own clock ticks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.numerics.filters import zero_lag_butterworth
from analysis.readers import units
from analysis.readers.column_names import Quantity
from analysis.readers.inertial import RawSensor, inertial_file
from analysis.readers.signal import SensorFile
from analysis.readers.timing import SampleGrid, rates_differ

LOWEST_GYROSCOPE_HZ = 20.0
"""A slower gyroscope would pass for the accelerometer's rate and show nothing of a step."""
_LEAST_OVERLAP = 0.5
_LONGEST_LATE_START_S = 1.0
_SIGN_UNKNOWN = tr(
    "The export does not say whether it comes from an iPhone, which reverses the sign of acceleration. "
    "Left and right may therefore be swapped."
)


@dataclass(frozen=True, eq=False)
class SensorPart:
    """The x, y and z columns of one quantity."""

    grid: SampleGrid
    values: np.ndarray
    unit: str | None


def joined_file(
    format: str,
    parts: Mapping[Quantity, SensorPart],
    *,
    reversed_sign: bool | None = False,
    notes: Iterable[str] = (),
) -> SensorFile:
    """A file of one sensor. `reversed_sign` is true for Apple's sign of acceleration, and None if unknown."""
    sensor, remarks, gyr_rate_hz = joined_sensor(parts, reversed_sign=bool(reversed_sign))
    unknown = reversed_sign is None and sensor.acc is not None
    file = inertial_file(format, [sensor], notes=[*notes, *remarks, *([_SIGN_UNKNOWN] if unknown else [])])
    signal = replace(file.signals[0], gyr_rate_hz=gyr_rate_hz, maybe_mirrored=unknown)
    return replace(file, signals=(signal,))


def joined_sensor(
    parts: Mapping[Quantity, SensorPart], *, reversed_sign: bool
) -> tuple[RawSensor, list[str], float | None]:
    """The sensor on its accelerometer's grid, what was assumed, and the rate of a slower gyroscope."""
    parts = dict(parts)
    notes: list[str] = []
    if "acc" in parts and "gravity" in parts and _lacks_gravity(parts["acc"], parts["gravity"]):
        parts["free"] = parts.pop("acc")
    elif "acc" not in parts and "free" in parts and _holds_gravity(parts["free"], parts.get("gravity")):
        parts["acc"] = parts.pop("free")
    if "acc" in parts:
        main, gravity = parts["acc"], None
    elif "free" in parts and "gravity" in parts:
        main, gravity = parts["free"], parts["gravity"]
    else:
        return _without_acceleration(parts), [], None
    gyroscope, rate_hz = parts.get("gyr"), main.grid.rate_hz
    own_hz = gyroscope.grid.rate_hz if gyroscope else None
    slower_hz = own_hz if own_hz and rate_hz and own_hz < rate_hz and rates_differ(own_hz, rate_hz) else None
    if slower_hz and slower_hz < LOWEST_GYROSCOPE_HZ:
        notes.append(tr("The gyroscope was left out: at {rate:.3g} Hz it is too slow.", rate=slower_hz))
        gyroscope = slower_hz = None
    elif slower_hz:
        notes.append(
            tr("Angular velocity was interpolated from its own rate, {rate:.4g} Hz.", rate=slower_hz)
        )
    others = [part for part in (gravity, gyroscope) if part]
    grid, (acc, *rest) = _on_one_grid(main, others)
    acc_unit = main.unit
    if gravity:
        acc_unit = units.acc_unit(gravity.values, gravity.unit)
        # A stated unit is believed only where that of gravity, which can be checked, was stated correctly.
        own_unit = (
            main.unit if main.unit in units.ACC_UNITS and gravity.unit in (None, acc_unit) else acc_unit
        )
        acc = acc * (units.ACC_UNITS[own_unit] / units.ACC_UNITS[acc_unit]) + rest[0]
    if reversed_sign:
        acc = -acc
    gyr, gyr_unit = (rest[-1], gyroscope.unit) if gyroscope else (None, None)
    return RawSensor("", grid, acc, gyr, acc_unit, gyr_unit), notes, slower_hz


def _lacks_gravity(acc: SensorPart, gravity: SensorPart) -> bool:
    """Whether a column that is called acceleration holds only the part that movement adds."""
    in_unit = units.ACC_UNITS[units.acc_unit(gravity.values, gravity.unit)]
    factor = units.ACC_UNITS.get(acc.unit or "", in_unit)
    return units.steady_size(acc.values) * factor < 0.5 * units.steady_size(gravity.values) * in_unit


def _holds_gravity(free: SensorPart, gravity: SensorPart | None) -> bool:
    """Whether acceleration that should lack gravity never comes near zero, and so has it after all."""
    unit = free.unit or (gravity and units.acc_unit(gravity.values, gravity.unit))
    sizes = np.linalg.norm(free.values, axis=1)
    if unit not in units.ACC_UNITS or not np.isfinite(sizes).any():
        return False
    least_mps2 = np.nanpercentile(sizes, 10) * units.ACC_UNITS[unit]
    return units.is_gravity(least_mps2) and units.is_gravity(
        units.steady_size(free.values) * units.ACC_UNITS[unit]
    )


def _without_acceleration(parts: Mapping[Quantity, SensorPart]) -> RawSensor:
    """Acceleration without gravity is left out, because in m/s² it could pass for gravity in g."""
    if gyroscope := parts.get("gyr"):
        return RawSensor("", gyroscope.grid, None, gyroscope.values, None, gyroscope.unit)
    return RawSensor("", next(iter(parts.values())).grid, None, None, None, None)


def _on_one_grid(main: SensorPart, others: list[SensorPart]) -> tuple[SampleGrid, list[np.ndarray]]:
    if all(part.grid is main.grid for part in others):
        return main.grid, [part.values for part in (main, *others)]
    grid, clock_s = main.grid, main.grid.clock_s()
    columns = [grid.place(main.values)]
    inside = np.ones(len(columns[0]), dtype=bool)
    for part in others:
        own_s = part.grid.clock_s()
        if clock_s is None or own_s is None:
            columns.append(_row_for_row(part, len(inside)))
            continue
        margin_s = 1.01 * (own_s[-1] - own_s[0]) / max(len(own_s) - 1, 1)
        covered = (clock_s >= own_s[0] - margin_s) & (clock_s <= own_s[-1] + margin_s)
        if covered.mean() < _LEAST_OVERLAP or np.ptp(clock_s[covered]) < _LEAST_OVERLAP * np.ptp(own_s):
            raise InputError(
                tr(
                    "The files of this sensor do not cover the same time. "
                    "Check that they all come from one recording."
                )
            )
        values = _resampled(part, np.interp(clock_s, own_s, np.arange(len(own_s))), grid.rate_hz)
        columns.append(np.where(covered[:, None], values, np.nan))
        inside &= covered
    kept = _without_ragged_ends(inside, round(_LONGEST_LATE_START_S * (grid.rate_hz or 0)))
    even = SampleGrid(
        np.arange(kept.stop - kept.start),
        grid.rate_hz,
        grid.start_s + kept.start / (grid.rate_hz or 1),
        list(grid.warnings),
        rate_warnings=grid.rate_warnings,
    )
    return even, [values[kept] for values in columns]


def _row_for_row(part: SensorPart, length: int) -> np.ndarray:
    values = part.grid.place(part.values)
    if len(values) != length:
        raise InputError(
            tr(
                "The files of this sensor differ in length and have no times by which to join them. "
                "Export them with a time column."
            )
        )
    return values


def _without_ragged_ends(inside: np.ndarray, most_rows: int) -> slice:
    """A phone starts and stops its sensors one after another, which loses nothing of the recording."""
    late, early = int(inside.argmax()), int(inside[::-1].argmax())
    return slice(late if late <= most_rows else 0, len(inside) - (early if early <= most_rows else 0))


def _resampled(part: SensorPart, places: np.ndarray, rate_hz: float | None) -> np.ndarray:
    """Cubic interpolation at these places of the part's grid. Beside a lost sample the result is lost."""
    from scipy import ndimage  # Slow to import, and few files need it.

    values = recorded = part.grid.place(part.values)
    lost = np.isnan(values[:, 0])
    if lost.all():
        return np.full((len(places), 3), np.nan)
    rows = np.arange(len(values))
    values = np.column_stack([np.interp(rows, rows[~lost], axis[~lost]) for axis in values.T])
    if (ratio := (part.grid.rate_hz or 1) / (rate_hz or 1)) > 1.5:
        values = zero_lag_butterworth(values, 0.45, ratio, order=4, padding=50, extension="odd")
    result = np.column_stack([ndimage.map_coordinates(axis, [places], mode="nearest") for axis in values.T])
    # A spline through a held value rings, and the search for frozen axes needs that value exactly.
    before = np.minimum(places.astype(int), len(rows) - 1)
    near = [recorded[np.clip(before + offset, 0, len(rows) - 1)] for offset in (0, -1, 1, 2)]
    result = np.where(np.all([each == near[0] for each in near[1:]], axis=0), near[0], result)
    result[np.interp(places, rows, lost) > 0.01] = np.nan
    return result
