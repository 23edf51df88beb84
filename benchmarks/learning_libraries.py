"""CPU time of a whole retrain with each part that we wrote ourselves, and with the library's in its place.

python -m benchmarks.learning_libraries [--stop-at RATIO] [NAME ...]

One part is swapped at a time. Both sides are warmed up first, so imports and compilation do not count,
and scikit-learn runs with its input checks switched off.
"""

import argparse
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import cache, partial
from unittest import mock

import numpy as np
import sklearn
from scipy.special import expit
from sklearn import metrics as library_metrics
from sklearn.base import BaseEstimator
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from analysis.learning import Problem, logistic, metrics, train
from analysis.learning.classifiers import Classifier
from analysis.learning.scaling import Scaler
from benchmarks.learning_honesty import balance, insoles
from benchmarks.learning_tables import correlated, planted, problem_of

Swap = Callable[[], AbstractContextManager[object]]


def estimator_for(classifier: Classifier, x: np.ndarray) -> BaseEstimator:
    """The scikit-learn estimator that solves the same problem on the training rows `x`."""
    given = classifier.settings
    match classifier.kind:
        case "svm":
            return SVC(C=given["c"], gamma=given["gamma_scale"] / (x.shape[1] * (x.var() or 1)))
        case "forest":
            return RandomForestClassifier(given["trees"], max_depth=given["max_depth"], random_state=0)
        case "tree":
            return DecisionTreeClassifier(max_depth=given["max_depth"], min_samples_leaf=given["min_leaf"])
        case "logistic":
            return LogisticRegression(C=given["c"], solver="newton-cholesky")
        case "knn":
            return KNeighborsClassifier(min(given["neighbours"], len(x)))
    return GaussianNB(var_smoothing=given["var_smoothing"])


