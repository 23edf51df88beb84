import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from analysis.learning import Options
from analysis.learning.dataset import prepare
from analysis.learning.logistic import logistic_path
from analysis.learning.recipes import BASELINE
from analysis.learning.scaling import Scaler
from analysis.learning.splits import assign_folds
from analysis.progress import no_progress
from benchmarks.learning_tables import correlated, problem_of

PENALTIES = np.array([100.0, 5.0, 0.1])
PREDICTORS = {
    "independent": lambda x: x,
    "correlated": lambda x: x.cumsum(axis=1),
    "identical": lambda x: x[:, [0] * x.shape[1]],
    "skewed": lambda x: np.exp(4 * x),
    "rare or constant": lambda x: 1.0 * (x > 1.5),
}


def exact_solver(penalty=1.0):
    return LogisticRegression(C=1 / penalty, solver="newton-cholesky", tol=1e-10)


@pytest.mark.parametrize("kind", PREDICTORS)
@pytest.mark.parametrize("shape", [(60, 1), (60, 8), (25, 70), (150, 90)])
def test_the_path_matches_scikit_learn(shape, kind):
    rng = np.random.default_rng(0)
    raw = rng.normal(size=shape)
    x = PREDICTORS[kind](raw)
    z = Scaler.standard(x)(x)
    separable, noise, one_case = raw[:, 0] > 0, rng.random(len(z)) > 0.5, np.arange(len(z)) == 0
    for y in (separable, noise, one_case):
        weights, intercepts = logistic_path(z, 1.0 * y, PENALTIES)
        for at, penalty in enumerate(PENALTIES):
            peer = exact_solver(penalty).fit(z, y)
            assert [*weights[:, at], intercepts[at]] == pytest.approx(
                [*peer.coef_[0], *peer.intercept_], abs=1e-6
            )


def test_the_default_recipe_matches_a_grid_search_on_the_same_folds():
    sample = prepare(problem_of(correlated(100, 60), positive="1")).sample
    fit = BASELINE.fit(sample, Options(), np.random.default_rng(0), no_progress)
    search = GridSearchCV(
        make_pipeline(StandardScaler(), exact_solver()),
        {"logisticregression__C": 1 / np.geomspace(3 * np.sqrt(100 * 60), 0.1, 12)},
        scoring="neg_log_loss",
        cv=PredefinedSplit(assign_folds(sample, 5, np.random.default_rng(0))),
    ).fit(sample.x, sample.y)
    assert 0 < search.best_index_ < 11
    assert 1 / fit.settings["penalty"] == pytest.approx(search.best_params_["logisticregression__C"])
    assert fit.model.output(sample.x) == pytest.approx(search.decision_function(sample.x), abs=1e-6)


@pytest.mark.filterwarnings("error")
def test_a_path_with_nothing_to_learn_predicts_the_prevalence():
    weights, intercepts = logistic_path(np.zeros((8, 2)), np.arange(8.0) // 6, PENALTIES)
    assert not weights.any()
    assert intercepts == pytest.approx(np.log(2 / 6))
    weights, intercepts = logistic_path(np.tile([[1.0], [-1.0]], (4, 1)), np.arange(8.0) // 4, PENALTIES)
    assert not weights.any()
    assert not intercepts.any()
    weights, intercepts = logistic_path(np.random.default_rng(0).normal(size=(8, 2)), np.ones(8), PENALTIES)
    assert not weights.any()
    assert (intercepts > 10).all()
