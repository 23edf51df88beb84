"""Local maxima of a series."""

import math

import numpy as np


def strict_maxima(values: np.ndarray) -> np.ndarray:
    """The samples that are higher than both of their neighbours."""
    return 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] > values[2:]))


def spaced_peaks(values: np.ndarray, *, height: float, distance: float) -> np.ndarray:
    """Peaks of at least `height`, at least `distance` samples apart, as `scipy.signal.find_peaks` gives them.

    Of two peaks that are too close, the higher one stays. A flat top counts once, at its middle.
    """
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    tops = strict_maxima(values[starts])
    peaks = (starts[tops] + starts[tops + 1] - 1) // 2
    peaks = peaks[values[peaks] >= height]
    reach = math.ceil(distance)
    firsts = np.searchsorted(peaks, peaks - reach, side="right").tolist()
    stops = np.searchsorted(peaks, peaks + reach).tolist()
    kept = np.ones(len(peaks), dtype=bool)
    for index in np.argsort(values[peaks])[::-1].tolist():
        if kept[index]:
            kept[firsts[index] : stops[index]] = False
            kept[index] = True
    return peaks[kept]
