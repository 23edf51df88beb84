"""How much a stride's or step's value changes from one to the next."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import Unavailable

MIN_VALUES = 5


def coefficient_of_variation_pct(values: ArrayLike) -> float:
    """Sample standard deviation over the mean.

    Source: Castiglia et al. 2021; Liuzzi et al. 2023; Brasiliano et al. 2026.
    Departure: the papers use ten strides or more. Five will do here, as a 10 m walk may hold no more.
    """
    series = np.asarray(values, dtype=float)
    if series.size < MIN_VALUES:
        raise Unavailable(f"Variability needs at least {MIN_VALUES} values; there are {series.size}.")
    mean = series.mean()
    if not np.isfinite(mean):
        raise Unavailable("Some of the values are missing.")
    if mean <= 0:
        raise Unavailable("Variability needs values whose mean is above zero.")
    return float(100 * series.std(ddof=1) / mean)
