"""ROC analysis of one measure: its AUC, its cut-off and the accuracy at that cut-off (Castiglia 2021)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from analysis.errors import InputError, Unavailable
from analysis.i18n import tr
from analysis.stats.auc import area_under_curve
from analysis.stats.samples import Z95, Estimate, is_constant, numbers, proportion

MIN_AUC = 0.6
Direction = Literal["higher", "lower"]
"""The side of the cut-off on which the cases lie."""


@dataclass(frozen=True)
class LabelledSample:
    """Complete rows: a value, whether it is a case's, and the number of the participant it belongs to."""

    values: np.ndarray
    cases: np.ndarray
    people: np.ndarray
    left_out: int = 0

    def count_people(self, cases: bool) -> int:
        return np.unique(self.people[self.cases == cases]).size


@dataclass(frozen=True)
class Accuracy:
    """The diagnostic accuracy of a cut-off. Precision and F1 hold at the sample's own share of cases."""

    sensitivity: Estimate
    specificity: Estimate
    precision: Estimate | None
    f1: float
    lr_positive: Estimate | None
    lr_negative: Estimate | None
    prevalence: float
    post_test_positive: float | None
    post_test_negative: float | None
    unavailable: dict[str, str]


@dataclass(frozen=True)
class Discrimination:
    n: int
    """Participants; `rows` is greater when someone gave more than one value."""
    rows: int
    left_out: int
    cases: int
    others: int
    direction: Direction
    auc: Estimate
    p_value: float
    cutoff: float
    accuracy: Accuracy

    @property
    def sufficient(self) -> bool:
        return is_sufficient(self.auc)


def is_sufficient(auc: Estimate) -> bool:
    """Castiglia 2021's bar: an AUC above 0.60 whose interval stays above 0.50."""
    return auc.value > MIN_AUC and (auc.low or 0) > 0.5


def labelled(values: ArrayLike, cases: ArrayLike, people: ArrayLike | None = None) -> LabelledSample:
    """Keep the rows that have a value and a class (1 a case, 0 not, NaN unknown), in a fixed order."""
    array, classes = numbers(values), numbers(cases)
    who = np.arange(array.size) if people is None else pd.factorize(pd.Series(people), sort=True)[0]
    known = np.flatnonzero(~np.isnan(array) & ~np.isnan(classes) & (who >= 0))
    # Sorting makes folds and resamples the same however the rows were ordered.
    known = known[np.lexsort((classes[known], array[known]))]
    sample = LabelledSample(
        array[known], classes[known] > 0, pd.factorize(who[known])[0], array.size - known.size
    )
    sizes = sample.count_people(True), sample.count_people(False)
    if min(sizes) < 2:
        raise Unavailable(
            tr("A cut-off needs at least two participants in each class (n = {sizes}).", sizes=sizes)
        )
    if is_constant(sample.values):
        raise Unavailable(tr("All participants have the same value, so the measure cannot discriminate."))
    return sample


class EmpiricalRoc:
    """Sensitivity and specificity at every cut between two neighbouring values, higher meaning a case.

    `weights` holds one row of counts for each resample, so that a bootstrap sorts the values only once.
    """

    def __init__(self, values: np.ndarray, cases: np.ndarray, weights: np.ndarray | None = None) -> None:
        order = np.argsort(values, kind="stable")
        levels, starts = np.unique(values[order], return_index=True)
        counts = (np.ones((1, values.size)) if weights is None else weights)[:, order]
        with np.errstate(invalid="ignore"):
            at_cases, at_others = (
                np.add.reduceat(counts * side, starts, axis=1) / (counts @ side)[:, None]
                for side in (cases[order], ~cases[order])
            )
        self._levels, self._drawn = levels, at_cases + at_others > 0
        below = np.cumsum(at_others, axis=1)
        self.sensitivity = 1 - np.cumsum(at_cases, axis=1)[:, :-1]
        self.specificity = below[:, :-1]
        self.auc = np.sum(at_cases * (below - at_others / 2), axis=1)

    def youden(self, side: np.ndarray | int = 1) -> np.ndarray:
        """Each resample's best cut-off; of equals, the one where both rates are closest.

        A `side` of -1 turns the rule round, so that lower means a case.
        """
        index = np.reshape(side, (-1, 1)) * (self.sensitivity + self.specificity - 1)
        tied = index >= index.max(axis=1, keepdims=True) - 1e-9
        imbalance = np.abs(self.sensitivity - self.specificity).round(9)
        below = np.arange(self._levels.size) <= np.where(tied, imbalance, np.inf).argmin(axis=1)[:, None]
        lower = np.where(self._drawn & below, self._levels, self._levels[0]).max(axis=1)
        upper = np.where(self._drawn & ~below, self._levels, self._levels[-1]).min(axis=1)
        return lower / 2 + upper / 2


def sign(direction: Direction) -> int:
    """The factor that makes higher values indicate a case."""
    return 1 if direction == "higher" else -1


