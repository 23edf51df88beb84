"""Strides from the load under each foot."""

from dataclasses import dataclass

import numpy as np

from analysis.gait.series import runs

_CONTACT_SHARE = 0.08
"""Of the way from a foot's unloaded level to its peak: where contact starts and ends."""
_BEARING_SHARE = 0.35
_SHORTEST_SWING_S = 0.1
_LONGEST_STRIDE_S = 4.0
_LONGEST_BRIDGE_S = 0.03
_ODD_SDS, _ODD_SHARE = 4.0, 0.1


@dataclass(frozen=True, eq=False)
class FootStrides:
    """One foot's strides from strike to strike, in seconds."""

    start_s: np.ndarray
    off_s: np.ndarray
    end_s: np.ndarray
    has_gap: np.ndarray

    def overlaps(self, start_s: float, end_s: float) -> np.ndarray:
        return (self.start_s < end_s) & (self.end_s > start_s)


def contacts_s(load: np.ndarray, rate_hz: float) -> np.ndarray:
    """Each stance as (strike, foot-off), to a fraction of a sample. NaN where the recording cuts it."""
    known = np.flatnonzero(np.isfinite(load))
    if len(known) < 2:
        return np.empty((0, 2))
    load = np.interp(np.arange(len(load)), known, load[known])
    peak = np.percentile(load, 98)
    unloaded = load[load < _BEARING_SHARE * peak]
    if not len(unloaded):
        return np.empty((0, 2))
    floor = np.median(unloaded)
    above = load - (floor + _CONTACT_SHARE * (peak - floor))
    stances: list[list[int]] = []
    for start, end in runs(above > 0):
        if load[start:end].max() < _BEARING_SHARE * peak:
            continue
        if stances and start - stances[-1][1] < _SHORTEST_SWING_S * rate_hz:
            stances[-1][1] = end
        else:
            stances.append([start, end])
    return (
        np.array([[_crossing(above, row) for row in stance] for stance in stances]).reshape(-1, 2) / rate_hz
    )


def find_strides(load: np.ndarray, contacts: np.ndarray, rate_hz: float) -> FootStrides:
    start_s, off_s, end_s = contacts[:-1, 0], contacts[:-1, 1], contacts[1:, 0]
    is_stride = end_s - start_s <= _LONGEST_STRIDE_S
    start_s, off_s, end_s = start_s[is_stride], off_s[is_stride], end_s[is_stride]
    has_gap = np.zeros(len(start_s), bool)
    for first_s, last_s in gaps_s(load, rate_hz):
        has_gap |= (start_s <= last_s) & (end_s >= first_s - 1 / rate_hz)
    return FootStrides(start_s, off_s, end_s, has_gap)


def gaps_s(load: np.ndarray, rate_hz: float) -> np.ndarray:
    gaps = runs(np.isnan(load))
    return gaps[gaps[:, 1] - gaps[:, 0] > _LONGEST_BRIDGE_S * rate_hz] / rate_hz


def odd_strides(strides: FootStrides) -> np.ndarray:
    """Strides far from the foot's usual stride or swing time: all that load shows of a turn or a halt."""
    odd = np.zeros(len(strides.start_s), bool)
    if not len(odd):
        return odd
    for times_s, share in (
        (strides.end_s - strides.start_s, _ODD_SHARE),
        (strides.end_s - strides.off_s, 2 * _ODD_SHARE),
    ):
        usual_s = np.median(times_s)
        distance_s = np.abs(times_s - usual_s)
        odd |= distance_s > max(_ODD_SDS * 1.4826 * np.median(distance_s), share * usual_s)
    return odd


def at_start_or_stop(strides: FootStrides) -> np.ndarray:
    """The first and the last stride of each unbroken series."""
    if not len(strides.start_s):
        return np.zeros(0, bool)
    breaks = strides.start_s[1:] != strides.end_s[:-1]
    return np.append(True, breaks) | np.append(breaks, True)


def heading_changes_deg(
    strides: FootStrides, acc: np.ndarray, gyr_radps: np.ndarray, rate_hz: float
) -> np.ndarray:
    """How far the foot turns about the vertical in each stride, from a gyroscope in the insole."""
    from scipy.spatial.transform import Rotation

    changes = np.zeros(len(strides.start_s))
    times_s = np.column_stack([strides.start_s, strides.off_s, strides.end_s])
    for index, (start, off, end) in enumerate(np.round(times_s * rate_hz).astype(int)):
        up = np.nansum(acc[start:off], axis=0)
        if end > start and up.any():
            turned = Rotation.from_rotvec(np.nan_to_num(gyr_radps[start:end]) / rate_hz)
            while len(turned) > 1:
                if len(turned) % 2:
                    turned = Rotation.concatenate([turned, Rotation.identity(1)])
                turned = turned[::2] * turned[1::2]
            changes[index] = turned.as_rotvec(degrees=True)[0] @ up / np.linalg.norm(up)
    return changes


def _crossing(above: np.ndarray, row: int) -> float:
    if not 0 < row < len(above):
        return np.nan
    return row - above[row] / (above[row] - above[row - 1])
