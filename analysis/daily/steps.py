"""Steps and strides in a window of daily life, from acceleration alone and at any mounting.

The trunk is thrown upwards once in each step, so the peaks of the smoothed vertical acceleration are steps
(McCamley et al. 2012). That suits the short, irregular bouts of a home. In a slow or limping walk, however,
a step has several peaks or hardly any. So wherever ten seconds have a clear stride period, the vertical
acceleration is instead filtered around twice the stride frequency, which leaves two peaks per stride.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

from analysis.daily.windows import GRID_HZ, MARGIN, Window
from analysis.gait.pendulum import LARGEST_LIMP
from analysis.gait.series import refine_extremes, row_dot, touches
from analysis.numerics.kernels import kernel
from analysis.readers.signal import STANDARD_GRAVITY_MPS2

STEP = np.dtype([("time_s", "f8"), ("stride_s", "f8"), ("rise_m", "f4"), ("limp", "f4")])
"""A step, with the stride that it starts: its duration (NaN if there is none), the rise of the trunk in a
step, and the share of its movement that does not repeat from one step to the next."""

LEAST_SWING_MPS2 = 0.3
"""From a step's peak of smoothed vertical acceleration to the trough beside it."""
STEP_RANGE_S = (0.25, 2.0)
LONGEST_STRIDE_S = 3.0
LARGEST_RISE_M = 0.15
LARGEST_TILT_DEG = 25.0
"""A stride with more rise or tilt than this is a change of posture."""
LEAST_PERIODICITY = 0.45
_GRAVITY_SD_S = 0.6
_SMOOTHING_SD_S = 0.09
_FRAME = 10 * GRID_HZ
_HOP = _FRAME // 4
_PADDED = 768
_PERIOD_RANGE_S = (0.7, LONGEST_STRIDE_S)
_RELATIVE_BANDWIDTH = 0.2
_LEAST_STEP_POWER = 0.05
_HZ = fft.rfftfreq(_PADDED, 1 / GRID_HZ)
_SMOOTHING = np.exp(-2 * (np.pi * _SMOOTHING_SD_S * _HZ) ** 2)


def find_steps(window: Window) -> np.ndarray:
    """One STEP for each step in the window's core."""
    acc = window.acc_mps2
    gravity = _blurred(acc, _GRAVITY_SD_S)
    up = gravity / np.maximum(np.sqrt(row_dot(gravity, gravity)), 1e-9)[:, None]
    upward = row_dot(acc, up)
    vertical = upward - _blurred(upward, 2 * _GRAVITY_SD_S)
    smooth = ndimage.gaussian_filter1d(vertical, _SMOOTHING_SD_S * GRID_HZ)
    reach = round(0.9 * GRID_HZ) | 1
    swinging = (
        ndimage.maximum_filter1d(smooth, reach) - ndimage.minimum_filter1d(smooth, reach) > LEAST_SWING_MPS2
    )
    if not swinging.any():
        return np.empty(0, STEP)
    stepping = _step_signal(vertical, acc - upward[:, None] * up, swinging)
    peaks = signal.argrelmax(stepping)[0]
    peaks = peaks[(stepping[peaks] > 0) & swinging[peaks] & ~window.lost[peaks]]
    peaks = peaks[signal.peak_prominences(stepping, peaks, wlen=2 * GRID_HZ)[0] >= LEAST_SWING_MPS2 / 3]
    peaks = peaks[np.diff(peaks, prepend=-GRID_HZ) >= STEP_RANGE_S[0] * GRID_HZ]
    steps = np.zeros(len(peaks), STEP)
    steps["time_s"] = (window.first - MARGIN + refine_extremes(stepping, peaks) + 0.5) / GRID_HZ
    steps["stride_s"] = np.nan
    if len(peaks) > 2:
        start, stop = peaks[:-2], peaks[2:]
        stride_s, step_s = steps["time_s"][2:] - steps["time_s"][:-2], np.diff(steps["time_s"])
        rise_m, limp = _rises(upward, peaks, LARGEST_LIMP)
        falling = ndimage.uniform_filter1d(upward, 5) < 0.15 * STANDARD_GRAVITY_MPS2
        sound = (
            (stride_s <= LONGEST_STRIDE_S)
            & (np.maximum(step_s[1:], step_s[:-1]) <= STEP_RANGE_S[1])
            & (rise_m <= LARGEST_RISE_M)
            & (row_dot(up[start], up[stop]) > np.cos(np.radians(LARGEST_TILT_DEG)))
            & ~touches(window.lost | falling, start, stop)  # Running and jumping have a time of free fall.
        )
        steps["stride_s"][:-2] = np.where(sound, stride_s, np.nan)
        steps["rise_m"][:-2], steps["limp"][:-2] = rise_m, limp
    return steps[(peaks >= window.core.start) & (peaks < window.core.stop)]


