"""A centre-of-pressure path as the features take it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.gait.series import runs
from analysis.numerics.filters import zero_lag_butterworth


@dataclass(frozen=True, eq=False)
class Sway:
    """A centred path on an even grid, as (mediolateral, anteroposterior); NaN while there is no load."""

    path: np.ndarray
    rate_hz: float
    centre: np.ndarray
    """The mean that was taken away."""

    @cached_property
    def points(self) -> np.ndarray:
        return self.path[~np.isnan(self.path[:, 0])]

    @cached_property
    def stretches(self) -> list[np.ndarray]:
        """The unbroken loaded parts. Nothing that depends on order is computed across two of them."""
        return [self.path[start:end] for start, end in runs(~np.isnan(self.path[:, 0]))]


def smoothed(values: np.ndarray, cutoff_hz: float, rate_hz: float) -> np.ndarray:
    """Butterworth of order 4, forward and back, on an odd extension of 15 samples or as many as there are."""
    return zero_lag_butterworth(values, cutoff_hz, rate_hz, order=4, padding=15, extension="odd")


def without_intervals(
    values: np.ndarray, excluded_s: tuple[tuple[float, float], ...], rate_hz: float
) -> np.ndarray:
    """A copy with NaN in the intervals that a reviewer excluded."""
    kept = values.astype(float)
    time_s = np.arange(len(values)) / rate_hz
    for start_s, end_s in excluded_s:
        kept[(time_s >= start_s) & (time_s <= end_s)] = np.nan
    return kept
