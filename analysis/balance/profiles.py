"""Named ways to prepare a centre of pressure. A profile never changes: another way gets another name."""

from collections.abc import Callable

import numpy as np

from analysis.balance.sway import Sway, smoothed
from analysis.errors import Unavailable
from analysis.gait.series import runs
from analysis.i18n import tr

PLATE_RATE_HZ = 25.0
INSOLE_RATE_HZ = 12.0
MIN_LOADED_S = 1.0
_HALF_WINDOW_S = (0.08 - 1e-6) / 2
LONGEST_BRIDGE_S = 0.2
_SPIKE_CM, _RETURN_CM = 2.0, 0.5


def centre_only(cop: np.ndarray, rate_hz: float) -> Sway:
    loaded = np.isfinite(cop).all(axis=1)
    if loaded.sum() < max(5, MIN_LOADED_S * rate_hz):
        raise Unavailable(tr("There is load for less than {s:g} s.", s=MIN_LOADED_S))
    centre = cop[loaded].mean(axis=0)
    return Sway(np.where(loaded[:, None], cop - centre, np.nan), rate_hz, centre)


def quijoux_25hz(cop_cm: np.ndarray, rate_hz: float) -> Sway:
    """Centre, drop spikes, resample to 25 Hz by a moving average (SWARII) and low-pass at 10 Hz.

    Source: Quijoux et al. 2021.
    Departure: their program draws a line across a gap of any length; past 0.2 s, we leave it a gap.
    """
    centred = centre_only(cop_cm, rate_hz)
    time_s = np.flatnonzero(~np.isnan(centred.path[:, 0])) / rate_hz
    kept = _without_spikes(centred.points, time_s >= 0.1)
    if kept.sum() < 5:
        raise Unavailable(tr("Too few samples are left after trimming."))
    time_s, points = time_s[kept], centred.points[kept]
    grid_s, path = _swarii(time_s, points)
    for before in np.flatnonzero(np.diff(time_s) > LONGEST_BRIDGE_S):
        path[(grid_s > time_s[before]) & (grid_s < time_s[before + 1])] = np.nan
    for start, end in runs(~np.isnan(path[:, 0])):
        path[start:end] = smoothed(path[start:end], 10.0, PLATE_RATE_HZ)
    return Sway(path, PLATE_RATE_HZ, centred.centre)


def herbers_12hz(cop: np.ndarray, rate_hz: float) -> Sway:
    """Low-pass each loaded stretch, sample it at 12 Hz, and centre.

    Source: Herbers et al. 2024, who do not give their anti-aliasing filter. Ours is at 5 Hz, where the
    spectral features end. A recording at 12 Hz is only centred.
    """
    step = rate_hz / INSOLE_RATE_HZ
    wanted = np.arange(int((len(cop) - 1) / step + 1e-9) + 1) * step
    path = np.full((len(wanted), 2), np.nan)
    for start, end in runs(np.isfinite(cop).all(axis=1)):
        inside = slice(*np.searchsorted(wanted, [start - 1e-9, end - 1 + 1e-9]))
        part = smoothed(cop[start:end], 5.0, rate_hz) if step > 1.05 else cop[start:end]
        path[inside] = _interpolate(wanted[inside], np.arange(start, end), part)
    return centre_only(path, INSOLE_RATE_HZ)


PROFILES: dict[str, Callable[[np.ndarray, float], Sway]] = {
    "quijoux_25hz": quijoux_25hz,
    "herbers_12hz": herbers_12hz,
    "centre_only": centre_only,
}


def _without_spikes(points: np.ndarray, kept: np.ndarray) -> np.ndarray:
    kept[[0, -1]] = False
    if np.abs(np.diff(points, axis=0)).sum(axis=1).max() <= _SPIKE_CM:
        return kept
    indices = np.flatnonzero(kept)
    previous = indices[0] if len(indices) else 0
    for index in indices:
        distances = np.abs(points[index : index + 3] - points[previous]).sum(axis=1)
        if distances[0] > _SPIKE_CM and distances[1:].min() < _RETURN_CM:
            kept[index] = False
        else:
            previous = index
    return kept


def _swarii(time_s: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each output is its window's mean, with each sample held until halfway to the next."""
    first_s, last_s = time_s[0], time_s[-1]
    # Repeated addition, as in the source: its rounding decides whether the last output exists.
    grid_s = np.cumsum([first_s] + [1 / PLATE_RATE_HZ] * (int((last_s - first_s) * PLATE_RATE_HZ) + 1))
    grid_s = grid_s[grid_s < last_s]
    low = np.searchsorted(time_s, grid_s - _HALF_WINDOW_S, side="right")
    high = np.searchsorted(time_s, grid_s + _HALF_WINDOW_S, side="left") - 1
    filled = low <= high
    found_s, low, high = grid_s[filled], low[filled], high[filled]
    edges_s = np.concatenate([[first_s], (time_s[1:] + time_s[:-1]) / 2, [last_s]])[:, None]
    areas = np.vstack([[0, 0], np.cumsum(points * np.diff(edges_s, axis=0), axis=0)])
    start_s = np.maximum(first_s, found_s - _HALF_WINDOW_S)[:, None]
    end_s = np.minimum(last_s, found_s + _HALF_WINDOW_S)[:, None]
    until_end = areas[high] + points[high] * (end_s - edges_s[high])
    until_start = areas[low] + points[low] * (start_s - edges_s[low])
    path = (until_end - until_start) / (end_s - start_s)
    if filled.all():
        return grid_s, path
    grid_s = np.arange(found_s[0], found_s[-1], 1 / PLATE_RATE_HZ)
    return grid_s, _interpolate(grid_s, found_s, path)


def _interpolate(wanted: np.ndarray, known: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(wanted, known, axis) for axis in points.T])
