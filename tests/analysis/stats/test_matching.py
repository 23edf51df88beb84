import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import linear_sum_assignment

from analysis.errors import Unavailable
from analysis.stats.matching import match, optimal_pairs, propensity


def brute_force(cost):
    cost = cost if cost.shape[0] <= cost.shape[1] else cost.T
    rows = range(len(cost))
    return min(cost[rows, choice].sum() for choice in itertools.permutations(range(cost.shape[1]), len(cost)))


def cohort(seed, cases, controls):
    rng = np.random.default_rng(seed)
    is_case = np.arange(cases + controls) < cases
    age, speed = rng.normal(62 + 5 * is_case, 8), rng.normal(1.1 - 0.15 * is_case, 0.25)
    return pd.DataFrame({"age": age, "speed": speed}), is_case


@pytest.mark.parametrize(("cases", "controls"), [(2, 7), (4, 6), (5, 5), (6, 3)])
def test_matching_equals_the_brute_force_optimum(cases, controls):
    for seed in range(8):
        table, is_case = cohort(seed, cases, controls)
        score = propensity(table.to_numpy(), is_case)
        result = match(table, is_case)
        assert len({row for pair in result.pairs for row in pair}) == 2 * min(cases, controls)
        total = sum(abs(score[case] - score[control]) for case, control in result.pairs)
        assert total == pytest.approx(brute_force(np.abs(score[is_case, None] - score[~is_case])))


def test_stages_share_controls_at_the_brute_force_optimum():
    table, is_case = cohort(3, 4, 7)
    cost = []
    for stage in ([0, 1], [2, 3]):
        rows = np.r_[stage, 4:11]
        score = propensity(table.to_numpy()[rows], is_case[rows])
        cost.append(np.abs(score[:2, None] - score[2:]))
    result = match(table, is_case, stages=[1, 1, 2, 2] + [np.nan] * 7)
    assert sum(result.distances) == pytest.approx(brute_force(np.vstack(cost)))


def test_a_control_with_a_stage_serves_that_stage_alone():
    table, is_case = cohort(0, 6, 6)
    stages = [1, 1, 2, 2, 3, np.nan, 1, 1, 1, 1, 1, 2]
    result = match(table, is_case, stages=stages)
    assert [(stages[a], stages[b]) for a, b in result.pairs] == [(1, 1), (1, 1), (2, 2)]
    assert (result.cases, result.left_out) == (5, 1)


def test_many_tied_scores_cost_what_scipys_assignment_costs():
    rng = np.random.default_rng(0)
    first, second = rng.beta(3, 2, 80).round(2), rng.beta(2, 3, 130).round(2)
    cost = np.abs(first[:, None] - second)
    assert sum(cost[pair] for pair in optimal_pairs(first, second)) == pytest.approx(
        cost[linear_sum_assignment(cost)].sum()
    )


def test_propensity_is_the_maximum_likelihood_fit():
    table, is_case = cohort(0, 40, 60)
    expected = sm.Logit(is_case, sm.add_constant(table)).fit(disp=0).predict()
    assert propensity(table.to_numpy(), is_case) == pytest.approx(expected, abs=1e-4)


def test_matching_improves_balance_and_counts_people_used_twice():
    table, is_case = cohort(2, 40, 200)
    people = np.r_[0:40, np.repeat(np.arange(40, 140), 2)]
    result = match(table, is_case, people=people)
    age = result.balance[0]
    sd = np.sqrt((table.age[is_case].var() + table.age[~is_case].var()) / 2)
    assert age.difference_before == pytest.approx(
        (table.age[is_case].mean() - table.age[~is_case].mean()) / sd
    )
    assert all(abs(one.difference_after) < abs(one.difference_before) / 2 for one in result.balance)
    assert result.used_twice == 40 - len({people[control] for _, control in result.pairs}) > 0


def test_a_perfect_split_is_matched_and_shown_unbalanced():
    result = match(pd.DataFrame({"age": [70, 72, 74, 30, 32, 34, 36]}), [1, 1, 1, 0, 0, 0, 0])
    assert sorted(control for _, control in result.pairs) == [4, 5, 6]
    assert result.balance[0].difference_after > 10


def test_no_controls_is_refused():
    with pytest.raises(Unavailable, match="two cases and two controls"):
        match(pd.DataFrame({"age": [1, 2, np.nan, np.nan]}), [1, 1, 0, 0])
