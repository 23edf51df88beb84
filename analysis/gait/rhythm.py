"""The stride period of a trunk sensor.

Up-and-down movement repeats every step, so on its own it cannot tell a step from a stride. Sway, roll and
yaw reverse from one step to the next. With all six channels weighted alike, they cancel at the step's lag
and add up at the stride's, however slow or uneven the walk.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis.gait.orientation import Orientation
from analysis.gait.series import RATE_HZ, low_pass, moving_rms, row_dot, samples
from analysis.numerics.peaks import strict_maxima

STRIDE_RANGE_S = (0.55, 4.5)
WINDOW_S = 14.0
LEAST_PERIODICITY = 0.2
LEAST_BOUNCE_MPS2 = 0.08
"""Vertical acceleration (RMS) below this is standing or sitting."""
_THINNING = 4


@dataclass(frozen=True)
class Rhythm:
    period: float
    """Samples a stride."""
    clearest: slice
    """The window in which it is most regular."""


def bouncing(orientation: Orientation) -> np.ndarray:
    """Where the trunk moves up and down enough to be walking."""
    return moving_rms(low_pass(orientation.vertical_acc_mps2, 8.0), samples(1.5)) > LEAST_BOUNCE_MPS2


def balanced_channels(acc_mps2: np.ndarray, gyr_radps: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """Six channels in level axes, without slow changes such as turns, and each of about unit size.

    Without a gyroscope there are three.
    """
    channels = np.hstack([acc_mps2, gyr_radps]) if gyr_radps.any() else acc_mps2
    channels = low_pass(channels - low_pass(channels, 0.25), 4.0)
    groups = ((slice(0, 2), 0.05), (slice(2, 3), 0.05), (slice(3, 5), 0.015), (slice(5, 6), 0.015))
    for columns, noise in groups[: 4 if channels.shape[1] == 6 else 2]:
        group = channels[:, columns]
        covariance = group[moving].T @ group[moving] / moving.sum()
        power, directions = np.linalg.eigh(covariance)
        scale = np.sqrt(power + 0.05 * power.sum() + noise**2)
        channels[:, columns] = group @ (directions / scale) @ directions.T
    size = np.sqrt(row_dot(channels, channels) / channels.shape[1])
    return channels / np.maximum(size / 2, 1)[:, None]


def find_rhythm(channels: np.ndarray, moving: np.ndarray, longer_than: float = 0) -> Rhythm | None:
    """The period that most of the moving signal keeps, if any, of those `longer_than` so many samples."""
    thinned = (channels * moving[:, None])[::_THINNING]
    width = min(samples(WINDOW_S) // _THINNING, len(thinned))
    count = min(2 + 4 * (len(thinned) - width) // width, 600)
    found = []
    for start in np.unique(np.linspace(0, len(thinned) - width, count).astype(int)):
        window = slice(start * _THINNING, (start + width) * _THINNING)
        if moving[window].sum() >= samples(2.0):
            period, periodicity = _window_period(thinned[start : start + width], longer_than / _THINNING)
            if periodicity >= LEAST_PERIODICITY:
                found.append((period, periodicity**2 * moving[window].mean(), window))
    if not found:
        return None
    periods, weights = np.array([row[:2] for row in found]).T
    alike = np.abs(np.log(periods[:, None] / periods)) < 0.12
    best = (weights * alike[(alike @ weights).argmax()]).argmax()
    return Rhythm(float(periods[best]), found[best][2])


def _window_period(window: np.ndarray, longer_than: float) -> tuple[float, float]:
    """The first autocorrelation peak that is nearly the highest: later ones are its multiples."""
    size = fft.next_fast_len(2 * len(window), real=True)
    power = (np.abs(fft.rfft(window, size, axis=0)) ** 2).sum(axis=1)
    correlation = fft.irfft(power, size)[: len(window)]
    shortest, longest = (seconds * RATE_HZ / _THINNING for seconds in STRIDE_RANGE_S)
    lags = strict_maxima(correlation[: int(longest)])
    lags = lags[(lags >= max(shortest, longer_than)) & (correlation[lags] > 0)]
    if not len(lags):
        return 0.0, 0.0
    lag = lags[np.argmax(correlation[lags] >= 0.75 * correlation[lags].max())]
    return float(lag * _THINNING), float(correlation[lag] / correlation[0])
