"""Does a numeric measure differ between groups? The test is chosen as in Castiglia 2021."""

import itertools
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from analysis.errors import Unavailable
from analysis.i18n import joined, tr
from analysis.report.numbers import p_statement
from analysis.stats import effects
from analysis.stats.effects import Effect
from analysis.stats.samples import (
    ALPHA,
    Estimate,
    Summary,
    is_constant,
    numbers,
    present,
    summarise,
    t_estimate,
)

MAX_GROUPS = 40
Groups = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Pair:
    """Two groups compared: differences and effects are first minus second."""

    first: str
    second: str
    mean_difference: Estimate
    effect: Effect
    p_value: float
    adjusted_p_value: float


@dataclass(frozen=True)
class Comparison:
    n: int
    left_out: int
    groups: dict[str, Summary]
    test: str
    why: str
    parametric: bool
    statistic: float
    df: list[float]
    p_value: float
    levene_p_value: float | None
    effect: Effect
    post_hoc: str | None
    pairs: list[Pair]
    notes: list[str]


@dataclass(frozen=True)
class _TestResult:
    test: str
    statistic: float
    df: list[float]
    p_value: float
    effect: Effect
    pairs: list[Pair]
    post_hoc: str | None = None


def split(values: ArrayLike, labels: ArrayLike, order: Sequence[str] = ()) -> dict[str, np.ndarray]:
    """Each group's values, missing ones included: the groups named in `order` first, the rest sorted."""
    codes, names = pd.factorize(pd.Series(labels), sort=True)
    if len(names) > MAX_GROUPS:
        raise Unavailable(
            tr("There are {n} groups, but at most {limit} can be compared.", n=len(names), limit=MAX_GROUPS)
        )
    array = numbers(values)
    found = {str(name): array[codes == code] for code, name in enumerate(names)}
    return {name: found[name] for name in [*order, *found] if name in found}


def compare_groups(
    values: ArrayLike,
    labels: ArrayLike,
    *,
    order: Sequence[str] = (),
    ordinal: bool = False,
    reference: str | None = None,
    post_hoc: bool = True,
    seed: int = 0,
) -> Comparison:
    """Compare independent groups. With a `reference`, each other group is compared with that one alone."""
    all_groups = split(values, labels, order)
    summaries = {name: summarise(group) for name, group in all_groups.items()}
    groups = {name: present(group) for name, group in all_groups.items() if summaries[name].n >= 2}
    notes: list[str] = [
        tr("{group} is excluded from the test because it has fewer than two values.", group=name)
        for name in summaries
        if name not in groups
    ]
    if len(groups) < 2:
        raise Unavailable(joined([tr("A comparison needs two groups of at least two participants."), *notes]))
    if is_constant(np.concatenate(list(groups.values()))):
        raise Unavailable(tr("All participants have the same value, so there is nothing to compare."))
    if reference is not None and reference not in groups:
        raise Unavailable(tr("The reference group, {group}, needs at least two values.", group=reference))

    levene = _levene(groups)
    kind, why = _choose({name: summaries[name] for name in groups}, levene, ordinal)
    pairs = _pairs(groups, reference)
    if len(groups) == 2:
        outcome = _two_groups(groups, pairs[0], kind)
    elif kind == "pooled":
        outcome = _anova(groups, pairs if post_hoc else [], reference, seed)
    else:
        outcome = _kruskal_wallis(groups, pairs if post_hoc else [])
    n = sum(group.size for group in groups.values())
    return Comparison(
        n=n,
        left_out=np.size(values) - n,
        groups=summaries,
        why=why,
        parametric=kind != "ranks",
        levene_p_value=levene,
        notes=notes,
        **vars(outcome),
    )


def _levene(groups: Groups) -> float | None:
    """Centred on the mean, as Levene defined it and SPSS reports it."""
    if all(is_constant(np.abs(group - group.mean())) for group in groups.values()):
        return None
    return float(scipy.stats.levene(*groups.values(), center="mean").pvalue)


def _choose(summaries: Mapping[str, Summary], levene: float | None, ordinal: bool) -> tuple[str, str]:
    """The kind of test (ranks, pooled or welch) and the reason for it."""
    if ordinal:
        return "ranks", tr("The scale is ordinal, so a non-parametric test is used.")
    for name, summary in summaries.items():
        if summary.shapiro_p_value is None:
            return "ranks", tr("{group} has too few distinct values to test normality.", group=name)
        if not summary.normal:
            p = p_statement(summary.shapiro_p_value)
            return "ranks", tr(
                "The values of {group} are not normally distributed (Shapiro-Wilk {p}).", group=name, p=p
            )
    if levene is None:
        return "ranks", tr("There are too few distinct values to compare variances.")
    normal = tr("Every group is consistent with a normal distribution (Shapiro-Wilk p ≥ 0.05).") + " "
    if levene >= ALPHA:
        return "pooled", normal + tr("The variances are similar (Levene {p}).", p=p_statement(levene))
    unequal = normal + tr("The variances differ (Levene {p}).", p=p_statement(levene))
    if len(summaries) == 2:
        return "welch", unequal
    return "ranks", unequal + " " + tr("ANOVA assumes equal variances, so a non-parametric test is used.")


