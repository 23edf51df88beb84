"""What every statistic shares: estimates with intervals, missing values, summaries, adjusted p-values."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import scipy
from numpy.typing import ArrayLike

ALPHA = 0.05
Z95 = NormalDist().inv_cdf(1 - ALPHA / 2)
_ROUNDING = 1e-12
"""Differences below this share of the values' size are floating-point error."""


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% confidence interval, if it has one."""

    value: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Summary:
    n: int
    left_out: int
    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    q1: float | None = None
    q3: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    shapiro_p_value: float | None = None

    @property
    def normal(self) -> bool:
        return self.shapiro_p_value is not None and self.shapiro_p_value >= ALPHA


def numbers(values: ArrayLike) -> np.ndarray:
    """A float array in which infinity is missing too."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


def present(values: ArrayLike) -> np.ndarray:
    array = numbers(values)
    return array[~np.isnan(array)]


def is_constant(values: np.ndarray) -> bool:
    return bool(np.ptp(values) <= _ROUNDING * np.abs(values).max())


def difference(after: ArrayLike, before: ArrayLike) -> np.ndarray:
    """`after - before` without floating-point error, so that 0.3 - 0.1 ties with 0.4 - 0.2."""
    after, before = numbers(after), numbers(before)
    size = np.abs(present(np.append(after, before))).max(initial=0.0)
    if size == 0:
        return after - before
    return np.round(after - before, min(300, int(-np.log10(size * _ROUNDING)))) + 0.0


def shapiro_p_value(values: np.ndarray) -> float | None:
    """Shapiro-Wilk's p, or None for fewer than three values or a constant."""
    if values.size < 3 or is_constant(values):
        return None
    with warnings.catch_warnings():
        # Past 5,000 values the p-value is approximate, which is enough for choosing a test.
        warnings.filterwarnings("ignore", message=".*N > 5000")
        return float(scipy.stats.shapiro((values - values.mean()) / values.std()).pvalue)


def summarise(values: ArrayLike) -> Summary:
    known = present(values)
    left_out = np.size(values) - known.size
    if not known.size:
        return Summary(0, left_out)
    minimum, q1, median, q3, maximum = np.percentile(known, [0, 25, 50, 75, 100]).tolist()
    sd = float(known.std(ddof=1)) if known.size > 1 else None
    mean = float(known.mean())
    return Summary(known.size, left_out, mean, sd, median, q1, q3, minimum, maximum, shapiro_p_value(known))


def mean_estimate(values: np.ndarray) -> Estimate:
    """The mean with its t interval."""
    mean = float(values.mean())
    if values.size < 2 or is_constant(values):
        return Estimate(mean)
    return t_estimate(mean, float(values.std(ddof=1) / np.sqrt(values.size)), values.size - 1)


def t_estimate(value: float, standard_error: float, df: float) -> Estimate:
    margin = t_margin(standard_error, df)
    return Estimate(value, value - margin, value + margin)


def t_margin(standard_error: float, df: float) -> float:
    """Half the width of a 95% t interval."""
    return float(scipy.stats.t.ppf(1 - ALPHA / 2, df)) * standard_error


def proportion(count: int, n: int, independent: int | None = None) -> Estimate:
    """A share with Wilson's interval, for `independent` observations if fewer than `n` are."""
    share, spread = count / n, Z95**2 / (independent or n)
    centre = (share + spread / 2) / (1 + spread)
    margin = float(np.sqrt(spread * share * (1 - share) + spread**2 / 4)) / (1 + spread)
    return Estimate(share, centre - margin if count else 0.0, centre + margin if count < n else 1.0)


def adjust(p_values: Sequence[float | None]) -> list[float | None]:
    """Benjamini-Hochberg adjusted p-values. A test that could not be run does not count."""
    known = [p for p in p_values if p is not None]
    adjusted = iter(np.atleast_1d(scipy.stats.false_discovery_control(known)).tolist() if known else [])
    return [None if p is None else next(adjusted) for p in p_values]