def _blurred(values: np.ndarray, sd_s: float) -> np.ndarray:
    """Nearly a Gaussian filter, from three running means, whose cost does not grow with the width."""
    for _ in range(3):
        values = ndimage.uniform_filter1d(values, round(2 * sd_s * GRID_HZ) | 1, axis=0)
    return values


def _step_signal(vertical: np.ndarray, horizontal: np.ndarray, swinging: np.ndarray) -> np.ndarray:
    """The vertical acceleration, filtered in overlapping frames, each to suit its own rhythm."""
    taper = signal.windows.hann(_FRAME, sym=False)
    active = np.flatnonzero(sliding_window_view(swinging, _FRAME)[::_HOP].any(axis=1))

    def frames(values: np.ndarray) -> np.ndarray:
        return sliding_window_view(values, _FRAME, axis=0)[::_HOP][active]

    rising = frames(vertical)
    period_s = _stride_periods_s(rising, frames(horizontal))
    lead = (_PADDED - _FRAME) // 2
    spectra = fft.rfft(np.pad(rising * taper / 2, ((0, 0), (lead, lead))))
    power = np.abs(spectra * _SMOOTHING) ** 2
    band = np.exp(-0.5 * ((_HZ * period_s[:, None] / 2 - 1) / _RELATIVE_BANDWIDTH) ** 2)
    rhythmic = (power * band**2).sum(axis=1) > _LEAST_STEP_POWER * power.sum(axis=1)
    filtered = fft.irfft(spectra * np.where(rhythmic[:, None], band, _SMOOTHING))
    stepping = np.zeros(len(vertical) + 2 * lead)
    for frame, values in zip(active, filtered, strict=True):
        stepping[frame * _HOP :][:_PADDED] += values
    return stepping[lead:-lead]


def _stride_periods_s(vertical: np.ndarray, horizontal: np.ndarray) -> np.ndarray:
    """Each frame's stride period, or NaN if it has no clear one.

    Sideways sway reverses from step to step. With the three directions weighted alike, it cancels part of
    the autocorrelation at a step's lag and adds to it at a stride's, as in `gait.rhythm`.
    """
    kept = (_HZ > 0.25) & (_HZ < 4)
    rising, level = (fft.rfft(values, _PADDED)[..., kept] for values in (vertical, horizontal))
    covariance = (level @ level.conj().swapaxes(1, 2)).real
    power, directions = np.linalg.eigh(covariance)
    level = directions.swapaxes(1, 2)[:, 1:] @ level
    power = power[:, 1:] + 0.02 * power.sum(axis=1, keepdims=True) + 1e-9
    spectrum = np.zeros((len(vertical), len(_HZ)))
    spectrum[:, kept] = np.abs(rising) ** 2 / ((np.abs(rising) ** 2).sum(axis=1, keepdims=True) + 1e-9)
    spectrum[:, kept] += (np.abs(level) ** 2 / power[..., None]).sum(axis=1)
    lags = np.arange(*(round(seconds * GRID_HZ) for seconds in _PERIOD_RANGE_S))
    correlation = fft.irfft(spectrum)
    at, before, after = (correlation[:, lags + shift] for shift in (0, -1, 1))
    peaks = np.where((at > before) & (at >= after), at, 0) / (correlation[:, :1] + 1e-12)
    chosen = (peaks >= 0.75 * peaks.max(axis=1, keepdims=True)).argmax(axis=1)
    periodicity = peaks[np.arange(len(peaks)), chosen] / (1 - lags[chosen] / _FRAME)
    return np.where(periodicity >= LEAST_PERIODICITY, lags[chosen] / GRID_HZ, np.nan)


@kernel
def _rises(upward_mps2: np.ndarray, peaks: np.ndarray, largest_limp: float) -> tuple[np.ndarray, np.ndarray]:
    """For each stride, the rise in a step, and the share of the movement that its two steps do not share.

    An even stride is measured as in `gait.pendulum.step_rises`. Of an uneven one, which a walk test would
    leave out, only the shared part counts: vaulting over the leg repeats in each step, whereas bending,
    reaching and a limp do not, and cover no distance.
    """
    rise_m, limp = np.zeros(len(peaks) - 2), np.zeros(len(peaks) - 2)
    for stride in range(len(peaks) - 2):
        start, half = peaks[stride], (peaks[stride + 2] - peaks[stride]) // 2
        if half > LONGEST_STRIDE_S * GRID_HZ:
            continue
        acc = upward_mps2[start : start + 2 * half]
        speed = np.cumsum(acc - acc.mean())
        height = np.cumsum(speed - speed.mean()) / GRID_HZ**2
        shared = (height[:half] + height[half:]) / 2
        limp[stride] = 1 - shared.var() / max(height.var(), 1e-12)
        if limp[stride] > largest_limp:
            rise_m[stride] = np.ptp(shared)
        else:
            middle = peaks[stride + 1] - start
            rise_m[stride] = (np.ptp(height[:middle]) + np.ptp(height[middle:])) / 2
    return rise_m, limp
