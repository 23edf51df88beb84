"""Spearman's and Pearson's correlation, plain or partial."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from analysis.errors import InputError, Unavailable
from analysis.i18n import tr
from analysis.stats.samples import Z95, Estimate, adjust, is_constant, numbers

METHODS = ("spearman", "pearson")


@dataclass(frozen=True)
class Correlation:
    n: int
    left_out: int
    r: Estimate
    p_value: float


@dataclass(frozen=True)
class CorrelationEntry:
    """One pair of a correlation table."""

    first: str
    second: str
    correlation: Correlation | None
    adjusted_p_value: float | None
    reason: str | None


def residuals(values: np.ndarray, covariates: np.ndarray) -> tuple[np.ndarray, int]:
    """Each column's residuals from a linear fit on the covariates, and the rank of the covariates."""
    centred = covariates - covariates.mean(axis=0)
    varying = centred[:, [not is_constant(column) for column in covariates.T]]
    design = np.column_stack([np.ones(len(values)), varying / varying.std(axis=0)])
    coefficients, _, rank, _ = np.linalg.lstsq(design, values)
    return values - design @ coefficients, int(rank) - 1


def correlate(
    first: ArrayLike, second: ArrayLike, *, method: str = "spearman", removing: Sequence[ArrayLike] = ()
) -> Correlation:
    """Correlate complete rows. Partial Spearman is partial Pearson on mid-ranks.

    The interval is Fisher's z, with Bonett and Wright's (2000) variance for ranks.
    """
    if method not in METHODS:
        raise InputError(tr("The correlation method must be one of {methods}.", methods=METHODS))
    table = np.column_stack([numbers(column) for column in (first, second, *removing)])
    complete = table[~np.isnan(table).any(axis=1)]
    n, needed = len(complete), 4 + len(removing)
    if n < needed:
        raise Unavailable(
            tr("At least {needed} participants need complete data (n = {n}).", needed=needed, n=n)
        )
    if is_constant(complete[:, 0]) or is_constant(complete[:, 1]):
        raise Unavailable(tr("One of the two variables has the same value for all participants."))
    if method == "spearman":
        complete = scipy.stats.rankdata(complete, axis=0)
    left, used = residuals(complete[:, :2], complete[:, 2:])
    if (left.std(axis=0) < 1e-8 * complete[:, :2].std(axis=0)).any():
        raise Unavailable(tr("The covariates explain one of the two variables entirely."))
    r, df = float(np.corrcoef(left.T)[0, 1]), n - 2 - used
    if abs(r) > 1 - 1e-12:
        # Ranks can agree by chance: in two of their n! orders.
        p_value = 2 * math.exp(-math.lgamma(n - used + 1)) if method == "spearman" else 0.0
        return Correlation(n, len(table) - n, Estimate(math.copysign(1, r)), p_value)
    margin = Z95 * math.sqrt((1 + r**2 / 2 if method == "spearman" else 1) / (df - 1))
    estimate = Estimate(r, math.tanh(math.atanh(r) - margin), math.tanh(math.atanh(r) + margin))
    return Correlation(
        n, len(table) - n, estimate, float(2 * scipy.stats.t.sf(abs(r) * math.sqrt(df / (1 - r**2)), df))
    )


def correlation_table(
    table: pd.DataFrame, *, method: str = "spearman", removing: Sequence[ArrayLike] = ()
) -> list[CorrelationEntry]:
    """Every pair of columns, each on its own complete rows, with Benjamini-Hochberg adjusted p-values."""
    pairs = list(itertools.combinations(table.columns, 2))
    found: dict[tuple[str, str], Correlation] = {}
    reasons = {}
    for first, second in pairs:
        try:
            found[first, second] = correlate(table[first], table[second], method=method, removing=removing)
        except Unavailable as reason:
            reasons[first, second] = str(reason)
    adjusted = dict(zip(found, adjust([result.p_value for result in found.values()]), strict=True))
    return [CorrelationEntry(*pair, found.get(pair), adjusted.get(pair), reasons.get(pair)) for pair in pairs]
