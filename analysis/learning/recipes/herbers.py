"""Min-max scaling, an F-test filter, forward selection by F1 and a grid search, for five classifiers.

Source: Herbers et al. 2024.
Departures: the paper adds every feature in turn, and scores the result on the folds that chose it. Here at
most `max_features` are added, a forest of ten trees does the forest's selecting, and outer folds score it.
The paper gives no grids.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product
from typing import TypedDict

import numpy as np

from analysis.i18n import joined, tr
from analysis.learning.card.herbers import ALL, FeatureProfile, FeatureSetResult, HerbersResults, KeyFeatures
from analysis.learning.card.outcomes import Outcomes
from analysis.learning.card.schema import AsPublished, MeanShap, RowResult, SetTest
from analysis.learning.card.visibility import SCORE_FIELDS, SET_TEST_FIELDS, allow
from analysis.learning.classifiers import LABELS, Classifier
from analysis.learning.dataset import Sample
from analysis.learning.experiment import WHOLE, Arm, RecipeFit
from analysis.learning.metrics import Metrics, classification_metrics, mean_metrics
from analysis.learning.mixed_model import compare_sets
from analysis.learning.problem import VOTE, Options
from analysis.learning.recipe import Recipe, RecipeSummary
from analysis.learning.report.classifiers import (
    SETTING_LABELS,
    classifier_score,
)
from analysis.learning.report.herbers import herbers_sections
from analysis.learning.report.performance import AS_PUBLISHED
from analysis.learning.report.scores import set_label
from analysis.learning.report.view import CardView
from analysis.learning.scaling import Scaler
from analysis.learning.selection import best_subset, f_test, forward, significant
from analysis.learning.splits import assign_folds, generator
from analysis.learning.vote import Member, Vote
from analysis.progress import ProgressCallback, part_of
from analysis.report.blocks import Section

INNER_FOLDS = 5
SELECTING_TREES = 10
MAJORITY = 3
COMPARED_METRICS = ("accuracy", "precision", "recall", "f1", "kappa")
_PROFILE_FIELDS = allow("feature", "z_positive", "z_negative", "models", "folds")
# The first value of each setting is scikit-learn's default, and wins a tie.
GRIDS: dict[str, dict[str, tuple[float, ...]]] = {
    "svm": {"c": (1, 0.1, 10), "gamma_scale": (1, 0.25, 4)},
    "forest": {"trees": (100,), "max_depth": (32, 4, 2)},
    "logistic": {"c": (1, 0.1, 10, 100)},
    "knn": {"neighbours": (5, 3, 7, 9)},
    "bayes": {"var_smoothing": (1e-9, 1e-3, 1e-1)},
}


class ClassifierFit(TypedDict):
    columns: list[int]
    top_shapley: int
    mean_shap: list[float]
    inner_folds: list[Metrics]


class HerbersRecipe(Recipe[HerbersResults]):
    name = "herbers"
    label = tr("Forward selection, five classifiers (Herbers 2024)")
    tasks = ("classification",)
    options = ("max_features", "classifier")
    class_folds = 5
    classifiers = tuple(GRIDS)
    max_rows = 1000
    fits_whole_feature_sets = selects_features = compares_task_sets = True
    setting_labels = SETTING_LABELS
    shared_fields = allow(
        sets=allow("name", "passed_filter", "correlations", classifiers=SCORE_FIELDS, common=_PROFILE_FIELDS),
        set_tests=SET_TEST_FIELDS,
        key=allow("folds", features=_PROFILE_FIELDS, classifiers=SCORE_FIELDS),
    )

    def fit(
        self, sample: Sample, options: Options, rng: np.random.Generator, progress: ProgressCallback
    ) -> RecipeFit:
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
        classifiers = {member.classifier.kind: _describe(member, z, y, folds) for member in members}
        vote = Vote(members, options.classifier, "min_max", sample.x, y)
        settings = {member.classifier.kind: member.classifier.settings for member in members}
        return RecipeFit(vote, settings, {"passed_filter": len(passed), "classifiers": classifiers})

    def seconds(self, sample: Sample, options: Options) -> float:
        return 0.3 + 4e-6 * sample.x.size * options.max_features

    def summarise(self, outcomes: Outcomes, rows: Sequence[RowResult]) -> RecipeSummary[HerbersResults]:
        arms = (outcomes.main, *outcomes.experiment.of_kind("features"))
        sets = [FeatureSetArm(outcomes, arm) for arm in arms]
        misses = {one.name: one.misses() for one in sets}
        row_fields = [
            {
                "misclassified_by": {name: counts[row] for name, counts in misses.items()},
                "commonly_misclassified": misses[ALL][row] >= MAJORITY,
            }
            for row in range(len(rows))
        ]
        key, key_inner_folds = _key_features(outcomes, sets)
        tests = _set_tests({one.name: [one.outer_folds(kind) for kind in GRIDS] for one in sets})
        results: HerbersResults = {"sets": [*map(_set_result, sets)], "set_tests": tests, "key": key}
        published = _as_published(sets, key_inner_folds) if outcomes.problem.options.as_published else None
        return RecipeSummary(results, published, row_fields)

    def selected_features(self, results: HerbersResults) -> list[str]:
        return [entry["feature"] for entry in results["sets"][0]["common"]]

    def sections(self, view: CardView, results: HerbersResults) -> Iterator[Section]:
        return herbers_sections(view, results)


class FeatureSetArm:
    """One arm's choices, with its columns numbered as in the whole table."""

    def __init__(self, outcomes: Outcomes, arm: Arm) -> None:
        self.outcomes, self.arm, self.name = outcomes, arm, arm.name or ALL
        self._columns = np.flatnonzero(np.isin(outcomes.sample.owner, arm.sample.owner)).tolist()

    def details(self, kind: str, fold: int = WHOLE) -> ClassifierFit:
        return self.outcomes.details(self.arm, fold)["classifiers"][kind]

    def chosen(self, kind: str, fold: int = WHOLE) -> list[int]:
        return [self._columns[column] for column in self.details(kind, fold)["columns"]]

    def top_shapley(self, kind: str, fold: int = WHOLE) -> int:
        return self._columns[self.details(kind, fold)["top_shapley"]]

    def mean_shap(self, kind: str) -> list[MeanShap]:
        """Of one classifier's own features, the largest first."""
        names = [self.outcomes.data.column_names[column] for column in self.chosen(kind)]
        pairs = sorted(zip(names, self.details(kind)["mean_shap"], strict=True), key=lambda pair: -pair[1])
        return [{"feature": name, "mean_absolute": value} for name, value in pairs]

    def common(self, fold: int = WHOLE) -> dict[int, int]:
        """The columns that three or more classifiers chose, and how many did."""
        counts = Counter(column for kind in GRIDS for column in self.chosen(kind, fold))
        return {column: count for column, count in counts.most_common() if count >= MAJORITY}

    def misses(self) -> np.ndarray:
        """For each row, how many classifiers get it wrong out of fold."""
        called = [self.outcomes.output(self.arm, kind) > 0.5 for kind in GRIDS]
        return (np.array(called) != self.arm.sample.y).sum(axis=0)

    def outer_folds(self, kind: str) -> list[Metrics]:
        return [
            classification_metrics(
                self.arm.sample.y[self.arm.folds == step["fold"]], np.array(step["members"][kind])
            )
            for step in self.outcomes.fold_steps(self.arm)
        ]


