"""Delay embedding, which the nonlinear indices share.

State i is (x[i], x[i + delay], ...). The kernels never build the states or their distance matrix.
They walk the matrix one diagonal at a time, where every coordinate reuses the same squared
differences, so memory stays linear and the loops vectorise.
"""

import numpy as np

from analysis.gait.indices.checks import require_movement, require_samples
from analysis.numerics.kernels import kernel
from analysis.numerics.splines import cubic_spline_at

SAMPLES_PER_STRIDE = 100
DIMENSION = 5
DELAY = 10


def resample_strides(bout: np.ndarray, *, strides: int) -> np.ndarray:
    """An unfiltered bout of whole strides, stretched as one piece to 100 samples a stride on average.

    Source: England and Granata 2007, as used by Liuzzi et al. 2023. Strides keep their differences in time.
    """
    require_samples(bout, 4 * strides)
    times = np.linspace(0, len(bout), strides * SAMPLES_PER_STRIDE, endpoint=False)
    # Upsampling puts the last few times past the last sample, where a spline would overshoot.
    return cubic_spline_at(bout, np.minimum(times, len(bout) - 1))


def as_series(signal: np.ndarray, *, min_samples: int, dimension: int = 1, delay: int = 1) -> np.ndarray:
    """One checked axis, copied to the single array type that the kernels are compiled for."""
    if signal.ndim != 1 or dimension < 1 or delay < 1:
        raise ValueError("Give one axis, and a dimension and delay of 1 or more.")
    require_samples(signal, min_samples)
    require_movement(np.ptp(signal))
    return np.array(signal, dtype=np.float64)


@kernel
def diagonal(series: np.ndarray, lag: int, dimension: int, delay: int, work: np.ndarray) -> np.ndarray:
    """Squared distances from each state to the one `lag` later, as a view into the (2, n) `work`."""
    later, squares = series[lag:], work[0]
    for i in range(len(later)):
        squares[i] = (series[i] - later[i]) * (series[i] - later[i])
    distances = work[1][: len(later) - (dimension - 1) * delay]
    if dimension == 5:
        # The papers' dimension, in one pass instead of five.
        b, c, d, e = squares[delay:], squares[2 * delay :], squares[3 * delay :], squares[4 * delay :]
        for i in range(len(distances)):
            distances[i] = squares[i] + b[i] + c[i] + d[i] + e[i]
        return distances
    for i in range(len(distances)):
        distances[i] = squares[i]
    for coordinate in range(1, dimension):
        shifted = squares[coordinate * delay :]
        for i in range(len(distances)):
            distances[i] += shifted[i]
    return distances


@kernel
def _keep_nearer(distances: np.ndarray, offset: int, best: np.ndarray, offsets: np.ndarray) -> None:
    for i in range(len(distances)):
        if distances[i] < best[i]:
            best[i] = distances[i]
            offsets[i] = offset


@kernel
def _search(
    series: np.ndarray,
    dimension: int,
    delay: int,
    theiler: int,
    work: np.ndarray,
    best: np.ndarray,
    offsets: np.ndarray,
) -> None:
    for lag in range(theiler + 1, len(best)):
        distances = diagonal(series, lag, dimension, delay, work)
        _keep_nearer(distances, lag, best, offsets)
        _keep_nearer(distances, -lag, best[lag:], offsets[lag:])


def nearest_neighbours(
    series: np.ndarray, *, dimension: int, delay: int, theiler: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each state's nearest state more than `theiler` samples away: its index, and the squared distance."""
    states = len(series) - (dimension - 1) * delay
    best, offsets = np.full(states, np.inf), np.zeros(states, dtype=np.int64)
    _search(series, dimension, delay, theiler, np.empty((2, len(series))), best, offsets)
    return np.arange(states) + offsets, best
