"""Effect sizes with 95% intervals. The callers pass complete values that vary."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from analysis.i18n import tr, tr_context
from analysis.stats.auc import area_under_curve
from analysis.stats.samples import ALPHA, Z95, Estimate

_SIZES = (
    tr_context("effect size", "negligible"),
    tr_context("effect size", "small"),
    tr_context("effect size", "medium"),
    tr_context("effect size", "large"),
)
_STANDARDISED = (0.2, 0.5, 0.8)
_CORRELATION = (0.1, 0.3, 0.5)
_VARIANCE = (0.01, 0.06, 0.14)
_LOG_ODDS = tuple(d * math.pi / math.sqrt(3) for d in _STANDARDISED)


@dataclass(frozen=True)
class Effect:
    name: str
    value: float
    low: float | None
    high: float | None
    size: str
    """Cohen's convention: negligible, small, medium or large."""


def _size(value: float, steps: Sequence[float]) -> str:
    return _SIZES[sum(abs(value) >= step for step in steps)]


def _small_sample_factor(df: int) -> float:
    """Hedges' exact correction."""
    return math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)


def hedges_g(first: np.ndarray, second: np.ndarray) -> Effect:
    """First minus second in pooled SDs, with the noncentral t interval."""
    df = first.size + second.size - 2
    sd = math.sqrt((first.var() * first.size + second.var() * second.size) / df)
    d = float(first.mean() - second.mean()) / sd
    scale = math.sqrt(1 / first.size + 1 / second.size)
    low, high = _noncentral_t(d / scale, df)
    g = d * _small_sample_factor(df)
    return Effect(tr("Hedges' g"), g, low * scale, high * scale, _size(g, _STANDARDISED))


def welch_g(first: np.ndarray, second: np.ndarray) -> Effect:
    """Hedges' g for unequal variances: the two variances count equally, with Bonett's (2008) interval."""
    variances = np.array([first.var(ddof=1), second.var(ddof=1)])
    dfs = np.array([first.size - 1, second.size - 1])
    shares = variances / variances.mean()
    d = float(first.mean() - second.mean()) / math.sqrt(variances.mean())
    margin = Z95 * math.sqrt(d**2 * np.sum(shares**2 / dfs) / 8 + np.sum(shares / dfs))
    g = d * _small_sample_factor(int(dfs.sum()))
    return Effect(tr("Hedges' g (unpooled)"), g, d - margin, d + margin, _size(g, _STANDARDISED))


def paired_hedges_g(before: np.ndarray, after: np.ndarray) -> Effect:
    """The mean change in the two time points' pooled SD, with Bonett's (2008) interval."""
    df = before.size - 1
    covariance = np.cov(before, after)
    pooled = float(np.trace(covariance)) / 2
    change = after - before
    d = float(change.mean()) / math.sqrt(pooled)
    variance = d**2 * np.sum((covariance / pooled) ** 2) / (8 * df) + change.var(ddof=1) / (df * pooled)
    margin = Z95 * math.sqrt(variance)
    g = d * _small_sample_factor(2 * df)
    return Effect(tr("Hedges' g"), g, d - margin, d + margin, _size(g, _STANDARDISED))


def standardised_response_mean(change: np.ndarray) -> Effect:
    """The mean change in SDs of change, with the noncentral t interval."""
    srm, root_n = float(change.mean() / change.std(ddof=1)), math.sqrt(change.size)
    low, high = _noncentral_t(srm * root_n, change.size - 1)
    return Effect(
        tr("Standardised response mean"), srm, low / root_n, high / root_n, _size(srm, _STANDARDISED)
    )


def rank_biserial(first: np.ndarray, second: np.ndarray) -> Effect:
    """The chance that one of the first lies above one of the second, less the reverse (Cliff's delta)."""
    values = np.concatenate([first, second])
    auc = area_under_curve(values, np.arange(values.size) < first.size)
    low, high = (None if bound is None else 2 * bound - 1 for bound in (auc.low, auc.high))
    r = 2 * auc.value - 1
    return Effect(tr("Rank-biserial r"), r, low, high, _size(r, _CORRELATION))


def variance_explained(groups: Sequence[np.ndarray], name: str) -> Effect:
    """The groups' share of the variance, with the noncentral F interval. On ranks it is epsilon squared."""
    values = np.concatenate(groups)
    within = sum(group.var() * group.size for group in groups)
    share = max(0.0, 1 - float(within / (values.var() * values.size)))
    if share > 1 - 1e-9:
        return Effect(name, 1.0, None, None, _SIZES[-1])
    df_between, df_within = len(groups) - 1, values.size - len(groups)
    f = share / (1 - share) * df_within / df_between
    bounds = _noncentrality(
        lambda nc: scipy.special.ncfdtr(df_between, df_within, nc, f), f * df_between, floor=0
    )
    low, high = (nc / (nc + values.size) for nc in bounds)
    return Effect(name, share, low, max(high, share), _size(share, _VARIANCE))


def cramers_v(chi_square: float, counts: np.ndarray) -> Effect:
    """With the noncentral chi-square interval."""
    rows, columns = counts.shape
    df, most = (rows - 1) * (columns - 1), counts.sum() * (min(rows, columns) - 1)
    bounds = _noncentrality(lambda nc: scipy.special.chndtr(chi_square, df, nc), chi_square, floor=0)
    v, low, high = (min(1.0, math.sqrt(value / most)) for value in (chi_square, *bounds))
    return Effect(tr("Cramér's V"), v, low, max(high, v), _size(v, _CORRELATION))


def odds_ratio(counts: np.ndarray) -> Effect:
    """Of a 2 by 2 table, with Woolf's interval. A table with an empty cell gets a half added to each."""
    cells = counts + (0.5 if (counts == 0).any() else 0.0)
    log = math.log(cells[0, 0] * cells[1, 1] / (cells[0, 1] * cells[1, 0]))
    margin = Z95 * math.sqrt(np.sum(1 / cells))
    ratio, low, high = np.exp([log, log - margin, log + margin]).tolist()
    return Effect(tr("Odds ratio"), ratio, low, high, _size(log, _LOG_ODDS))


def correlation_size(r: Estimate) -> str:
    """Cohen's word for the size of a correlation."""
    return _size(r.value, _CORRELATION)


def _noncentral_t(t: float, df: int) -> tuple[float, float]:
    if abs(t) > 1e3:  # The mean's own error no longer counts: only the SD's does.
        low, high = sorted(t * np.sqrt(scipy.special.chdtri(df, [ALPHA / 2, 1 - ALPHA / 2]) / df))
        return float(low), float(high)
    return _noncentrality(lambda nc: scipy.special.nctdtr(df, nc, t), t)


def _noncentrality(
    cdf: Callable[[float], float], observed: float, floor: float = -math.inf
) -> tuple[float, float]:
    """The noncentralities that put the observed statistic at the 97.5th and the 2.5th percentile."""

    def solve(level: float) -> float:
        def excess(nc: float) -> float:
            value = cdf(nc)  # NaN only far in a tail, where it stands for 0 or 1.
            return (float(nc < observed) if math.isnan(value) else value) - level

        reach = 4 + abs(observed)
        while excess(observed + reach) > 0:
            reach *= 2
        start = max(floor, observed - 2 * reach)
        return start if excess(start) <= 0 else float(scipy.optimize.brentq(excess, start, observed + reach))

    return solve(1 - ALPHA / 2), solve(ALPHA / 2)
