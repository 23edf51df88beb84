"""Recurrence quantification: how often, and for how long, the trunk returns to an earlier state."""

from typing import NamedTuple

import numpy as np

from analysis.errors import Unavailable
from analysis.gait.indices.state_space import DELAY, DIMENSION, as_series, diagonal
from analysis.i18n import tr
from analysis.numerics.kernels import kernel


class Recurrence(NamedTuple):
    recurrence_pct: float
    determinism_pct: float


def recurrence_quantification(
    signal: np.ndarray,
    *,
    dimension: int = DIMENSION,
    delay: int = DELAY,
    radius_share: float = 0.1,
    min_line: int = 4,
) -> Recurrence:
    """The share of pairs of states that recur on one axis, and the share of those on diagonal lines.

    Two states recur when they are nearer than `radius_share` of the largest distance between any two.
    A line is `min_line` or more recurrences in a row.

    Source: Castiglia et al. 2021. A state is not paired with itself, though some libraries count that.
    """
    span = (dimension - 1) * delay
    series = as_series(signal, min_samples=span + min_line + 1, dimension=dimension, delay=delay)
    states, work = len(series) - span, np.empty((2, len(series)))
    farthest = np.zeros(states)
    _farthest_later_state(series, dimension, delay, work, farthest)
    squared_radius = radius_share**2 * farthest.max()
    recurrent, on_lines = _count(series, dimension, delay, work, squared_radius, min_line)
    if recurrent == 0:
        raise Unavailable(tr("No state of the signal recurs."))
    return Recurrence(100 * recurrent / (states * (states - 1) / 2), 100 * on_lines / recurrent)


@kernel
def _farthest_later_state(
    series: np.ndarray, dimension: int, delay: int, work: np.ndarray, farthest: np.ndarray
) -> None:
    for lag in range(1, len(farthest)):
        distances = diagonal(series, lag, dimension, delay, work)
        for i in range(len(distances)):
            farthest[i] = distances[i] if distances[i] > farthest[i] else farthest[i]


@kernel
def _count(
    series: np.ndarray, dimension: int, delay: int, work: np.ndarray, squared_radius: float, min_line: int
) -> tuple[int, int]:
    """Recurrent pairs above the main diagonal, and those of them that lie on lines."""
    recurrent = on_lines = 0
    for lag in range(1, len(series) - (dimension - 1) * delay):
        distances = diagonal(series, lag, dimension, delay, work)
        found = 0
        for i in range(len(distances)):
            found += distances[i] < squared_radius
        recurrent += found
        # Most lags are out of step with the gait and hold too few recurrences for a line.
        if found < min_line:
            continue
        run = 0
        for i in range(len(distances)):
            run = run + 1 if distances[i] < squared_radius else 0
            if run >= min_line:
                on_lines += min_line if run == min_line else 1
    return recurrent, on_lines
