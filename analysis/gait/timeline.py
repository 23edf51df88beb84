"""Everything that happened on one clock, from the first step to the last, steady or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from analysis.gait.legs import Leg, usual, usual_stride
from analysis.gait.series import RATE_HZ, covered, low_pass, moving_rms, samples, span_sums, touches
from analysis.gait.streams import Stream
from analysis.gait.turns import turn_core, turning_rate_dps
from analysis.numerics.peaks import spaced_peaks
from analysis.protocols import LEG_POSITIONS
from analysis.results import Turn

LONGEST_MISS = 3.5
"""In strides. Outside a turn, a longer interval without a detected stride is a rest."""
LEAST_VIGOUR = 0.3
"""Movement below this share of the usual stride's is not stepping."""
LEAST_STRIDES_APART = 4
"""Fewer strides than this, well before or after the rest, are not part of the walk."""
MOST_OUTER_STEPS = 2
SWING_SHARE, LONGEST_SWING_S = 0.4, 0.5


@dataclass(eq=False)
class Timeline:
    legs: list[Leg]
    stream: Stream
    """The sensor that shows the turns, or else the first on this clock."""
    yaw_radps: np.ndarray
    turns: list[Turn]
    """Empty if that sensor has no gyroscope, though the participant may have turned."""
    excluded: np.ndarray
    """The samples that a reviewer excluded."""

    @cached_property
    def stride(self) -> float:
        """The usual stride, in samples."""
        return usual_stride(self.legs)

    @cached_property
    def turning(self) -> np.ndarray:
        """The cores of the turns. As a turn begins and ends, the participant still covers ground."""
        rate_dps = turning_rate_dps(self.yaw_radps)
        bounds = np.array([turn_core(turn, rate_dps) for turn in self.turns]).reshape(-1, 2)
        return covered(bounds[:, 0], bounds[:, 1], len(self.excluded))

    @cached_property
    def stretches(self) -> np.ndarray:
        """Rows of (first strike, last strike) of the walking between rests.

        Stray steps before or after the walk are left out, and so is a separate walk that is wholly excluded.
        """
        starts = np.concatenate([leg.start for leg in self.legs])
        ends = np.concatenate([leg.end for leg in self.legs])[starts.argsort()]
        starts.sort()
        reached = np.maximum.accumulate(ends)
        idle = span_sums(~self.turning, reached[:-1], starts[1:])
        groups = np.split(np.arange(len(starts)), np.flatnonzero(idle > LONGEST_MISS * self.stride) + 1)
        counts = ~touches(self.excluded, starts, ends)
        real = [index for index, group in enumerate(groups) if counts[group].sum() >= LEAST_STRIDES_APART]
        kept = groups[real[0] : real[-1] + 1] if real else groups
        return np.array([(starts[group[0]], reached[group[-1]]) for group in kept])

    @cached_property
    def _outer_strikes(self) -> tuple[list[float], list[float]]:
        """The walk's first and last strike, each followed by those that lie further out.

        The first and last steps are small and unlike the rest, so a trunk sensor's templates miss them.
        They still show as peaks of vertical acceleration.
        """
        first, last = self.stretches[0, 0], self.stretches[-1, 1]
        if self.stream.position in LEG_POSITIONS:
            return [first], [last]
        vertical = low_pass(self.stream.orientation.vertical_acc_mps2, 3.0)
        peaks = spaced_peaks(vertical, height=0, distance=0.3 * self.stride)
        within = vertical[peaks[(peaks >= first) & (peaks <= last)]]
        peaks = peaks[vertical[peaks] > LEAST_VIGOUR * (np.median(within) if len(within) else np.inf)]
        # The peak follows its strike by about a tenth of a stride.
        strikes = np.maximum(peaks - 0.1 * self.stride, 0)
        return self._chain(first, strikes[::-1], -1), self._chain(last, strikes, 1)

    def _chain(self, strike: float, candidates: np.ndarray, direction: int) -> list[float]:
        chain = [strike]
        for candidate in candidates:
            if 0.3 < direction * (candidate - chain[-1]) / self.stride < 0.9:
                chain.append(float(candidate))
        return chain[: MOST_OUTER_STEPS + 1]

    @property
    def span(self) -> tuple[float, float]:
        """From the first foot's leaving the ground to the last strike, in samples."""
        before, after = self._outer_strikes
        swing = min(SWING_SHARE * self.stride, samples(LONGEST_SWING_S))
        return max(before[-1] - swing, 0.0), after[-1]

    def steps_by(self, times: np.ndarray) -> np.ndarray:
        """How many steps have been taken by each time since the walk began, in fractions of a step."""
        return np.interp(times, np.arange(len(self.excluded) + 1), np.append(0, self.step_rate.cumsum()))

    def steps_between(self, start: float, stop: float) -> float:
        return float(np.diff(self.steps_by(np.array([start, stop])))[0])

    @cached_property
    def step_rate(self) -> np.ndarray:
        """Steps per sample.

        Where no stride was detected but the sensor moves on, as in many turns, the steps are taken to go on
        at the rate of the strides around.
        """
        length = len(self.excluded)
        rate = self.over_time([2 / leg.duration for leg in self.legs], fill=False)
        nearby = self.over_time([2 / usual(leg.duration) for leg in self.legs])
        vigour = moving_rms(self.stream.orientation.free_acc_mps2, self.stride / 2)
        moving = vigour > LEAST_VIGOUR * np.median(vigour[np.isfinite(rate)])
        walking = covered(self.stretches[:, 0], self.stretches[:, 1], length)
        rate = np.where(np.isfinite(rate), rate, nearby * (moving | self.stream.gap)) * walking
        before, after = self._outer_strikes
        for edges in ([self.span[0], *before[::-1]], after):
            for start, stop in pairwise(np.rint(np.maximum(edges, 0)).astype(int)):
                rate[start:stop] = 1 / max(stop - start, self.stride / 4)
        return rate

    def over_time(self, values: Sequence[np.ndarray], *, fill: bool = True) -> np.ndarray:
        """A value of each leg's strides at every sample, averaged over the legs that have one there.

        Elsewhere it is interpolated, or NaN without `fill`.
        """
        total, count = np.zeros((2, len(self.excluded)))
        for leg, own in zip(self.legs, values, strict=True):
            for start, stop, value in zip(np.rint(leg.start), np.rint(leg.end), own, strict=True):
                if np.isfinite(value):
                    total[int(start) : int(stop)] += value
                    count[int(start) : int(stop)] += 1
        known = np.flatnonzero(count)
        mean = np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0)
        return np.interp(np.arange(len(mean)), known, mean[known]) if fill and len(known) else mean

    def lost_s(self, start: float, stop: float) -> float:
        """The time within these samples that is lost in gaps long enough to hide a step."""
        return float(span_sums(self.stream.blind, np.array([start]), np.array([stop]))[0] / RATE_HZ)