def post_test_probability(prevalence: float, likelihood_ratio: float) -> float:
    """Fagan's nomogram as arithmetic."""
    odds = prevalence / (1 - prevalence) * likelihood_ratio
    return odds / (1 + odds)


def discriminate(
    sample: LabelledSample, *, prevalence: float | None = None, direction: Direction | None = None
) -> Discrimination:
    """The AUC and the Youden cut-off, which lies midway between two observed values.

    The direction is the one with an AUC of at least 0.5, unless given; the prevalence is the sample's.
    """
    if direction is None:
        direction = "higher" if EmpiricalRoc(sample.values, sample.cases).auc[0] >= 0.5 - 1e-12 else "lower"
    values, cases = sign(direction) * sample.values, sample.cases
    cut = float(EmpiricalRoc(values, cases).youden()[0])
    return Discrimination(
        n=int(sample.people.max()) + 1,
        rows=values.size,
        left_out=sample.left_out,
        cases=sample.count_people(True),
        others=sample.count_people(False),
        direction=direction,
        auc=area_under_curve(values, cases, sample.people),
        p_value=_p_value(sample),
        cutoff=sign(direction) * cut + 0.0,
        accuracy=accuracy(
            values > cut, cases, prevalence, (sample.count_people(True), sample.count_people(False))
        ),
    )


def _p_value(sample: LabelledSample) -> float:
    """Mann-Whitney's test of an AUC of 0.5, on each participant's mean so that nobody counts twice."""
    means = []
    for side in (sample.cases, ~sample.cases):
        who = pd.factorize(sample.people[side])[0]
        means.append(np.bincount(who, sample.values[side]) / np.bincount(who))
    return 1.0 if is_constant(np.concatenate(means)) else float(scipy.stats.mannwhitneyu(*means).pvalue)


def curve_points(sample: LabelledSample, direction: Direction) -> tuple[np.ndarray, np.ndarray]:
    """The ROC curve's false and true positive rates, from (0, 0) to (1, 1)."""
    curve = EmpiricalRoc(sign(direction) * sample.values, sample.cases)
    false, true = 1 - curve.specificity[0, ::-1], curve.sensitivity[0, ::-1]
    return np.r_[0, false, 1].clip(0, 1), np.r_[0, true, 1].clip(0, 1)


def checked_prevalence(prevalence: float | None, cases: np.ndarray) -> float:
    """The given prevalence, or the sample's own."""
    if prevalence is None:
        return float(cases.mean())
    if not 0 < prevalence < 1:
        raise InputError(tr("The prevalence must be a fraction between 0 and 1. For 39%, enter 0.39."))
    return prevalence


def accuracy(
    flagged: np.ndarray,
    cases: np.ndarray,
    prevalence: float | None = None,
    people: tuple[int, int] | None = None,
) -> Accuracy:
    """`people` counts the cases and the others. Intervals use them, so a second walk narrows none."""
    prevalence = checked_prevalence(prevalence, cases)
    n_cases, n_others = int(cases.sum()), int((~cases).sum())
    true_positives, false_positives = int((flagged & cases).sum()), int((flagged & ~cases).sum())
    false_negatives, true_negatives = n_cases - true_positives, n_others - false_positives
    people = people or (n_cases, n_others)
    unavailable: dict[str, str] = {}
    if not false_positives:
        unavailable["lr_positive"] = tr("There are no false positives, so LR+ has no upper bound.")
    if not true_negatives:
        unavailable["lr_negative"] = tr("There are no true negatives, so LR− has no upper bound.")
    return Accuracy(
        sensitivity=proportion(true_positives, n_cases, people[0]),
        specificity=proportion(true_negatives, n_others, people[1]),
        precision=proportion(true_positives, true_positives + false_positives)
        if true_positives + false_positives
        else None,
        f1=2 * true_positives / (2 * true_positives + false_negatives + false_positives),
        lr_positive=_ratio(true_positives / n_cases, false_positives / n_others, people),
        lr_negative=_ratio(false_negatives / n_cases, true_negatives / n_others, people),
        prevalence=prevalence,
        post_test_positive=posterior(prevalence, true_positives / n_cases, false_positives / n_others),
        post_test_negative=posterior(prevalence, false_negatives / n_cases, true_negatives / n_others),
        unavailable=unavailable,
    )


def posterior(prevalence: float, among_cases: float, among_others: float) -> float | None:
    """The chance of being a case after a result with these rates; None for a result that nobody has."""
    if among_others == 0:
        return 1.0 if among_cases else None
    return post_test_probability(prevalence, among_cases / among_others)


def _ratio(among_cases: float, among_others: float, people: tuple[int, int]) -> Estimate | None:
    """A likelihood ratio with Simel's (1991) log interval."""
    if not among_others:
        return None
    if not among_cases:
        return Estimate(0.0)
    ratio = among_cases / among_others
    factor = math.exp(Z95 * math.sqrt((1 / among_cases - 1) / people[0] + (1 / among_others - 1) / people[1]))
    return Estimate(ratio, ratio / factor, ratio * factor)
