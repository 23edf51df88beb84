"""How many participants a study needs, for a two-sided test."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import scipy

from analysis.errors import InputError
from analysis.i18n import tr

MAX_GROUP_SIZE = 1_000_000


@dataclass(frozen=True)
class SampleSize:
    cases: int
    controls: int
    """Zero in a paired design."""
    power: float
    """The power reached with these whole numbers."""


def size_for_auc(auc: float, *, power: float = 0.8, alpha: float = 0.05, ratio: float = 1.0) -> SampleSize:
    """To distinguish `auc` from 0.5, with `ratio` controls per case, after Hanley and McNeil (1982)."""
    if not 0.5 < auc < 1:
        raise InputError(tr("The expected AUC must lie between 0.5 and 1."))

    def error(area: float, cases: int, controls: int) -> float:
        q1, q2 = area / (2 - area), 2 * area**2 / (1 + area)
        return math.sqrt((q1 - area**2) / controls + (q2 - area**2) / cases)

    def reached(cases: int, controls: int) -> float:
        needed = scipy.stats.norm.isf(alpha / 2) * error(0.5, cases, controls)
        return float(scipy.stats.norm.cdf((auc - 0.5 - needed) / error(auc, cases, controls)))

    return _smallest(reached, power, alpha, ratio)


def size_for_effect(
    effect: float, *, power: float = 0.8, alpha: float = 0.05, ratio: float = 1.0, paired: bool = False
) -> SampleSize:
    """For a t test of Cohen's d. In a paired design the effect is the mean change over the SD of change."""
    from statsmodels.stats.power import TTestIndPower, TTestPower

    if not 0 < abs(effect) <= 5:
        raise InputError(tr("The effect size must be above 0 and at most 5."))

    def reached(cases: int, controls: int) -> float:
        if paired:
            found = TTestPower().power(abs(effect), cases, alpha)
        else:
            found = TTestIndPower().power(abs(effect), cases, alpha, ratio=controls / cases)
        return 1.0 if math.isnan(found) else float(found)  # NaN: the far tail, where power is complete.

    size = _smallest(reached, power, alpha, ratio)
    return SampleSize(size.cases, 0, size.power) if paired else size


def _smallest(reached: Callable[[int, int], float], power: float, alpha: float, ratio: float) -> SampleSize:
    if not 0 < alpha < power < 1:
        raise InputError(
            tr("The power must be below 1 and above the significance level, which must be above 0.")
        )
    if not 0.01 <= ratio <= 100:
        raise InputError(tr("The number of controls per case must lie between 0.01 and 100."))

    def size(cases: int) -> SampleSize:
        controls = max(2, math.ceil(round(cases * ratio, 9)))
        return SampleSize(cases, controls, reached(cases, controls))

    too_few, enough = 1, 2
    while size(enough).power < power:
        if enough > MAX_GROUP_SIZE:
            raise InputError(tr("This effect is too small: it would need more than a million participants."))
        too_few, enough = enough, 2 * enough
    return size(bisect_left(range(enough), power, lo=too_few + 1, key=lambda cases: size(cases).power))
