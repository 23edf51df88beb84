"""Did a measure change between two time points in the same participants? (Castiglia 2025)"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from analysis.errors import Unavailable
from analysis.i18n import tr
from analysis.report.numbers import p_statement
from analysis.stats import effects
from analysis.stats.effects import Effect
from analysis.stats.samples import (
    ALPHA,
    Estimate,
    Summary,
    difference,
    is_constant,
    mean_estimate,
    numbers,
    summarise,
)

PAIRED_T, WILCOXON = tr("Paired t test"), tr("Wilcoxon signed-rank test")
_EXACT = tr("The Wilcoxon signed-rank test dropped zero differences, and its p-value is exact.")
_NO_CHANGE = tr("No participant's value changed.")
_APPROXIMATE = tr(
    "The Wilcoxon signed-rank test dropped zero differences, and its p-value is from the normal "
    "approximation, corrected for ties and without the continuity correction."
)


@dataclass(frozen=True)
class GroupChange:
    n: int
    left_out: int
    """Participants who lack either value."""
    before: Summary
    after: Summary
    change: Summary
    mean_change: Estimate
    percent_change: Summary
    """Of those whose baseline is not zero."""
    test: str | None
    why: str
    p_value: float | None
    t_p_value: float | None
    wilcoxon_p_value: float | None
    hedges_g: Effect | None
    srm: Effect | None
    unavailable: dict[str, str]
    wilcoxon_method: str = ""
    """How its p-value was obtained, as a sentence; programs differ in this."""


def percent_change(before: ArrayLike, after: ArrayLike) -> np.ndarray:
    """100·(after − before)/|before|, missing for a baseline of zero.

    Departure: Castiglia 2025 divides by the baseline itself, which flips the sign of a negative measure.
    """
    baseline = np.abs(numbers(before))
    return np.round(100 * difference(after, before) / np.where(baseline == 0, np.nan, baseline), 9)


def paired_change(before: ArrayLike, after: ArrayLike, *, ordinal: bool = False) -> GroupChange:
    """From two arrays with one participant at each position. Change is after minus before."""
    first, second = numbers(before), numbers(after)
    paired = ~np.isnan(first) & ~np.isnan(second)
    first, second = first[paired], second[paired]
    if first.size < 2:
        raise Unavailable(tr("At least two participants need both values (n = {n}).", n=first.size))
    change = difference(second, first)
    summary, percent = summarise(change), summarise(percent_change(first, second))

    unavailable: dict[str, str] = {}
    if not change.any():
        unavailable["wilcoxon_p_value"] = _NO_CHANGE
    if is_constant(change):
        same = tr("All participants changed by the same amount, so the SD of change is zero.")
        unavailable["t_p_value"] = unavailable["srm"] = unavailable.get("wilcoxon_p_value", same)
    if is_constant(first) and is_constant(second):
        unavailable["hedges_g"] = tr("The SD is zero at both time points.")
    if not percent.n:
        unavailable["percent_change"] = tr("Every baseline value is zero.")
    t_p = None if "t_p_value" in unavailable else float(scipy.stats.ttest_1samp(change, 0).pvalue)
    wilcoxon_p, wilcoxon_method = (None, "") if "wilcoxon_p_value" in unavailable else _wilcoxon(change)
    test, why = _choose(summary, ordinal) if change.any() else (None, _NO_CHANGE)
    return GroupChange(
        n=first.size,
        left_out=int((~paired).sum()),
        before=summarise(first),
        after=summarise(second),
        change=summary,
        mean_change=mean_estimate(change),
        percent_change=percent,
        test=test,
        why=why,
        p_value=t_p if test == PAIRED_T else wilcoxon_p,
        t_p_value=t_p,
        wilcoxon_p_value=wilcoxon_p,
        hedges_g=None if "hedges_g" in unavailable else effects.paired_hedges_g(first, second),
        srm=None if "srm" in unavailable else effects.standardised_response_mean(change),
        unavailable=unavailable,
        wilcoxon_method=wilcoxon_method,
    )


def _wilcoxon(change: np.ndarray) -> tuple[float, str]:
    """The p-value and its method. Participants who did not change are dropped, as Wilcoxon did."""
    moved = change[change != 0]
    if moved.size > 13:
        # No zero difference and no tie, which scipy's exact distribution assumes.
        if change.size <= 50 and np.unique(np.abs(moved)).size == change.size:
            return float(scipy.stats.wilcoxon(moved, method="exact").pvalue), _EXACT
        return float(scipy.stats.wilcoxon(moved, method="approx", correction=False).pvalue), _APPROXIMATE
    # Every pattern of signs at once: exact with ties too, where scipy's own enumeration takes seconds.
    ranks = scipy.stats.rankdata(np.abs(moved))
    sums = ((np.arange(2**moved.size)[:, None] >> np.arange(moved.size)) & 1) @ ranks
    observed = ranks[moved > 0].sum()
    return min(1.0, 2 * float(min(np.mean(sums <= observed), np.mean(sums >= observed)))), _EXACT


def _choose(change: Summary, ordinal: bool) -> tuple[str, str]:
    if ordinal:
        return WILCOXON, tr("The scale is ordinal, so a non-parametric test is used.")
    if change.shapiro_p_value is None:
        return WILCOXON, tr(
            "There are too few distinct values to test normality, so a non-parametric test is used."
        )
    p = p_statement(change.shapiro_p_value)
    if change.shapiro_p_value < ALPHA:
        return WILCOXON, tr("The changes are not normally distributed (Shapiro-Wilk {p}).", p=p)
    return PAIRED_T, tr("The changes are consistent with a normal distribution (Shapiro-Wilk {p}).", p=p)
