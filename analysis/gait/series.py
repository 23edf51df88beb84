"""Filters and masks for series on the analysis grid. Time runs along the first axis."""

import numpy as np
import scipy

from analysis.numerics.filters import zero_lag_butterworth

RATE_HZ = 100.0
"""Every sensor is resampled to this, so that no index depends on a device's rate."""


def samples(seconds: float) -> int:
    return round(seconds * RATE_HZ)


def low_pass(values: np.ndarray, cutoff_hz: float, order: int = 2, rate_hz: float = RATE_HZ) -> np.ndarray:
    """Zero-lag Butterworth filter. The ends are mirrored, so one odd first sample cannot tilt the result."""
    padding = round(2 * rate_hz / cutoff_hz)
    return zero_lag_butterworth(values, cutoff_hz, rate_hz, order=order, padding=padding, extension="even")


def moving_mean(values: np.ndarray, width: float) -> np.ndarray:
    """Centred mean over about `width` samples."""
    return scipy.ndimage.uniform_filter1d(values, int(width) | 1, axis=0, mode="reflect")


def moving_rms(values: np.ndarray, width: float) -> np.ndarray:
    squares = values**2 if values.ndim == 1 else row_dot(values, values)
    return np.sqrt(np.maximum(moving_mean(squares, width), 0))


def row_dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)


def unit(vector: np.ndarray) -> np.ndarray:
    return vector / max(float(np.linalg.norm(vector)), 1e-12)


def runs(mask: np.ndarray) -> np.ndarray:
    """Each stretch of true values, as rows of (start, stop)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def covered(starts: np.ndarray, stops: np.ndarray, length: int) -> np.ndarray:
    """A mask of the samples that lie in any of the spans."""
    edges = np.zeros(length + 1, dtype=int)
    np.add.at(edges, np.clip(np.rint(starts), 0, length).astype(int), 1)
    np.add.at(edges, np.clip(np.rint(stops), 0, length).astype(int), -1)
    return np.cumsum(edges[:-1]) > 0


def long_runs(mask: np.ndarray, longer_than: float) -> np.ndarray:
    """The mask without its short stretches."""
    found = runs(mask)
    found = found[found[:, 1] - found[:, 0] > longer_than]
    return covered(found[:, 0], found[:, 1], len(mask))


def span_sums(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The sum over each span; its ends may lie between samples or outside the series."""
    totals = np.concatenate([[0], np.cumsum(values)])
    first = np.clip(np.floor(starts), 0, len(values)).astype(int)
    last = np.clip(np.ceil(stops), 0, len(values)).astype(int)
    return totals[last] - totals[first]


def touches(mask: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Whether each span, both ends included, holds a true value."""
    return span_sums(mask, starts, stops + 1) > 0


def refine_extremes(values: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Place peaks or troughs between samples, by the parabola through each and its neighbours."""
    inner = np.clip(indices, 1, len(values) - 2)
    before, at, after = values[inner - 1], values[inner], values[inner + 1]
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros(len(inner)), where=bend != 0)
    return indices + np.clip(shift, -0.5, 0.5)


def mean_cycle(values: np.ndarray, starts: np.ndarray, stops: np.ndarray, points: int = 100) -> np.ndarray:
    """The average of the spans, each stretched to the same number of points."""
    positions = starts[:, None] + (stops - starts)[:, None] * np.arange(points) / points
    return values[np.clip(np.rint(positions).astype(int), 0, len(values) - 1)].mean(axis=0)
