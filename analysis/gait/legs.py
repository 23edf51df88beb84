"""One leg's strides, as parallel arrays. Times are in samples, and NaN where an event is unknown."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from analysis.gait.series import runs, samples, touches

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")

LONGEST_STRIDE_S = 6.0
PAUSE = 1.7
"""Two strikes this many usual strides apart have a pause or a missed step between them."""


@dataclass(eq=False)
class Leg:
    side: Side
    start: np.ndarray
    end: np.ndarray
    foot_off: np.ndarray
    size: np.ndarray
    """How vigorous each stride is, in any unit."""
    used: np.ndarray
    other_strike: np.ndarray
    other_foot_off: np.ndarray

    @property
    def duration(self) -> np.ndarray:
        return self.end - self.start

    def chains(self, usable: np.ndarray) -> list[np.ndarray]:
        """The strike times of each unbroken series of usable strides."""
        chains = []
        for first, stop in runs(usable):
            breaks = np.flatnonzero(self.start[first + 1 : stop] != self.end[first : stop - 1]) + 1
            for part in np.split(np.arange(first, stop), breaks):
                chains.append(np.append(self.start[part], self.end[part[-1]]))
        return chains


def leg_from_strikes(
    side: Side, strikes: np.ndarray, sizes: np.ndarray, blind: np.ndarray, foot_offs: np.ndarray | None = None
) -> Leg:
    """Successive strikes make a stride, unless a pause or a `blind` stretch lies between them."""
    start, end = strikes[:-1], strikes[1:]
    duration = end - start
    real = (duration < np.minimum(PAUSE * usual(duration), samples(LONGEST_STRIDE_S))) & (
        duration > 0.4 * usual(duration)
    )
    real &= ~touches(blind, start, end)
    unknown = np.full(real.sum(), np.nan)
    foot_off = unknown.copy() if foot_offs is None else foot_offs[1:][real]
    size = np.minimum(sizes[:-1], sizes[1:])[real]
    return Leg(
        side, start[real], end[real], foot_off, size, np.ones(real.sum(), bool), unknown, unknown.copy()
    )


def usual(values: np.ndarray) -> np.ndarray:
    """The median of each stride's neighbourhood, so that a change of pace is followed."""
    if len(values) <= 11:
        return np.full(len(values), np.median(values) if len(values) else np.nan)
    return ndimage.median_filter(values, size=11, mode="mirror")


def only_event_within(events: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The one event in each span; NaN if there is none or more than one."""
    events = np.unique(events[np.isfinite(events)])
    first, last = np.searchsorted(events, starts), np.searchsorted(events, stops)
    return np.where(last - first == 1, np.append(events, np.nan)[first], np.nan)


def pair(leg: Leg, other: Leg) -> None:
    """Note in each of a leg's strides what the other leg, timed by the same clock, did."""
    leg.other_strike = only_event_within(np.append(other.start, other.end), leg.start, leg.end)
    # A hurried other foot may seem to leave just before this one lands.
    margin = 0.15 * leg.duration
    leg.other_foot_off = only_event_within(other.foot_off, leg.start - margin, leg.end - margin)


def usual_stride(legs: list[Leg]) -> float:
    return float(np.median(np.concatenate([leg.duration for leg in legs])))
