"""The delay and dimension that a signal itself suggests, to set beside the papers' fixed 10 and 5."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.errors import Unavailable
from analysis.gait.indices.checks import FLAT
from analysis.gait.indices.state_space import DELAY, as_series, nearest_neighbours
from analysis.i18n import tr
from analysis.numerics.kernels import kernel

MIN_SAMPLES = 100
MAX_DIMENSION = 10
# Kennel's two tests, at Castiglia's thresholds.
MAX_GAP_RATIO = 17.0
MAX_DISTANCE_SDS = 2.0
THEILER = 10
NEAR_ZERO_PCT = 1.0
MAX_FLOOR_PCT = 12.0


def mutual_information_bits(signal: np.ndarray, *, delay: int) -> float:
    """Average mutual information between one axis and its copy `delay` samples later."""
    series = as_series(signal, min_samples=MIN_SAMPLES + delay, delay=delay)
    return next(_information_by_delay(series, range(delay, delay + 1)))


def mutual_information_delay(signal: np.ndarray, *, max_delay: int = 50) -> int:
    """The delay, in samples, of the first local minimum of average mutual information.

    Source: Fraser and Swinney 1986, as used by Castiglia et al. 2021.
    Departure: the paper names no estimator. Ours is a histogram of √(n/5) bins a side, 64 at most, that
    shares each sample between its two nearest bins; hard bin edges make false early minima.
    """
    series = as_series(signal, min_samples=MIN_SAMPLES + max_delay)
    previous = math.inf
    for delay, bits in enumerate(_information_by_delay(series, range(1, max_delay + 2))):
        if bits > previous:
            return delay
        previous = bits
    raise Unavailable(tr("Mutual information has no minimum within {n} samples.", n=max_delay))


def false_neighbours_pct(signal: np.ndarray, *, dimension: int, delay: int = DELAY) -> float:
    """Share of nearest neighbours in `dimension` coordinates that one more coordinate pulls apart."""
    span = dimension * delay
    series = as_series(signal, min_samples=MIN_SAMPLES + span, dimension=dimension, delay=delay)
    neighbours, squared = nearest_neighbours(
        series[:-delay], dimension=dimension, delay=delay, theiler=THEILER
    )
    added = series[span:]
    squared_gap, variance = (added - added[neighbours]) ** 2, series.var()
    pulled_apart = squared_gap > MAX_GAP_RATIO**2 * squared + FLAT**2 * variance
    never_close = squared + squared_gap > MAX_DISTANCE_SDS**2 * variance
    return float(100 * np.mean(pulled_apart | never_close))


def false_neighbour_dimension(signal: np.ndarray, *, delay: int = DELAY) -> int:
    """The first dimension, 10 at most, that leaves almost no false nearest neighbours.

    Source: Kennel et al. 1992, as used by Castiglia et al. 2021.
    Departure: the paper asks for a share near zero. We take 1% or less, with neighbours more than ten
    samples apart. Ten real strides seldom get there, as their noise leaves a floor of a few percent, so
    we also stop at a share of 12% or less that the next dimension lowers by less than one point.
    """
    previous = math.inf
    for dimension in range(1, MAX_DIMENSION + 1):
        share = false_neighbours_pct(signal, dimension=dimension, delay=delay)
        if previous <= MAX_FLOOR_PCT and previous - share < NEAR_ZERO_PCT:
            return dimension - 1
        if share <= NEAR_ZERO_PCT:
            return dimension
        previous = share
    raise Unavailable(
        tr("The signal is too noisy: false neighbours remain in {n} dimensions.", n=MAX_DIMENSION)
    )


def _information_by_delay(series: np.ndarray, delays: range) -> Iterator[float]:
    bins = min(64, math.ceil(math.sqrt(len(series) / 5)))
    positions = (series - series.min()) / np.ptp(series) * (bins - 1)
    for delay in delays:
        yield _information(positions, delay, np.zeros((bins + 1, bins + 1)), np.zeros((2, bins + 1)))


@kernel
def _information(positions: np.ndarray, delay: int, joint: np.ndarray, margins: np.ndarray) -> float:
    """Mutual information in bits of samples given in units of bins; the two tables start at zero."""
    pairs = len(positions) - delay
    for i in range(pairs):
        row, column = int(positions[i]), int(positions[i + delay])
        down, across = positions[i] - row, positions[i + delay] - column
        joint[row, column] += (1 - down) * (1 - across)
        joint[row, column + 1] += (1 - down) * across
        joint[row + 1, column] += down * (1 - across)
        joint[row + 1, column + 1] += down * across
    for row in range(len(joint)):
        for column in range(len(joint)):
            margins[0, row] += joint[row, column]
            margins[1, column] += joint[row, column]
    total = 0.0
    for row in range(len(joint)):
        for column in range(len(joint)):
            weight = joint[row, column]
            if weight > 0:
                total += weight * math.log2(weight * pairs / (margins[0, row] * margins[1, column]))
    return total / pairs
