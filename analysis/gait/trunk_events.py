"""Foot strikes from a trunk sensor alone.

Single steps of a slow or uneven walker have too many bumps for a peak detector. So the walker's own
average stride is built first; the two foot strikes are placed once on that clean curve, at the steepest
rises of vertical acceleration (McCamley et al. 2012); and each leg's steps are then found by matching that
leg's part of the average. Left and right have separate templates, so a limp is no obstacle.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.gait import rhythm
from analysis.gait.acceleration_only import are_strides
from analysis.gait.frames import level_axes, trunk_axes
from analysis.gait.orientation import Orientation
from analysis.gait.series import (
    RATE_HZ,
    covered,
    low_pass,
    mean_cycle,
    moving_rms,
    refine_extremes,
    row_dot,
    runs,
    samples,
    touches,
    unit,
)
from analysis.gait.templates import match, mean_around, sharpen
from analysis.numerics.peaks import spaced_peaks
from analysis.readers.signal import STANDARD_GRAVITY_MPS2

LEAST_CORRELATION = 0.4
LEAST_SIZE = 0.25
MOST_PACES = 4
POINTS = 100


@dataclass(frozen=True, eq=False)
class Steps:
    """One leg's foot strikes, in samples."""

    strike: np.ndarray
    size: np.ndarray
    """Each step's movement relative to this leg's average step."""


def find_steps(orientation: Orientation, gyr_radps: np.ndarray, allowed: np.ndarray) -> dict[str, Steps]:
    """Both legs' steps, or nothing if the signal holds no walking. Templates come from `allowed` samples.

    Without a gyroscope, `gyr_radps` is zero throughout.
    """
    moving = rhythm.bouncing(orientation)
    if (moving & allowed).sum() < samples(2.0):
        return {}
    level = level_axes(unit(orientation.up[moving].mean(axis=0)))
    acc = orientation.free_acc_mps2 @ level.T
    acc[:, 2] = orientation.vertical_acc_mps2
    channels = rhythm.balanced_channels(acc, gyr_radps @ level.T, moving)
    found: dict[str, Steps] = {}
    unexplained = moving.copy()
    # A recording may hold several paces: what one template leaves over gets its own.
    for _ in range(MOST_PACES):
        if (unexplained & allowed).sum() < samples(8.0 if found else 2.0):
            break
        where, fewest = unexplained & allowed, 5 if found else 2
        strides = _regular_strides(channels, where, fewest)
        if strides is None:
            break
        certain = gyr_radps.any() or are_strides(acc, strides)
        if not certain:
            # Where the sway is faint, acceleration repeats almost as well after a step as after a stride.
            longer = _regular_strides(channels, where, fewest, 1.5 * float(np.median(np.diff(strides))))
            if longer is not None and are_strides(acc, longer):
                strides, certain = longer, True
        period = float(np.median(np.diff(strides)))
        if not (certain and _is_walking(mean_cycle(acc, strides[:, 0], strides[:, 1]))):
            unexplained &= ~covered(strides[:, 0] - period, strides[:, 1] + period, len(moving))
            continue
        steps = _steps_at_pace(channels, acc, strides, unexplained)
        explained = _covered_by_steps(steps, period, len(moving)) & unexplained
        found = (
            {side: _merge_steps(found[side], steps[side], explained) for side in steps} if found else steps
        )
        unexplained &= ~explained
    return found


def _is_walking(cycle_acc_mps2: np.ndarray) -> bool:
    """Not jumping or running, which have a time of free fall; nor tremor, which has no slow part."""
    falling = np.mean(cycle_acc_mps2[:, 2] < -0.85 * STANDARD_GRAVITY_MPS2)
    power = (np.abs(np.fft.rfft(cycle_acc_mps2, axis=0)[1:]) ** 2).sum(axis=1)
    return bool(falling < 0.15 and power[:2].sum() > 0.05 * power.sum())


def _covered_by_steps(steps: dict[str, Steps], period: float, length: int) -> np.ndarray:
    """Where either leg takes three strides in a row at about this pace."""
    explained = np.zeros(length, dtype=bool)
    for leg in steps.values():
        first, last = runs(np.abs(np.diff(leg.strike) / period - 1) < 0.4).T
        long = last - first >= 3
        explained |= covered(
            leg.strike[first[long]] - period / 3, leg.strike[last[long]] + period / 3, length
        )
    return explained


def _merge_steps(earlier: Steps, later: Steps, where: np.ndarray) -> Steps:
    """The later template's steps where it explains the signal, and the earlier ones elsewhere."""
    old, new = (np.array([steps.strike, steps.size]) for steps in (earlier, later))
    table = np.hstack([old[:, ~touches(where, old[0], old[0])], new[:, touches(where, new[0], new[0])]])
    return Steps(*table[:, table[0].argsort()])