def _classifiers(rng: np.random.Generator) -> list[Classifier]:
    forest = {"trees": SELECTING_TREES, "seed": int(rng.integers(2**30))}
    return [Classifier.of(kind, **(forest if kind == "forest" else {})) for kind in GRIDS]


def _select(
    classifier: Classifier,
    z: np.ndarray,
    y: np.ndarray,
    folds: np.ndarray,
    candidates: list[int],
    limit: int,
    progress: ProgressCallback,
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


def _describe(member: Member, z: np.ndarray, y: np.ndarray, folds: np.ndarray) -> ClassifierFit:
    importance = np.abs(member.shapley(z, y, z)[1][:, member.columns]).mean(axis=0)
    return {
        "columns": member.columns,
        "top_shapley": member.columns[int(importance.argmax())],
        "mean_shap": importance.tolist(),
        "inner_folds": _fold_metrics(member, z, y, folds),
    }


def _fold_metrics(member: Member, z: np.ndarray, y: np.ndarray, folds: np.ndarray) -> list[Metrics]:
    """Scores on the folds that chose the features: what the paper reports."""
    tests = [folds == fold for fold in np.unique(folds)]
    return [classification_metrics(y[test], member.scores(z[~test], y[~test], z[test])) for test in tests]


def _set_result(one: FeatureSetArm) -> FeatureSetResult:
    outcomes, names, common = one.outcomes, one.outcomes.data.column_names, one.common()
    folds = [step["fold"] for step in outcomes.fold_steps(one.arm)]
    z = Scaler.standard(outcomes.sample.x)(outcomes.sample.x)[:, list(common)]
    return {
        "name": one.name,
        "passed_filter": outcomes.details(one.arm, WHOLE)["passed_filter"],
        "classifiers": [
            {
                **classifier_score(outcomes, kind, outcomes.output(one.arm, kind)),
                "features": [names[column] for column in one.chosen(kind)],
                "top_shapley": names[one.top_shapley(kind)],
                "shap": one.mean_shap(kind),
            }
            for kind in GRIDS
        ],
        "common": [
            {
                **_profile(outcomes, column),
                "models": count,
                "folds": sum(column in one.common(fold) for fold in folds),
            }
            for column, count in common.items()
        ],
        "correlations": (z.T @ z / len(z)).tolist(),
        "misclassified_people": outcomes.sample.count_people(one.misses() >= MAJORITY),
    }


def _profile(outcomes: Outcomes, column: int) -> FeatureProfile:
    values, y = outcomes.sample.x[:, [column]], outcomes.sample.y
    z = Scaler.standard(values)(values)[:, 0]
    return {
        "feature": outcomes.data.column_names[column],
        "z_positive": z[y == 1].mean(),
        "z_negative": z[y == 0].mean(),
    }


def _key_columns(sets: list[FeatureSetArm], fold: int) -> list[int]:
    common = {column for one in sets for column in one.common(fold)}
    return sorted(common & {one.top_shapley(kind, fold) for one in sets for kind in GRIDS})


def _key_features(outcomes: Outcomes, sets: list[FeatureSetArm]) -> tuple[KeyFeatures, list[list[Metrics]]]:
    """The key features, their nested scores (each fold finds its own), and the paper's scores."""
    main, sample = outcomes.main, outcomes.sample
    scores = {kind: np.full(sample.y.size, np.nan) for kind in GRIDS}
    published, folds_with_any = [], 0
    for fold in main.numbers:
        if not (columns := _key_columns(sets, fold)):
            continue
        train, test = main.split(fold)
        known, rng = sample.rows(train), generator(outcomes.problem.seed, "key", fold - WHOLE)
        z, folds = Scaler.min_max(known.x)(known.x), assign_folds(known, INNER_FOLDS, rng)
        members = [_grid_search(start, z, known.y, folds, columns) for start in _classifiers(rng)]
        if fold == WHOLE:
            published = [_fold_metrics(member, z, known.y, folds) for member in members]
            continue
        folds_with_any += 1
        for kind, values in (
            Vote(members, VOTE, "min_max", known.x, known.y).member_scores(sample.x[test]).items()
        ):
            scores[kind][test] = values
    nested = [classifier_score(outcomes, kind, scores[kind]) for kind in GRIDS if folds_with_any]
    features = [_profile(outcomes, column) for column in _key_columns(sets, WHOLE)]
    return {"features": features, "folds": folds_with_any, "classifiers": nested}, published


def _set_tests(metrics_by_set: dict[str, list[list[Metrics]]]) -> list[SetTest]:
    """Each pair of sets on each metric, with Bonferroni's correction for the pairs.

    A fold with no predicted positive has no precision, and counts as 0, as it does in scikit-learn.
    """
    pairs = list(combinations(metrics_by_set, 2))
    tests: list[SetTest] = []
    for pair, metric in product(pairs, COMPARED_METRICS):
        values = [[[fold[metric] for fold in folds] for folds in metrics_by_set[name]] for name in pair]
        test = compare_sets(np.nan_to_num(np.array(values, dtype=float)))
        adjusted = np.minimum(test["p_value"] * len(pairs), 1.0)
        tests.append(
            {"first": pair[0], "second": pair[1], "metric": metric, **test, "adjusted_p_value": adjusted}
        )
    return tests


def _as_published(sets: list[FeatureSetArm], key_inner_folds: list[list[Metrics]]) -> AsPublished:
    inner = {one.name: [one.details(kind)["inner_folds"] for kind in GRIDS] for one in sets}
    return {
        "label": AS_PUBLISHED,
        "note": tr(
            "Features and hyperparameters are chosen on all participants, and scored on the five folds that "
            "chose them. This protocol scores well above chance even with shuffled labels."
        ),
        "results": [
            {
                "name": joined([set_label(name), LABELS[kind]], ": "),
                "set": name,
                "classifier": kind,
                "metrics": mean_metrics(folds),
            }
            for name, by_kind in [*inner.items(), *([("key", key_inner_folds)] if key_inner_folds else [])]
            for kind, folds in zip(GRIDS, by_kind, strict=True)
        ],
        "set_tests": _set_tests(inner),
    }
