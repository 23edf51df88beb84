import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.learning import Options, Problem, assemble, plan, run_unit, train, units
from analysis.learning.splits import assign_folds, hold_out
from benchmarks.learning_tables import planted, problem_of, scored_cohort, twins

ELSEWHERE = """
import json, sys
from analysis.learning import Problem, run_unit
stored, units = json.load(sys.stdin)
json.dump([run_unit(Problem.from_json(stored), unit) for unit in units], sys.stdout, sort_keys=True)
"""


@pytest.mark.slow
def test_units_give_the_same_numbers_in_any_order_and_process(monkeypatch):
    problem = problem_of(scored_cohort(16, 3), recipe="liuzzi", seed=3)
    expected = train(problem)
    monkeypatch.setattr(units, "UNIT_SECONDS", 0.2)
    work = plan(problem)[::-1]
    message = json.dumps([problem.to_json(), work[::2]], sort_keys=True, allow_nan=False)
    other = subprocess.run(
        [sys.executable, "-c", ELSEWHERE], input=message, capture_output=True, text=True, check=True
    )
    results = json.loads(other.stdout) + [run_unit(problem, unit) for unit in work[1::2]]
    assert len(work) > 3
    assert assemble(problem, results) == expected
    assert train(replace(problem, seed=4))["model"] != expected["model"]


def test_a_problem_survives_json(study, trained):
    assert train(Problem.from_json(json.loads(json.dumps(study.to_json(), allow_nan=False)))) == trained


def test_a_cancelled_incomplete_or_foreign_run_gives_no_model():
    problem = problem_of(planted(30, 1, 1), options=Options(permutations=1))
    first, second = plan(problem)

    def cancel(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_unit(problem, second, cancel)
    with pytest.raises(InputError, match="unfinished"):
        assemble(problem, [run_unit(problem, first)])
    with pytest.raises(InputError, match="another table"):
        assemble(replace(problem, seed=1), [run_unit(problem, first), run_unit(problem, second)])


def test_no_split_has_a_person_on_both_sides(study):
    table = study.table.copy()
    table.loc[0, "site"] = "West"  # their other session is in the North
    experiment = units.experiment_for(
        replace(study, table=table, recipe="liuzzi", options=Options(permutations=1))
    )
    sample, rng = experiment.sample, np.random.default_rng(0)
    splits = [arm.split(fold) for arm in experiment.arms.values() for fold in arm.numbers]
    splits += [(~test, test) for test in (assign_folds(sample, 3, rng) == 0, hold_out(sample, 0.3, rng))]
    assert not any(set(sample.people[train]) & set(sample.people[test]) for train, test in splits)


@pytest.mark.parametrize("recipe", ["default", "liuzzi"])
def test_a_held_out_persons_data_never_reaches_their_model(recipe):
    table = scored_cohort(16, 3, sessions=2)
    table.loc[0, "f0"] = np.nan
    spoilt = table.copy()
    spoilt.loc[1, ["f0", "f1", "y"]] = 500
    spoilt.loc[0, "y"] = -500
    before, after = (train(problem_of(one, recipe=recipe))["report"]["rows"] for one in (table, spoilt))
    assert after[0]["predicted"] == before[0]["predicted"]
    assert after[2]["predicted"] != before[2]["predicted"]


@pytest.mark.slow
@pytest.mark.usefixtures("three_splits")
@pytest.mark.parametrize(
    ("recipe", "positive"),
    [("default", None), ("liuzzi", None), ("default", "1"), ("herbers", "1"), ("brasiliano", "1")],
)
def test_noise_with_near_identical_rows_scores_chance(recipe, positive):
    report = train(problem_of(twins(40, 30, rows=3), recipe=recipe, positive=positive))["report"]["pooled"]
    assert report["metrics"]["auc"] < 0.65 if positive else report["metrics"]["r2"] < 0.05
    assert report["verdict"]["headline"] == "No better than chance"


def test_the_same_noise_split_by_row_would_look_real():
    assert (
        train(problem_of(twins(40, 30, rows=3), participant=None, positive="1"))["report"]["pooled"][
            "metrics"
        ]["auc"]
        > 0.8
    )


def test_the_permutation_test_counts_the_observed_run(monkeypatch):
    monkeypatch.setattr("analysis.learning.recipes.default.INNER_FOLDS", 2)
    options = Options(permutations=19)
    real, noise = (
        train(problem_of(planted(30, 2, 1, d=d), positive="1", options=options))["report"]["pooled"]
        for d in (3, 0)
    )
    assert real["permutation"]["p_value"] == 1 / 20
    assert 0.4 < np.mean(real["permutation"]["shuffled"]) < 0.6
    assert noise["permutation"]["p_value"] > 0.05


def test_a_model_that_only_learnt_the_sites_is_exposed():
    table = planted(60, 0, 3)
    site = np.arange(60) % 3
    table[["f0", "f1", "f2"]] = np.eye(3)[site] + 0.05 * table[["f0", "f1", "f2"]]
    table = table.assign(site=site, y=np.array([0, 10, 5])[site] + np.random.default_rng(1).normal(size=60))
    report = train(problem_of(table, site="site"))["report"]["pooled"]
    assert report["metrics"]["r2"] > 0.8 > 0 > report["leave_site_out"]["metrics"]["r2"]
    assert "confounder alone performs about as well (site)" in report["verdict"]["text"]
    assert "At a site that was left out of training" in report["verdict"]["text"]