def _regular_strides(
    channels: np.ndarray, moving: np.ndarray, fewest: int, longer_than: float = 0
) -> np.ndarray | None:
    """Rows of (start, stop) of strides that resemble each other, all cut at one arbitrary phase."""
    found = rhythm.find_rhythm(channels, moving, longer_than)
    if found is None:
        return None
    period, half = int(found.period), int(found.period) // 2
    window = channels[found.clearest] * moving[found.clearest, None]
    if len(window) < 2 * period + 2:
        return None
    repeats = np.convolve(row_dot(window[:-period], window[period:]), np.ones(2 * half + 1), "valid")
    template = window[repeats.argmax() :][: 2 * half + 1]
    strides = None
    for _ in range(2):
        correlation, size = match(channels, template)
        correlation *= moving & (size > LEAST_SIZE)
        centres = spaced_peaks(correlation, height=LEAST_CORRELATION, distance=0.7 * period)
        regular = np.abs(np.diff(centres) / period - 1) < 0.25
        if regular.sum() < fewest:
            return None
        strides = np.column_stack([centres[:-1], centres[1:]])[regular]
        template = mean_around(channels, np.unique(strides), half)
    return strides


def _steps_at_pace(
    channels: np.ndarray, acc: np.ndarray, strides: np.ndarray, moving: np.ndarray
) -> dict[str, Steps]:
    starts, lengths = strides[:, 0], strides[:, 1] - strides[:, 0]
    period = float(np.median(lengths))
    sharp = low_pass(acc, 10.0)
    cycle = mean_cycle(sharp, starts, starts + lengths, POINTS)
    cycle = cycle @ trunk_axes(cycle, np.array([0.0, 0.0, 1.0])).T
    shock = mean_cycle(moving_rms(acc - low_pass(acc, 6.0), 5), starts, starts + lengths, POINTS)
    found = {}
    for side, point in zip(("left", "right"), _strike_points(cycle, shock, period), strict=True):
        expected = np.rint(starts + lengths * point / POINTS).astype(int)
        correlation, size = match(channels, mean_around(channels, expected, round(0.35 * period)))
        correlation *= moving & (size > LEAST_SIZE)
        strikes = spaced_peaks(correlation, height=LEAST_CORRELATION, distance=0.65 * period)
        found[side] = Steps(sharpen(sharp, strikes, period), size[strikes])
    return found


def _strike_points(cycle: np.ndarray, shock: np.ndarray, period: float) -> np.ndarray:
    """Where in the average stride the left and the right foot land.

    A landing lifts the trunk, brakes it and shakes it. The two lie roughly half a stride apart.
    """
    slope = ndimage.gaussian_filter1d(cycle, 0.04 * POINTS, axis=0, order=1, mode="wrap")
    shaking = ndimage.gaussian_filter1d(shock, 0.03 * POINTS, mode="wrap")
    lag = round(0.04 * RATE_HZ / period * POINTS)
    evidence = (
        _standardised(slope[:, 2]) + np.roll(_standardised(shaking) - _standardised(slope[:, 0]), -lag) / 2
    )
    apart = (np.arange(POINTS) - np.arange(POINTS)[:, None]) % POINTS / POINTS
    pairs = np.where(
        np.abs(apart - 0.5) <= 0.2, evidence + evidence[:, None] - 20 * (apart - 0.5) ** 2, -np.inf
    )
    first, second = sorted(int(point) for point in np.unravel_index(pairs.argmax(), pairs.shape))
    # Standing on the left leg, the body accelerates to the right.
    on_left = cycle[first:second, 1].mean() < cycle[:, 1].mean()
    points = np.array([first, second] if on_left else [second, first])
    return refine_extremes(np.tile(evidence, 3), points + POINTS) - POINTS


def _standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / max(values.std(), 1e-12)


def other_foot_offs(forward_acc_mps2: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """When the other foot leaves the ground after each stride's first strike; NaN where it is unclear.

    The trunk brakes hardest at the end of double support, as the trailing leg stops pushing.
    """
    period = float(np.median(stops - starts))
    smooth = ndimage.gaussian_filter1d(forward_acc_mps2, 0.06 * period)
    nearby = np.rint(starts).astype(int)[:, None] + np.arange(round(0.04 * period), round(0.3 * period))
    lowest = smooth[np.minimum(nearby, len(smooth) - 1)].argmin(axis=1)
    inside = (lowest > 0) & (lowest < nearby.shape[1] - 1)
    return np.where(inside, refine_extremes(smooth, nearby[:, 0] + lowest), np.nan)
