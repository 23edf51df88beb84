"""How well repeated trials agree: ICC, SEM, MDC95 and Bland-Altman limits."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from analysis.errors import Unavailable
from analysis.i18n import tr, tr_context
from analysis.stats.samples import ALPHA, Z95, Estimate, is_constant, mean_estimate, numbers, t_estimate

MIN_PARTICIPANTS = 3
_GRADES = (
    tr_context("reliability", "poor"),
    tr_context("reliability", "moderate"),
    tr_context("reliability", "good"),
    tr_context("reliability", "excellent"),
)
_UPPER = 1 - ALPHA / 2


@dataclass(frozen=True)
class Agreement:
    """Bland and Altman's limits for the second trial minus the first."""

    bias: Estimate
    lower_limit: Estimate
    upper_limit: Estimate


@dataclass(frozen=True)
class Reliability:
    n: int
    left_out: int
    trials: int
    icc: Estimate
    """ICC(2,1): two-way random effects, absolute agreement, one trial."""
    icc_of_mean: Estimate | None
    """ICC(2,k): the same for the mean of the trials. None where the trials disagree too much to give one."""
    grade: str
    """Koo and Li's (2016) word for the ICC."""
    sem: Estimate
    mdc95: Estimate
    agreement: Agreement


def reliability(trials: ArrayLike) -> Reliability:
    """From one row per participant and one column per trial. Those who lack a trial are left out.

    The intervals of the ICC are McGraw and Wong's (1996). The SEM includes any shift between trials.
    """
    table = numbers(trials)
    if table.ndim != 2 or table.shape[1] < 2:
        raise Unavailable(tr("Reliability needs at least two trials per participant."))
    values = table[~np.isnan(table).any(axis=1)]
    n, k = values.shape
    if n < MIN_PARTICIPANTS:
        raise Unavailable(
            tr("At least {needed} participants need {k} trials (n = {n}).", needed=MIN_PARTICIPANTS, k=k, n=n)
        )
    if is_constant(values.mean(axis=1)):
        raise Unavailable(tr("All participants have the same mean, so the ICC is undefined."))
    people, occasions = k * values.mean(axis=1).var(ddof=1), n * values.mean(axis=0).var(ddof=1)
    interaction = values - values.mean(axis=1, keepdims=True) - values.mean(axis=0) + values.mean()
    error = float(np.sum(interaction**2)) / ((n - 1) * (k - 1))
    icc = _icc(float(people), float(occasions), error, n, k)
    sem = _sem(float(occasions), error, n, k)
    return Reliability(
        n=n,
        left_out=len(table) - n,
        trials=k,
        icc=icc,
        icc_of_mean=_step_up(icc, k),
        grade=_GRADES[sum(icc.value >= step for step in (0.5, 0.75, 0.9))],
        sem=sem,
        mdc95=_scaled(sem, Z95 * math.sqrt(2)),
        agreement=_agreement(values[:, 1] - values[:, 0]),
    )


def _icc(people: float, occasions: float, error: float, n: int, k: int) -> Estimate:
    icc = (people - error) / (people + (k - 1) * error + k * (occasions - error) / n)
    if icc > 1 - 1e-12:
        return Estimate(1.0)
    a = k * icc / (n * (1 - icc))
    b = 1 + a * (n - 1)
    spread = (a * occasions) ** 2 / (k - 1) + (b * error) ** 2 / ((n - 1) * (k - 1))
    df = (a * occasions + b * error) ** 2 / spread if spread else 0.0
    f_low, f_high = float(scipy.stats.f.ppf(_UPPER, n - 1, df)), float(scipy.stats.f.ppf(_UPPER, df, n - 1))
    rest = k * occasions + (k * n - k - n) * error
    low = n * (people - f_low * error) / (f_low * rest + n * people)
    high = n * (f_high * people - error) / (rest + n * f_high * people)
    return Estimate(icc, low, high) if low <= icc <= high else Estimate(icc)


def _step_up(icc: Estimate, k: int) -> Estimate | None:
    """Spearman and Brown's formula, which has a pole at -1 / (k - 1)."""

    def of_mean(r: float | None) -> float | None:
        return None if r is None or 1 + (k - 1) * r < 1e-9 else k * r / (1 + (k - 1) * r)

    value, low, high = map(of_mean, (icc.value, icc.low, icc.high))
    if value is None:
        return None
    return Estimate(value) if low is None else Estimate(value, low, high)


def _sem(occasions: float, error: float, n: int, k: int) -> Estimate:
    """The root of the within-participant variance, with Satterthwaite's degrees of freedom."""
    shift, noise = occasions / n, error * (n - 1) / n
    if shift + noise == 0:
        return Estimate(0.0)
    df = (shift + noise) ** 2 / (shift**2 / (k - 1) + noise**2 / ((n - 1) * (k - 1)))
    sem = math.sqrt(shift + noise)
    return Estimate(sem, *(sem * np.sqrt(df / scipy.stats.chi2.ppf([_UPPER, 1 - _UPPER], df))).tolist())


def _scaled(estimate: Estimate, factor: float) -> Estimate:
    low, high = (None if bound is None else bound * factor for bound in (estimate.low, estimate.high))
    return Estimate(estimate.value * factor, low, high)


def _agreement(differences: np.ndarray) -> Agreement:
    n, bias, sd = differences.size, float(differences.mean()), float(differences.std(ddof=1))
    error = sd * math.sqrt(1 / n + Z95**2 / (2 * (n - 1)))
    limits = (t_estimate(bias + side * Z95 * sd, error, n - 1) for side in (-1, 1))
    return Agreement(mean_estimate(differences), *limits)
