"""The spectrum of the centre of pressure (Quijoux et al. 2021, features 41 to 60)."""

import math

import numpy as np

from analysis.balance.names import SPECTRAL_STEMS, spectral_name
from analysis.balance.sway import Sway
from analysis.balance.values import AXES, ROUNDING, STILL, Values
from analysis.errors import Unavailable
from analysis.i18n import tr
from analysis.numerics.filters import welch_density

BAND_HZ = (0.15, 5.0)
_SEGMENT_S = 10
_MIN_LOADED_SHARE = 0.4
_EDGE_HZ = 1e-9


def spectrum(sway: Sway) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies in the band, and Welch's density on each axis.

    A spectrum needs an unbroken signal. For it alone, gaps between the first load and the last are
    closed by straight lines, which keeps every sample at its time.
    """
    loaded = np.flatnonzero(~np.isnan(sway.path[:, 0]))
    rows = np.arange(loaded[0], loaded[-1] + 1)
    overlap = round(_SEGMENT_S / 2 * sway.rate_hz)
    if len(rows) <= overlap:
        raise Unavailable(tr("A spectrum needs more than {s:g} s of load.", s=_SEGMENT_S / 2))
    if len(loaded) < _MIN_LOADED_SHARE * len(rows):
        raise Unavailable(tr("A spectrum needs load for {share:.0%} of the time.", share=_MIN_LOADED_SHARE))
    path = np.column_stack([np.interp(rows, loaded, axis) for axis in sway.points.T])
    segment = min(round(_SEGMENT_S * sway.rate_hz), len(rows))
    frequency_hz, density = welch_density(path, sway.rate_hz, segment=segment, overlap=overlap)
    in_band = (frequency_hz >= BAND_HZ[0] - _EDGE_HZ) & (frequency_hz <= BAND_HZ[1] + _EDGE_HZ)
    return frequency_hz[in_band], density[in_band]


def spectral_features(sway: Sway) -> Values:
    try:
        frequency_hz, density = spectrum(sway)
    except Unavailable as reason:
        return {spectral_name(stem, axis): str(reason) for stem in SPECTRAL_STEMS for axis in AXES}
    return {
        spectral_name(stem, axis): value
        for axis, power in zip(AXES, density.T, strict=True)
        for stem, value in _of_axis(frequency_hz, power).items()
    }


def _of_axis(frequency_hz: np.ndarray, power: np.ndarray) -> Values:
    total, first, second = (float(np.sum(frequency_hz**order * power)) for order in range(3))
    if total <= ROUNDING**2:
        return dict.fromkeys(SPECTRAL_STEMS, STILL)
    running = np.cumsum(power)
    slow, middle, fast = np.bincount(np.searchsorted([0.5, 2.0], frequency_hz - _EDGE_HZ), power, 3)
    return {
        "total_power": total,
        "power_frequency_50": frequency_hz[np.argmax(running >= 0.5 * total)],
        "power_frequency_95": frequency_hz[np.argmax(running >= 0.95 * total)],
        "frequency_mode": frequency_hz[power.argmax()],
        "centroid_frequency": math.sqrt(second / total),
        "frequency_dispersion": math.sqrt(max(0.0, 1 - first**2 / (total * second))),
        "energy_content_below_05": slow,
        "energy_content_05_2": middle,
        "energy_content_above_2": fast,
        "frequency_quotient": fast / (slow + middle) if slow + middle else STILL,
    }
