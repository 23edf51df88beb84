"""Optimal one-to-one propensity matching (Castiglia 2021 and 2025)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from analysis.errors import Unavailable
from analysis.i18n import tr
from analysis.stats.samples import is_constant, numbers

MAX_STAGED_COMBINATIONS = 25_000_000
_FORBIDDEN = 1e6
"""The cost of a pair across stages: more than all real pairs together, whose costs are at most 1."""


@dataclass(frozen=True)
class Balance:
    """One covariate's means, and their gap in SDs of the unmatched sample."""

    covariate: str
    cases_before: float
    controls_before: float
    difference_before: float | None
    cases_after: float
    controls_after: float
    difference_after: float | None


@dataclass(frozen=True)
class Matching:
    pairs: list[tuple[int, int]]
    """Row positions: a case and its control."""
    distances: list[float]
    cases: int
    candidates: int
    left_out: int
    """Rows that lack a covariate, and cases that lack a stage."""
    used_twice: int
    """Participants with more than one of their rows among the pairs."""
    balance: list[Balance]


def propensity(covariates: np.ndarray, cases: np.ndarray) -> np.ndarray:
    """The chance of being a case, by logistic regression. A faint ridge keeps a perfect split finite."""
    from sklearn.linear_model import LogisticRegression

    varying = covariates[:, [not is_constant(column) for column in covariates.T]]
    if not varying.shape[1]:
        return np.full(cases.size, cases.mean())
    scaled = (varying - varying.mean(axis=0)) / varying.std(axis=0)
    model = LogisticRegression(C=1e4, solver="newton-cholesky", tol=1e-8).fit(scaled, cases)
    return model.predict_proba(scaled)[:, 1]


def optimal_pairs(first: np.ndarray, second: np.ndarray) -> list[tuple[int, int]]:
    """Pair all of the shorter list with distinct members of the other, at the least total distance.

    On a line some optimum keeps both lists in order, so dynamic programming finds it in n·m steps.
    """
    if first.size > second.size:
        return sorted((i, j) for j, i in optimal_pairs(second, first))
    rows, columns = np.argsort(first, kind="stable"), np.argsort(second, kind="stable")
    ordered, width = second[columns], second.size - first.size + 1
    best = np.zeros(width)  # By the number of the longer list's members passed over so far.
    taken = np.empty((first.size, width), dtype=bool)
    for step, row in enumerate(rows):
        cost = best + np.abs(first[row] - ordered[step : step + width])
        best = np.minimum.accumulate(cost)
        taken[step] = cost == best
    pairs, passed = [], width - 1
    for step in reversed(range(first.size)):
        while not taken[step, passed]:
            passed -= 1
        pairs.append((int(rows[step]), int(columns[step + passed])))
    return sorted(pairs)


def match(
    covariates: pd.DataFrame,
    cases: ArrayLike,
    *,
    people: ArrayLike | None = None,
    stages: ArrayLike | None = None,
) -> Matching:
    """Give each case one control row, at the least total difference in propensity.

    A participant may offer several rows (a slow and a usual walk), each used at most once. With `stages`,
    propensity is fitted for each stage: a control with a stage serves that stage, one without serves any.
    """
    table, is_case = numbers(covariates), np.asarray(cases, dtype=bool)
    usable = ~np.isnan(table).any(axis=1)
    stage = None if stages is None else pd.factorize(pd.Series(stages))[0]
    if stage is not None:
        usable &= ~is_case | (stage >= 0)
    case_rows, control_rows = np.flatnonzero(usable & is_case), np.flatnonzero(usable & ~is_case)
    if min(case_rows.size, control_rows.size) < 2:
        sizes = case_rows.size, control_rows.size
        reason = tr(
            "Matching needs at least two cases and two controls with complete data (n = {sizes}).",
            sizes=sizes,
        )
        raise Unavailable(reason if stage is None else reason + " " + tr("Each case also needs a stage."))
    if all(is_constant(column) for column in table[usable].T):
        raise Unavailable(tr("All participants have the same covariates, so there is nothing to match on."))
    if stage is None:
        found = _match_together(table, case_rows, control_rows)
    else:
        found = _match_in_stages(table, case_rows, control_rows, stage)
    pairs = [(int(case_rows[i]), int(control_rows[j])) for i, j, _ in found]
    chosen = np.array(pairs)
    who = np.arange(len(table)) if people is None else pd.factorize(pd.Series(people))[0]
    return Matching(
        pairs=pairs,
        distances=[float(distance) for _, _, distance in found],
        cases=case_rows.size,
        candidates=control_rows.size,
        left_out=int((~usable).sum()),
        used_twice=int((np.bincount(who[chosen.ravel()]) > 1).sum()),
        balance=[
            _balance(str(name), column[case_rows], column[control_rows], column[chosen])
            for name, column in zip(covariates.columns, table.T, strict=True)
        ],
    )


def _scores(table: np.ndarray, cases: np.ndarray, controls: np.ndarray) -> list[np.ndarray]:
    rows = np.concatenate([cases, controls])
    return np.split(propensity(table[rows], np.arange(rows.size) < cases.size), [cases.size])


def _match_together(
    table: np.ndarray, cases: np.ndarray, controls: np.ndarray
) -> list[tuple[int, int, float]]:
    first, second = _scores(table, cases, controls)
    return [(i, j, abs(first[i] - second[j])) for i, j in optimal_pairs(first, second)]


def _match_in_stages(
    table: np.ndarray, cases: np.ndarray, controls: np.ndarray, stage: np.ndarray
) -> list[tuple[int, int, float]]:
    """The stages compete for the same controls, so all are solved as one assignment."""
    if cases.size * controls.size > MAX_STAGED_COMBINATIONS:
        raise Unavailable(
            tr(
                "Matching within stages allows at most {limit:,} case-control combinations, "
                "and there are {n:,}. Narrow the filters, or match without stages.",
                limit=MAX_STAGED_COMBINATIONS,
                n=cases.size * controls.size,
            )
        )
    cost = np.full((cases.size, controls.size), _FORBIDDEN)
    for level in np.unique(stage[cases]):
        rows = np.flatnonzero(stage[cases] == level)
        columns = np.flatnonzero(np.isin(stage[controls], (level, -1)))
        if columns.size:
            first, second = _scores(table, cases[rows], controls[columns])
            cost[np.ix_(rows, columns)] = np.abs(first[:, None] - second)
    assigned = zip(*scipy.optimize.linear_sum_assignment(cost), strict=True)
    found = [(i, j, cost[i, j]) for i, j in assigned if cost[i, j] < _FORBIDDEN]
    if not found:
        raise Unavailable(tr("No control is at the same stage as any case."))
    return found


def _balance(name: str, cases: np.ndarray, controls: np.ndarray, paired: np.ndarray) -> Balance:
    sd = math.sqrt((cases.var(ddof=1) + controls.var(ddof=1)) / 2)
    no_spread = is_constant(cases) and is_constant(controls)

    def means(first: np.ndarray, second: np.ndarray) -> tuple[float, float, float | None]:
        a, b = float(first.mean()), float(second.mean())
        return a, b, None if no_spread else (a - b) / sd

    return Balance(name, *means(cases, controls), *means(paired[:, 0], paired[:, 1]))
