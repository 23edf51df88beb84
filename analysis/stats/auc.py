"""The area under the ROC curve: the chance that a case's value lies above a non-case's."""

import numpy as np
import scipy

from analysis.stats.samples import Z95, Estimate


def area_under_curve(values: np.ndarray, cases: np.ndarray, people: np.ndarray | None = None) -> Estimate:
    """The AUC of complete values, ties counting half, with DeLong's interval on the logit scale.

    `people` numbers each row's participant, whose rows then count as one cluster (Obuchowski 1997).
    A perfect split has no DeLong variance and gets Newcombe's (2006) score interval instead.
    """
    n_cases, n_others = int(cases.sum()), int((~cases).sum())
    ranks = scipy.stats.rankdata(values)
    beaten = (ranks[cases] - scipy.stats.rankdata(values[cases])) / n_others
    beaten_by = 1 - (ranks[~cases] - scipy.stats.rankdata(values[~cases])) / n_cases
    auc = float(beaten.mean())
    if min(n_cases, n_others) < 2:
        return Estimate(auc)
    influence: np.ndarray = np.empty(values.size)
    influence[cases] = (beaten - auc) / np.sqrt(n_cases * (n_cases - 1))
    influence[~cases] = (beaten_by - auc) / np.sqrt(n_others * (n_others - 1))
    if people is not None:
        influence = np.bincount(people, influence)
        n_cases, n_others = np.unique(people[cases]).size, np.unique(people[~cases]).size
    error = float(np.sqrt(np.sum(influence**2)))
    if error < 1e-12:
        return _score_interval(auc, n_cases, n_others)
    margin = Z95 * error / (auc * (1 - auc))
    low, high = scipy.special.expit(scipy.special.logit(auc) + np.array([-margin, margin])).tolist()
    return Estimate(auc, low, high)


def _score_interval(auc: float, n_cases: int, n_others: int) -> Estimate:
    def excess(true: float) -> float:
        shape = (1 - true) / (2 - true) + true / (1 + true)
        variance = true * (1 - true) * (1 + ((n_cases + n_others) / 2 - 1) * shape) / (n_cases * n_others)
        return (auc - true) ** 2 - Z95**2 * variance

    edge = 1e-12
    low = scipy.optimize.brentq(excess, 0, auc - edge) if auc > edge else 0.0
    high = scipy.optimize.brentq(excess, auc + edge, 1) if auc < 1 - edge else 1.0
    return Estimate(auc, float(low), float(high))
