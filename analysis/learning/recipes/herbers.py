"""Min-max scaling, an F-test filter, forward selection by F1 and a grid search, for five classifiers.

Source: Herbers et al. 2024.
Departures: the paper adds every feature in turn, and scores the result on the folds that chose it. Here at
most `max_features` are added, a forest of ten trees does the forest's selecting, and outer folds score it.
The paper gives no grids.
"""

from itertools import islice, product

import numpy as np

from analysis.learning.classifiers import Classifier
from analysis.learning.dataset import Sample
from analysis.learning.metrics import classification_metrics
from analysis.learning.problem import Json, Options, Progress, part_of
from analysis.learning.recipes import RECIPES, Fit
from analysis.learning.scaling import Scaler
from analysis.learning.selection import best_subset, f_test, forward, significant
from analysis.learning.splits import assign_folds
from analysis.learning.vote import Member, Vote

INNER_FOLDS = 5
SELECTING_TREES = 10
# The first value of each setting is scikit-learn's default, and wins a tie.
GRIDS: dict[str, dict[str, tuple[float, ...]]] = {
    "svm": {"c": (1, 0.1, 10), "gamma_scale": (1, 0.25, 4)},
    "forest": {"trees": (100,), "max_depth": (32, 4, 2)},
    "logistic": {"c": (1, 0.1, 10, 100)},
    "knn": {"neighbours": (5, 3, 7, 9)},
    "bayes": {"var_smoothing": (1e-9, 1e-3, 1e-1)},
}


def fit(sample: Sample, options: Options, rng: np.random.Generator, progress: Progress) -> Fit:
    z, y = Scaler.min_max(sample.x)(sample.x), sample.y
    p_values = f_test(z, y)
    passed = significant(p_values)
    folds = assign_folds(sample, INNER_FOLDS, rng)
    members = []
    for index, start in enumerate(_classifiers(rng)):
        report = part_of(progress, index, len(GRIDS))
        columns = _select(
            start, z, y, folds, passed or [int(p_values.argmin())], options.max_features, report
        )
        members.append(_grid_search(start, z, y, folds, columns))
    details = {
        "settings": {member.classifier.kind: member.classifier.settings for member in members},
        "passed_filter": len(passed),
        "classifiers": {member.classifier.kind: _describe(member, z, y, folds) for member in members},
    }
    vote = Vote(members, options.classifier, "min_max", sample.x, y)
    return Fit(vote, details, vote.member_scores)


def fit_on(sample: Sample, columns: list[int], rng: np.random.Generator) -> Fit:
    """The five classifiers, tuned on features that are already chosen."""
    z, folds = Scaler.min_max(sample.x)(sample.x), assign_folds(sample, INNER_FOLDS, rng)
    members = [_grid_search(start, z, sample.y, folds, columns) for start in _classifiers(rng)]
    details = {member.classifier.kind: _fold_metrics(member, z, sample.y, folds) for member in members}
    vote = Vote(members, "vote", "min_max", sample.x, sample.y)
    return Fit(vote, {"inner_folds": details}, vote.member_scores)


def seconds(sample: Sample, options: Options) -> float:
    return 0.3 + 4e-6 * sample.x.size * options.max_features


def _classifiers(rng: np.random.Generator) -> list[Classifier]:
    forest = {"trees": SELECTING_TREES, "seed": int(rng.integers(2**30))}
    return [
        Classifier.of(kind, **(forest if kind == "forest" else {})) for kind in RECIPES["herbers"].classifiers
    ]


def _select(
    classifier: Classifier,
    z: np.ndarray,
    y: np.ndarray,
    folds: np.ndarray,
    candidates: list[int],
    limit: int,
    progress: Progress,
) -> list[int]:
    subsets = []
    for subset in islice(forward(classifier, z, y, folds, candidates), limit):
        subsets.append(subset)
        progress(len(subsets) / limit)
        if subset.score == 1.0:
            break
    return best_subset(subsets).columns


def _grid_search(
    start: Classifier, z: np.ndarray, y: np.ndarray, folds: np.ndarray, columns: list[int]
) -> Member:
    grid = GRIDS[start.kind]
    tried = [start.tuned(dict(zip(grid, values, strict=True))) for values in product(*grid.values())]
    return Member(
        max(tried, key=lambda one: one.cross_validate(z, y, folds, np.array([columns]), "f1")[0]), columns
    )


def _describe(member: Member, z: np.ndarray, y: np.ndarray, folds: np.ndarray) -> Json:
    importance = np.abs(member.shapley(z, y, z)[1][:, member.columns]).mean(axis=0)
    return {
        "columns": member.columns,
        "top_shapley": member.columns[int(importance.argmax())],
        "inner_folds": _fold_metrics(member, z, y, folds),
    }


def _fold_metrics(member: Member, z: np.ndarray, y: np.ndarray, folds: np.ndarray) -> list[Json]:
    """Scores on the folds that chose the features: what the paper reports."""
    tests = [folds == fold for fold in np.unique(folds)]
    return [classification_metrics(y[test], member.scores(z[~test], y[~test], z[test])) for test in tests]
