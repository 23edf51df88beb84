"""Local dynamic stability: how fast nearly equal states of the trunk drift apart."""

import math

import numpy as np

from analysis.errors import Unavailable
from analysis.gait.indices.checks import FLAT
from analysis.gait.indices.state_space import (
    DELAY,
    DIMENSION,
    SAMPLES_PER_STRIDE,
    as_series,
    nearest_neighbours,
)
from analysis.i18n import tr
from analysis.numerics.kernels import kernel

STEP_SAMPLES = SAMPLES_PER_STRIDE // 2


def lyapunov_per_sample(
    signal: np.ndarray,
    *,
    fit_samples: int = STEP_SAMPLES,
    dimension: int = DIMENSION,
    delay: int = DELAY,
    theiler: int = STEP_SAMPLES,
) -> float:
    """Largest Lyapunov exponent of one axis: the slope of mean log divergence over `fit_samples`.

    The defaults suit the output of `resample_strides`; multiply by 50 for a step or 100 for a stride.
    The value depends on the fit range and the number of strides, so compare like with like.

    Source: Rosenstein et al. 1993, as used by Liuzzi et al. 2023 and Castiglia et al. 2021.
    Departures: neither paper says how far apart in time neighbours must be (`theiler`); we take half a
    stride, after Bruijn. Only states that can be followed for the whole fit range are paired.
    """
    if fit_samples < 2 or theiler < 0:
        raise ValueError("Fit two samples or more, with a Theiler window of 0 or more.")
    needed = (dimension - 1) * delay + fit_samples + 2 * theiler + 1
    series = as_series(signal, min_samples=needed, dimension=dimension, delay=delay)
    neighbours, _ = nearest_neighbours(
        series[: len(series) - fit_samples + 1], dimension=dimension, delay=delay, theiler=theiler
    )
    divergence = np.full(fit_samples, np.nan)
    _mean_log_distance(series / series.std(), neighbours, dimension, delay, divergence)
    if np.isnan(divergence).any():
        raise Unavailable(tr("The signal repeats exactly, so there is no divergence to measure."))
    time = np.arange(fit_samples) - (fit_samples - 1) / 2
    return float(time @ divergence / (time @ time))


@kernel
def _mean_log_distance(
    series: np.ndarray, neighbours: np.ndarray, dimension: int, delay: int, divergence: np.ndarray
) -> None:
    """Fill `divergence[k]` from the pairs k samples on, leaving out pairs that coincide."""
    for k in range(len(divergence)):
        # Logarithms cost more than all else here, so one is taken of a product of many distances.
        log_sum, product, pairs = 0.0, 1.0, 0
        for i in range(len(neighbours)):
            squared = 0.0
            for coordinate in range(dimension):
                shift = k + coordinate * delay
                gap = series[np.uint64(i + shift)] - series[np.uint64(neighbours[i] + shift)]
                squared += gap * gap
            if squared > FLAT * FLAT:
                product *= squared
                pairs += 1
                if not 1e-200 < product < 1e200:
                    log_sum += math.log(product)
                    product = 1.0
        if pairs:
            divergence[k] = (log_sum + math.log(product)) / (2 * pairs)