def _pairs(groups: Groups, reference: str | None) -> list[tuple[str, str]]:
    if reference is None:
        return list(itertools.combinations(groups, 2))
    return [(name, reference) for name in groups if name != reference]


def _welch_difference(first: np.ndarray, second: np.ndarray) -> Estimate:
    value = float(first.mean() - second.mean())
    if is_constant(first) and is_constant(second):
        return Estimate(value)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # One group may be constant.
        return Estimate(
            value, *map(float, scipy.stats.ttest_ind(first, second, equal_var=False).confidence_interval())
        )


def _two_groups(groups: Groups, names: tuple[str, str], kind: str) -> _TestResult:
    first, second = groups[names[0]], groups[names[1]]
    if kind == "ranks":
        test, result, df = tr("Mann-Whitney U test"), scipy.stats.mannwhitneyu(first, second), []
        effect, gap = effects.rank_biserial(first, second), _welch_difference(first, second)
    else:
        pooled = kind == "pooled"
        test = tr("Student's t test") if pooled else tr("Welch's t test")
        result = scipy.stats.ttest_ind(first, second, equal_var=pooled)
        df = [float(result.df)]
        effect = (effects.hedges_g if pooled else effects.welch_g)(first, second)
        gap = Estimate(float(first.mean() - second.mean()), *map(float, result.confidence_interval()))
    p = float(result.pvalue)
    return _TestResult(test, float(result.statistic), df, p, effect, [Pair(*names, gap, effect, p, p)])


def _anova(groups: Groups, names: list[tuple[str, str]], reference: str | None, seed: int) -> _TestResult:
    samples = list(groups.values())
    df = sum(group.size - 1 for group in samples)
    variance = sum(group.var() * group.size for group in samples) / df
    gaps = [float(groups[a].mean() - groups[b].mean()) for a, b in names]
    errors = [math.sqrt(variance * (1 / groups[a].size + 1 / groups[b].size)) for a, b in names]
    raw = 2 * scipy.stats.t.sf(np.abs(np.divide(gaps, errors)), df)
    adjusted = np.minimum(1, raw * len(names))
    if reference is not None and names:
        with warnings.catch_warnings(action="ignore"):
            dunnett = scipy.stats.dunnett(*(groups[a] for a, _ in names), control=groups[reference], rng=seed)
        # Dunnett's p is integrated by simulation; far in the tail the exact bounds are more precise.
        adjusted = np.clip(dunnett.pvalue, raw, adjusted)
    pairs = [
        Pair(a, b, t_estimate(gap, error, df), effects.hedges_g(groups[a], groups[b]), p, p_adjusted)
        for (a, b), gap, error, p, p_adjusted in zip(
            names, gaps, errors, raw.tolist(), adjusted.tolist(), strict=True
        )
    ]
    result = scipy.stats.f_oneway(*samples)
    effect = effects.variance_explained(samples, tr("Eta squared"))
    post_hoc = ("Bonferroni" if reference is None else "Dunnett") if pairs else None
    statistic, p_value = float(result.statistic), float(result.pvalue)
    return _TestResult(
        tr("One-way ANOVA"), statistic, [len(samples) - 1, df], p_value, effect, pairs, post_hoc
    )


def _kruskal_wallis(groups: Groups, names: list[tuple[str, str]]) -> _TestResult:
    samples = list(groups.values())
    all_ranks = scipy.stats.rankdata(np.concatenate(samples))
    ends = np.cumsum([group.size for group in samples])
    ranks = dict(zip(groups, np.split(all_ranks, ends[:-1]), strict=True))
    variance = all_ranks.var(ddof=1)  # Equals Dunn's N(N + 1) / 12 less the correction for ties.
    pairs = []
    for a, b in names:
        z = (ranks[a].mean() - ranks[b].mean()) / math.sqrt(
            variance / ranks[a].size + variance / ranks[b].size
        )
        p = float(2 * scipy.stats.norm.sf(abs(z)))
        gap, effect = _welch_difference(groups[a], groups[b]), effects.rank_biserial(groups[a], groups[b])
        pairs.append(Pair(a, b, gap, effect, p, min(1.0, p * len(names))))
    result = scipy.stats.kruskal(*samples)
    effect = effects.variance_explained(list(ranks.values()), tr("Epsilon squared"))
    post_hoc = tr("Dunn with Bonferroni's adjustment") if pairs else None
    statistic, p_value = float(result.statistic), float(result.pvalue)
    return _TestResult(
        tr("Kruskal-Wallis test"), statistic, [len(samples) - 1], p_value, effect, pairs, post_hoc
    )