def library_scores(classifier: Classifier, x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    fitted = estimator_for(classifier, x).fit(x, y)
    if classifier.kind == "svm":
        return expit(2 * fitted.decision_function(new))
    return fitted.predict_proba(new)[:, -1]


def library_search(
    classifier: Classifier,
    x: np.ndarray,
    y: np.ndarray,
    folds: np.ndarray,
    subsets: np.ndarray,
    criterion: str,
) -> np.ndarray:
    def score(part: np.ndarray, test: np.ndarray) -> float:
        called = library_scores(classifier, part[~test], y[~test], part[test]) > 0.5
        if criterion == "f1":
            return 2 * y[test][called].sum() / max(1, called.sum() + y[test].sum())
        return np.mean(called == y[test])

    tests = [folds == fold for fold in np.unique(folds)]
    return np.array([np.mean([score(x[:, columns], test) for test in tests]) for columns in subsets])


@contextmanager
def library_classifier(kind: str) -> Iterator[None]:
    def either(own: Callable, library: Callable) -> Callable:
        return lambda self, *arguments: (library if self.kind == kind else own)(self, *arguments)

    with mock.patch.multiple(
        Classifier,
        scores=either(Classifier.scores, library_scores),
        cross_validate=either(Classifier.cross_validate, library_search),
    ):
        yield


@contextmanager
def replaced(own: Callable, library: Callable) -> Iterator[None]:
    """Replace a function in every module that has imported it."""
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("analysis.") and getattr(module, own.__name__, None) is own:
                stack.enter_context(mock.patch.object(module, own.__name__, library))
        yield


def library_logistic_path(
    z: np.ndarray, y: np.ndarray, penalties: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """With `newton-cg`, which is faster than `lbfgs` and `newton-cholesky` on many correlated features."""
    model, solutions = LogisticRegression(solver="newton-cg", tol=1e-8, warm_start=True), []
    for penalty in penalties:
        model.set_params(C=1 / penalty).fit(z, y)
        solutions.append(np.append(model.coef_, model.intercept_))
    path = np.column_stack(solutions)
    return path[:-1], path[-1]


def library_scaler(x: np.ndarray) -> Scaler:
    imputer = SimpleImputer(strategy="median", keep_empty_features=True)
    scaler = StandardScaler().fit(imputer.fit_transform(x))
    return Scaler(imputer.statistics_, scaler.mean_, 1 / scaler.scale_)


def library_classification_metrics(y: np.ndarray, probability: np.ndarray, score: object = None) -> dict:
    called = 1.0 * (probability > 0.5)
    precision, recall, f1, _ = library_metrics.precision_recall_fscore_support(y, called, labels=[0, 1])
    return {
        "auc": library_metrics.roc_auc_score(y, probability if score is None else score),
        "accuracy": library_metrics.accuracy_score(y, called),
        "precision": precision[1],
        "recall": recall[1],
        "specificity": recall[0],
        "f1": f1[1],
        "kappa": library_metrics.cohen_kappa_score(y, called),
        "brier": library_metrics.brier_score_loss(y, probability),
    }


def library_regression_metrics(y: np.ndarray, predicted: np.ndarray, *, mdc: float | None = None) -> dict:
    return {
        "r2": library_metrics.r2_score(y, predicted),
        "median_absolute_error": library_metrics.median_absolute_error(y, predicted),
        "mean_absolute_error": library_metrics.mean_absolute_error(y, predicted),
        "rmse": library_metrics.root_mean_squared_error(y, predicted),
        "bias": np.mean(predicted - y),
        "within_mdc": np.nan if mdc is None else np.mean(np.abs(predicted - y) <= mdc),
    }


def age_matched(recipe: str) -> Problem:
    """Parkinson's against age-matched controls, as Herbers et al. 2024 compared them."""
    problem = insoles(recipe=recipe)
    return replace(problem, table=problem.table.query("cohort != 'young_control'"))


RETRAINS: dict[str, Callable[[], Problem]] = {
    "default regression": balance,
    "default classification": insoles,
    "large classification": lambda: problem_of(correlated(1500, 720), positive="1"),
    "herbers": partial(age_matched, "herbers"),
    "brasiliano": partial(age_matched, "brasiliano"),
}
# Each part: the retrain that depends on it most, and how to put the library in its place.
PARTS: dict[str, tuple[str, Swap]] = {
    **{
        kind: ("herbers", partial(library_classifier, kind))
        for kind in ("svm", "forest", "logistic", "knn", "bayes")
    },
    "tree": ("brasiliano", partial(library_classifier, "tree")),
    "logistic-path": (
        "large classification",
        lambda: replaced(logistic.logistic_path, library_logistic_path),
    ),
    "scaling": ("default regression", lambda: mock.patch.object(Scaler, "standard", library_scaler)),
    "regression-metrics": (
        "default regression",
        lambda: replaced(metrics.regression_metrics, library_regression_metrics),
    ),
    "classification-metrics": (
        "default classification",
        lambda: replaced(metrics.classification_metrics, library_classification_metrics),
    ),
}


class TimeLimitReached(BaseException):
    """Not an `Exception`, so that no library catches it."""


def timed(problem: Problem, limit_s: float = 0) -> tuple[float, str]:
    """CPU seconds and the model's headline figure, which is empty if the limit stopped the run."""
    start, figure = time.process_time(), ""
    signal.setitimer(signal.ITIMER_PROF, limit_s)
    try:
        found = train(problem)["report"]["pooled"]["metrics"]
        figure = f"AUC {found['auc']:.4f}" if "auc" in found else f"R² {found['r2']:.4f}"
    except TimeLimitReached:
        pass
    signal.setitimer(signal.ITIMER_PROF, 0)
    return time.process_time() - start, figure


def stop(*_: object) -> None:
    raise TimeLimitReached


@cache
def own_time(retrain: str) -> tuple[float, str]:
    return timed(RETRAINS[retrain]())


def warm_up() -> None:
    """Compile our classifiers, and import what a retrain imports."""
    for recipe in ("default", "herbers"):
        train(problem_of(planted(20, 1, 1), positive="1", recipe=recipe))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="NAME", help=", ".join(PARTS))
    parser.add_argument(
        "--stop-at", type=float, default=4, help="stop the library at this ratio; 0 never stops"
    )
    arguments = parser.parse_args()
    signal.signal(signal.SIGPROF, stop)
    warnings.simplefilter("ignore")
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)
    warm_up()
    for name in arguments.parts or PARTS:
        retrain, swap = PARTS[name]
        own_s, own_figure = own_time(retrain)
        with swap():
            library_s, figure = timed(RETRAINS[retrain](), arguments.stop_at * own_s)
        print(
            f"{name}, {retrain}: ours {own_s:.2f} s ({own_figure}), library {library_s:.2f} s "
            f"({figure or 'stopped'}), ratio {'' if figure else 'over '}{library_s / own_s:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
