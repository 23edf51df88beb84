"""Does a categorical variable differ between groups?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from analysis.errors import Unavailable
from analysis.i18n import tr
from analysis.stats import effects
from analysis.stats.effects import Effect
from analysis.stats.groups import MAX_GROUPS

MIN_EXPECTED = 5
SIMULATED_TABLES = 9999


@dataclass(frozen=True)
class Association:
    n: int
    left_out: int
    counts: dict[str, dict[str, int]]
    """Participants by group, then by category."""
    test: str
    why: str
    statistic: float | None
    df: list[float]
    p_value: float
    effect: Effect
    """For two by two, the odds of the first category in the first group over those in the second."""


def count_table(categories: ArrayLike, labels: ArrayLike, order: Sequence[str] = ()) -> pd.DataFrame:
    """Participants by group (rows) and category (columns), of those who have both."""
    rows, names = pd.factorize(pd.Series(labels), sort=True)
    columns, levels = pd.factorize(pd.Series(categories), sort=True)
    if max(len(names), len(levels)) > MAX_GROUPS:
        raise Unavailable(tr("At most {limit} groups or categories can be compared.", limit=MAX_GROUPS))
    known = (rows >= 0) & (columns >= 0)
    (rows, columns), counts = scipy.stats.contingency.crosstab(rows[known], columns[known])
    table = pd.DataFrame(counts, index=list(map(str, names[rows])), columns=list(map(str, levels[columns])))
    return table.loc[[name for name in dict.fromkeys([*order, *table.index]) if name in table.index]]


def compare_categories(
    categories: ArrayLike, labels: ArrayLike, *, order: Sequence[str] = (), seed: int = 0
) -> Association:
    """Pearson's chi-square test, or Fisher's exact test when an expected count is below five."""
    table = count_table(categories, labels, order)
    if table.shape[0] < 2:
        raise Unavailable(tr("A comparison needs two groups with values."))
    if table.shape[1] < 2:
        raise Unavailable(tr("All participants are in the same category, so there is nothing to compare."))
    counts = table.to_numpy()
    chi = scipy.stats.chi2_contingency(counts, correction=False)
    two_by_two = counts.shape == (2, 2)
    statistic, df = None, []
    if chi.expected_freq.min() >= MIN_EXPECTED:
        test, why = tr("Chi-square test"), tr("Every expected count is at least {n}.", n=MIN_EXPECTED)
        statistic, df, p_value = float(chi.statistic), [float(chi.dof)], chi.pvalue
    else:
        test, why = tr("Fisher's exact test"), tr("An expected count is below {n}.", n=MIN_EXPECTED)
        method = None
        if not two_by_two:
            method = scipy.stats.MonteCarloMethod(
                n_resamples=SIMULATED_TABLES, rng=np.random.default_rng(seed)
            )
            why += " " + tr("The p-value is a Monte Carlo estimate from {n:,} tables.", n=SIMULATED_TABLES)
        p_value = scipy.stats.fisher_exact(counts, method=method).pvalue
    n = int(counts.sum())
    return Association(
        n=n,
        left_out=np.size(categories) - n,
        counts={name: {level: int(count) for level, count in row.items()} for name, row in table.iterrows()},
        test=test,
        why=why,
        statistic=statistic,
        df=df,
        p_value=float(p_value),
        effect=effects.odds_ratio(counts) if two_by_two else effects.cramers_v(chi.statistic, counts),
    )
