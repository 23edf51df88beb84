"""A Butterworth low-pass filter, a smoothed derivative and a power spectrum."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
import scipy


def zero_lag_butterworth(
    values: np.ndarray,
    cutoff_hz: float,
    rate_hz: float,
    *,
    order: int,
    padding: int,
    extension: Literal["even", "odd"],
) -> np.ndarray:
    """A low-pass filter of even order, run forward and then backward, as `scipy.signal.sosfiltfilt` does.

    Each end is extended by `padding` samples or as many as there are: mirrored, and if odd also inverted.
    """
    sections = _sections(order, cutoff_hz / rate_hz)
    series = np.asarray(values, dtype=float).reshape(len(values), -1).T
    padding = min(padding, len(values) - 1)
    before, after = series[:, padding:0:-1], series[:, -2 : -padding - 2 : -1]
    if extension == "odd":
        before, after = 2 * series[:, :1] - before, 2 * series[:, -1:] - after
    series = np.concatenate([before, series, after], axis=1)
    for _ in ("forward", "backward"):
        # The filter starts at rest on the first value, which it passes unchanged.
        first = series[:, :1]
        change = np.subtract(series, first, order="C")
        for section in sections:
            change = _through_section(change, *section)
        change += first
        series = change[:, ::-1]
    return series[:, padding : padding + len(values)].T.reshape(np.shape(values))


@lru_cache(maxsize=64)
def _sections(order: int, share_of_rate: float) -> tuple[tuple[float, float, float], ...]:
    """Each pair of poles by the bilinear transform, as g (1, 2, 1) over (1, a1, a2)."""
    if order < 2 or order % 2 or not 0 < share_of_rate < 0.5:
        raise ValueError("Give an even order, and a cut-off between zero and half the sampling rate.")
    warped = math.tan(math.pi * share_of_rate)
    sections = []
    for pair in range(order // 2):
        damping = 2 * math.cos(math.pi * (2 * pair + 1) / (2 * order)) * warped
        scale = 1 + damping + warped**2
        sections.append((warped**2 / scale, 2 * (warped**2 - 1) / scale, (1 - damping + warped**2) / scale))
    return tuple(sections)


def _through_section(rows: np.ndarray, gain: float, a1: float, a2: float) -> np.ndarray:
    """The recursion y[i] + a1 y[i-1] + a2 y[i-2] = input[i] is a banded triangular system."""
    pairs = rows.copy()
    pairs[:, 1:] += rows[:, :-1]
    fed = pairs.copy()
    fed[:, 1:] += pairs[:, :-1]
    fed *= gain
    bands = np.tile((1.0, a1, a2), (rows.shape[1], 1))
    return scipy.linalg.lapack.dtbtrs(bands.T, fed.T, uplo="L", diag="U", overwrite_b=True)[0].T


def cubic_slope(values: np.ndarray, window: int, rate_hz: float) -> np.ndarray:
    """The Savitzky-Golay derivative: the slope of a cubic fitted to an odd `window` of samples around each.

    The first and the last window also give the slopes at the ends, as in `scipy.signal.savgol_filter`.
    """
    half = window // 2
    powers = np.vander(np.arange(-half, half + 1.0), 4, increasing=True)
    weights = (powers[:, :3] * (1, 2, 3)) @ np.linalg.pinv(powers)[1:] * rate_hz
    inner = len(values) - 2 * half
    middle = sum(weight * values[lag : lag + inner] for lag, weight in enumerate(weights[half]))
    return np.concatenate([weights[:half] @ values[:window], middle, weights[half + 1 :] @ values[-window:]])


def welch_density(
    values: np.ndarray, rate_hz: float, *, segment: int, overlap: int
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and the one-sided power density of each column, as `scipy.signal.welch` gives them.

    Each segment loses its linear trend, gets a Hann window and is padded to the length of the series.
    """
    segments = np.lib.stride_tricks.sliding_window_view(values, segment, axis=0)[:: segment - overlap]
    time = np.arange(segment) - (segment - 1) / 2
    level = segments - segments.mean(axis=-1, keepdims=True)
    level -= (level @ time / (time @ time))[..., None] * time
    window = np.hanning(segment + 1)[:-1]
    power = sum(np.abs(np.fft.rfft(each * window, len(values))) ** 2 for each in level)
    density = np.transpose(power) / (len(level) * rate_hz * (window @ window))
    density[1 : (len(values) + 1) // 2] *= 2
    return np.fft.rfftfreq(len(values), 1 / rate_hz), density
