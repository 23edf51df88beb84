"""CPU time of the searches, beside the plain scikit-learn way of doing the same.

python -m benchmarks.learning_speed [selection] [liuzzi]
"""

import sys
import time
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.impute import SimpleImputer
from sklearn.linear_model import ElasticNet, LogisticRegression
from sklearn.metrics import median_absolute_error
from sklearn.model_selection import KFold, LeaveOneOut, PredefinedSplit, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from analysis.learning import train
from analysis.learning.classifiers import Classifier
from analysis.learning.recipes.liuzzi import SPACE
from analysis.learning.selection import f_test, forward, significant
from analysis.learning.tuning import Settings, minimise
from benchmarks.learning_tables import DATA, problem_of, scored_cohort

CANDIDATES, STEPS = 60, 8


def timed(work: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def plain_smoter(x: np.ndarray, y: np.ndarray, settings: Settings, rng: np.random.Generator) -> tuple:
    low, high = np.quantile(y, [0.15, 0.85])
    rare = (y < low) | (y > high)
    xs, ys = [x[rare]], [y[rare]]
    for tail in (np.flatnonzero(y < low), np.flatnonzero(y > high)):
        if tail.size > 1:
            near = NearestNeighbors(n_neighbors=min(5, tail.size - 1)).fit(x[tail]).kneighbors()[1]
            parents = np.resize(np.arange(tail.size), round(tail.size * settings["over_pct"] / 100))
            first, second = tail[parents], tail[near[parents, rng.integers(near.shape[1], size=parents.size)]]
            along = rng.random(parents.size)
            xs.append(x[first] + along[:, None] * (x[second] - x[first]))
            ys.append(y[first] + along * (y[second] - y[first]))
    common = rng.choice(np.flatnonzero(~rare), round(sum(map(len, ys[1:])) * settings["under_pct"] / 100))
    return np.vstack([*xs, x[common]]), np.concatenate([*ys, y[common]])


def plain_fit(x: np.ndarray, y: np.ndarray, new: np.ndarray, settings: Settings, rng: Any) -> np.ndarray:
    scaling = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    resampled = plain_smoter(scaling.fit_transform(x), (y - y.mean()) / y.std(), settings, rng)
    net = ElasticNet(alpha=settings["alpha"], l1_ratio=settings["l1_ratio"]).fit(*resampled)
    return net.predict(scaling.transform(new)) * y.std() + y.mean()


def plain_search(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> Settings:
    folds = list(KFold(3, shuffle=True, random_state=int(rng.integers(2**31))).split(x))

    def loss(settings: Settings) -> float:
        return np.mean(
            [median_absolute_error(y[b], plain_fit(x[a], y[a], x[b], settings, rng)) for a, b in folds]
        )

    return minimise(loss, SPACE, 20, rng)[0]


def plain_nested_error(table: pd.DataFrame, seed: int) -> float:
    x, y, rng = table.filter(regex="^f").to_numpy(), table["y"].to_numpy(), np.random.default_rng(seed)
    found = [
        plain_fit(x[a], y[a], x[b], plain_search(x[a], y[a], rng), rng) for a, b in LeaveOneOut().split(x)
    ]
    return median_absolute_error(y, np.concatenate(found))


def own_nested_error(table: pd.DataFrame, seed: int) -> float:
    """The whole card: its baselines, intervals, SHAP values and final model are in the time too."""
    return train(problem_of(table, recipe="liuzzi", seed=seed))["report"]["pooled"]["metrics"][
        "median_absolute_error"
    ]


def liuzzi() -> None:
    own_nested_error(scored_cohort(15, 3), 0)  # compile and import
    runs = []
    for seed in range(5):
        table = scored_cohort(95, 30, seed=seed)
        runs.append((*timed(own_nested_error, table, seed), *timed(plain_nested_error, table, seed)))
        print(
            "seed {}: error {:.2f} in {:.1f} s; scikit-learn {:.2f} in {:.1f} s".format(seed, *runs[-1]),
            flush=True,
        )
    error, seconds, plain_error, plain_seconds = np.mean(runs, axis=0)
    print(
        f"liuzzi: {seconds:.1f} s against {plain_seconds:.1f} s, "
        f"{plain_seconds / seconds:.1f} times faster; "
        f"median error {error:.3f} against {plain_error:.3f} ({error / plain_error - 1:+.1%})"
    )


def selection() -> None:
    table = pd.read_csv(DATA / "herbers" / "features.csv").query("cohort != 'young_control'")
    x, y = MinMaxScaler().fit_transform(table.iloc[:, 3:]), table["cohort"].eq("pd").to_numpy(float)
    x = x[:, significant(f_test(x, y))[:CANDIDATES]]
    folds = np.argsort(np.argsort(y, kind="stable")) % 5
    peers = {"knn": KNeighborsClassifier(), "bayes": GaussianNB(), "logistic": LogisticRegression()}
    for kind, peer in peers.items():
        own_selection(kind, x[:, :2], y, folds)  # compile
        own, seconds = timed(own_selection, kind, x, y, folds)
        search = {"scoring": "f1", "cv": PredefinedSplit(folds)}
        selector, plain_seconds = timed(
            SequentialFeatureSelector(peer, n_features_to_select=STEPS, **search).fit, x, y
        )
        theirs = selector.get_support(indices=True).tolist()
        f1 = [cross_val_score(peer, x[:, columns], y, **search).mean() for columns in (own, theirs)]
        print(
            f"{kind}: {seconds:.3f} s against {plain_seconds:.1f} s, "
            f"{plain_seconds / seconds:.0f} times faster; "
            f"{len(set(own) & set(theirs))} of {STEPS} features the same; F1 {f1[0]:.4f} against {f1[1]:.4f}",
            flush=True,
        )


def own_selection(kind: str, x: np.ndarray, y: np.ndarray, folds: np.ndarray) -> list[int]:
    steps = forward(Classifier.of(kind), x, y, folds, list(range(x.shape[1])))
    return list(islice(steps, STEPS))[-1].columns


if __name__ == "__main__":
    for name in sys.argv[1:] or ("selection", "liuzzi"):
        {"selection": selection, "liuzzi": liuzzi}[name]()
