"""How the centre of pressure moves (Quijoux et al. 2021, features 20 to 40).

Departure: steps, velocities and sway density are taken within each loaded stretch, and time is
counted over those steps alone. For an unbroken recording this is the source's definition.
"""

import math

import numpy as np

from analysis.balance.positional import ellipse_area
from analysis.balance.sway import Sway, smoothed
from analysis.balance.values import AXES, BOTH, ROUNDING, STILL, Values, ratio
from analysis.i18n import tr
from analysis.numerics.filters import cubic_slope
from analysis.numerics.kernels import kernel
from analysis.numerics.peaks import strict_maxima

_VELOCITY_WINDOW = 5
_DENSITY_CUTOFF_HZ = 2.5


def dynamic_features(sway: Sway, density_radius: float) -> Values:
    return _path_features(sway) | _velocity_features(sway) | _density_features(sway, density_radius)


def _path_features(sway: Sway) -> Values:
    before, after = sway.path[:-1], sway.path[1:]
    joined = ~np.isnan(before[:, 0] + after[:, 0])
    if not joined.any():
        return {}
    before, after, points = before[joined], after[joined], sway.points
    steps = after - before
    lengths = np.append(np.abs(steps).sum(axis=0), np.hypot(*steps.T).sum())
    reach = np.append(
        4 * math.sqrt(2) * np.abs(points).mean(axis=0), 2 * math.pi * np.hypot(*points.T).mean()
    )
    moving_s = len(steps) / sway.rate_hz
    values: Values = {}
    for axis, length, cycle in zip((*AXES, BOTH), lengths, reach, strict=True):
        values[f"mean_velocity_{axis}"] = length / (moving_s + 1 / sway.rate_hz)
        values[f"mean_frequency_{axis}"] = ratio(length / moving_s, cycle)
    swept = np.abs(after[:, 0] * before[:, 1] - before[:, 0] * after[:, 1]).sum() / 2
    values[f"sway_area_per_second_{BOTH}"] = swept / moving_s
    area = ellipse_area(points)
    if isinstance(area, str):
        return values | {f"LFS_{BOTH}": area, f"fractal_dimension_{BOTH}": area}
    values[f"LFS_{BOTH}"] = lengths[2] / area
    scale = len(points) * math.sqrt(4 * area / math.pi) / max(lengths[2], ROUNDING)
    values[f"fractal_dimension_{BOTH}"] = (
        math.log(len(points)) / math.log(scale) if scale > 1 else tr("The path's ellipse is too thin.")
    )
    return values


def _velocity_features(sway: Sway) -> Values:
    velocities = [
        cubic_slope(stretch, _VELOCITY_WINDOW, sway.rate_hz)
        for stretch in sway.stretches
        if len(stretch) >= _VELOCITY_WINDOW
    ]
    if not velocities:
        return {}
    planes = np.sqrt(np.mean(sway.points**2, axis=0) + np.concatenate(velocities).var(axis=0))
    values: Values = {}
    for index, axis in enumerate(AXES):
        values[f"phase_plane_parameter_{axis}"] = planes[index]
        lobes = [_lobe_peaks(velocity[:, index]) for velocity in velocities]
        crossings = sum(max(0, len(peaks) - 1) for peaks in lobes)
        values[f"zero_crossing_SPD_{axis}"] = crossings if any(map(len, lobes)) else STILL
        complete = np.concatenate([peaks[1:-1] for peaks in lobes])
        for kind, peaks in (
            ("pos", complete[complete > 0]),
            ("neg", complete[complete < 0]),
            ("all", complete),
        ):
            values[f"peak_velocity_{kind}_SPD_{axis}"] = (
                np.abs(peaks).mean()
                if len(peaks)
                else tr("The velocity has no complete peak in this direction.")
            )
    return values


def _lobe_peaks(velocity: np.ndarray) -> np.ndarray:
    """The signed extreme of each run of one sign."""
    moving = velocity[np.abs(velocity) > ROUNDING]
    if not len(moving):
        return moving
    starts = np.flatnonzero(np.diff(np.sign(moving), prepend=0))
    return np.maximum.reduceat(np.abs(moving), starts) * np.sign(moving[starts])


def _density_features(sway: Sway, radius: float) -> Values:
    heights, places = [], []
    for stretch in sway.stretches:
        density_s = _samples_within(np.ascontiguousarray(stretch), radius) / sway.rate_hz
        if len(density_s) < _VELOCITY_WINDOW or not np.ptp(density_s):
            continue
        smooth = smoothed(density_s, _DENSITY_CUTOFF_HZ, sway.rate_hz)
        peaks = strict_maxima(smooth)
        heights += list(smooth[peaks])
        places += list(stretch[peaks])
    reason = tr("The centre of pressure rests in fewer than two separate places.")
    if len(heights) < 2:
        return {"mean_peak_Sway_Density": reason, "mean_distance_peak_Sway_Density": reason}
    return {
        "mean_peak_Sway_Density": float(np.mean(heights)),
        "mean_distance_peak_Sway_Density": np.hypot(*np.diff(places, axis=0).T).mean(),
    }


@kernel
def _samples_within(points: np.ndarray, radius: float) -> np.ndarray:
    """For each sample but the last, how many neighbours in an unbroken row stay within the radius of it."""
    counts = np.zeros(len(points) - 1)
    for centre in range(len(counts)):
        for step in (-1, 1):
            other = centre + step
            while 0 <= other < len(points):
                ml, ap = points[other, 0] - points[centre, 0], points[other, 1] - points[centre, 1]
                if ml * ml + ap * ap > radius * radius:
                    break
                counts[centre] += 1
                other += step
    return counts
