"""A univariate filter, pruning, and backward selection by three classifiers over ten 70/30 splits.

Source: Brasiliano et al. 2026.
Departures: missing values take the median of all training rows, not of their own class; pruning uses |r|,
and a tie keeps the smaller p-value where the paper asks therapists; at most the 40 strongest features enter
backward selection; each classifier is tuned before its selection and again after it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.i18n import tr
from analysis.learning.card.brasiliano import (
    RUN_METRICS,
    BrasilianoResults,
    ClusteringStep,
    FeatureOccurrences,
    HeldBackStudy,
)
from analysis.learning.card.outcomes import Outcomes
from analysis.learning.card.schema import RowResult, ValidationScore
from analysis.learning.card.visibility import METRIC_FIELDS, SCORE_FIELDS, TOO_FEW_PARTICIPANTS, allow
from analysis.learning.classifiers import LABELS, Classifier
from analysis.learning.dataset import Dataset, Sample
from analysis.learning.experiment import WHOLE, Arm, Experiment, RecipeFit
from analysis.learning.medoids import DISTANCES, k_medoids
from analysis.learning.metrics import Metrics, classification_metrics, confidence, mean_metrics
from analysis.learning.problem import VOTE, Options
from analysis.learning.recipe import Recipe, RecipeSummary
from analysis.learning.report.brasiliano import HELD_BACK_GROUP, brasiliano_sections
from analysis.learning.report.classifiers import (
    SETTING_LABELS,
    classifier_score,
)
from analysis.learning.report.performance import AS_PUBLISHED
from analysis.learning.report.runs import (
    sample_sd,
)
from analysis.learning.report.view import CardView
from analysis.learning.scaling import Scaler
from analysis.learning.selection import backward, best_subset, normality_guided_test, prune, significant
from analysis.learning.splits import assign_folds, generator, hold_out, rows_by_person
from analysis.learning.tuning import ParameterRange, Settings, minimise
from analysis.learning.vote import Member, Vote
from analysis.progress import ProgressCallback
from analysis.report.blocks import Section

SPLITS = 10
TEST_SHARE = 0.3
INNER_FOLDS = 5
MIN_RECURRENCES = 2
MAX_CANDIDATES = 40
TRIALS = 12
SPACES = {
    "knn": {"neighbours": ParameterRange(1, 25, log=True)},
    "svm": {"c": ParameterRange(0.1, 30, log=True), "gamma_scale": ParameterRange(0.05, 4, log=True)},
    "tree": {"max_depth": ParameterRange(1, 8), "min_leaf": ParameterRange(1, 15, log=True)},
}
WHOLE_NUMBERS = ("neighbours", "max_depth", "min_leaf")
HELD_BACK_SHARE = 0.21
MIN_CLASS_TO_HOLD_BACK = 10


class BrasilianoRecipe(Recipe[BrasilianoResults]):
    name = "brasiliano"
    label = tr("Backward selection, three classifiers (Brasiliano 2026)")
    tasks = ("classification",)
    options = ("classifier",)
    class_folds = 5
    classifiers = tuple(SPACES)
    max_rows = 1000
    selects_features = True
    setting_labels = SETTING_LABELS
    shared_fields = allow(
        classifiers=SCORE_FIELDS,
        model_features=allow("feature", "folds"),
        study=allow(
            *("selection_people", "held_back_people", "filtered", "pruned", "selected"),
            occurrences=allow("feature", "p_value", "total", *SPACES),
            classifiers=SCORE_FIELDS,
            clustering=allow(
                "distance",
                "features",
                "added",
                "splits_accuracy_sd",
                held_back=METRIC_FIELDS,
                splits=METRIC_FIELDS,
                splits_sd=METRIC_FIELDS,
            ),
            runs=allow("classifier", "run", "inner_accuracy", metrics=METRIC_FIELDS),
        ),
        study_unavailable=TOO_FEW_PARTICIPANTS,
    )

    def fit(
        self, sample: Sample, options: Options, rng: np.random.Generator, progress: ProgressCallback
    ) -> RecipeFit:
        """If no feature recurs, the classifiers get the single strongest one."""
        selection = select(sample, rng, progress)
        columns = selection.recurring or selection.by_occurrence[:1] or [int(selection.p_values.argmin())]
        vote = fit_on(sample, columns, options.classifier, rng)
        settings = {member.classifier.kind: member.classifier.settings for member in vote.members}
        return RecipeFit(vote, settings, {"columns": columns})

    def seconds(self, sample: Sample, options: Options) -> float:
        return 3.0

    def extra_arms(self, experiment: Experiment) -> Iterator[Arm]:
        if experiment.sample.smaller_class() >= MIN_CLASS_TO_HOLD_BACK:
            yield replace(
                experiment.arm("held_back", HELD_BACK_GROUP), numbers=(WHOLE,), analysis=held_back_study
            )

    def summarise(self, outcomes: Outcomes, rows: Sequence[RowResult]) -> RecipeSummary[BrasilianoResults]:
        main, arm = outcomes.main, outcomes.experiment.arms.get("held_back:")
        by_fold = [outcomes.details(main, step["fold"])["columns"] for step in outcomes.fold_steps(main)]
        study: HeldBackStudy | None = outcomes.details(arm, WHOLE).copy() if arm else None
        published = study.pop("as_published", []) if study else []
        if study and not outcomes.problem.options.as_published:
            del study["runs"]
        too_few = tr("each class needs at least {minimum} participants", minimum=MIN_CLASS_TO_HOLD_BACK)
        results: BrasilianoResults = {
            "classifiers": [classifier_score(outcomes, kind, outcomes.output(main, kind)) for kind in SPACES],
            "model_features": [
                {
                    "feature": outcomes.data.column_names[column],
                    "folds": sum(column in each for each in by_fold),
                }
                for column in outcomes.details(main, WHOLE)["columns"]
            ],
            "study": study,
            "study_unavailable": None if study else too_few,
        }
        if not (outcomes.problem.options.as_published and published):
            return RecipeSummary(results)
        note = tr(
            "Accuracy during selection comes from the folds that chose the features, and the 30% "
            "test sets took part in the filter and the pruning."
        )
        return RecipeSummary(results, {"label": AS_PUBLISHED, "note": note, "results": published})

    def selected_features(self, results: BrasilianoResults) -> list[str]:
        study = results["study"]
        return study["selected"] if study else [entry["feature"] for entry in results["model_features"]]

    def sections(self, view: CardView, results: BrasilianoResults) -> Iterator[Section]:
        return brasiliano_sections(view, results)


@dataclass(frozen=True)
class SelectionRun:
    """One backward selection: what it kept, its accuracy on the folds that chose that, and on its 30%."""

    member: Member
    inner_accuracy: float
    test_metrics: Metrics


@dataclass(frozen=True)
class FeatureSelection:
    p_values: np.ndarray
    filtered: list[int]
    pruned: list[int]
    test_rows: list[np.ndarray]
    runs: list[SelectionRun]

    def occurrences(self, kind: str | None = None) -> Counter[int]:
        members = [run.member for run in self.runs if kind in (None, run.member.classifier.kind)]
        return Counter(column for member in members for column in member.columns)

    @property
    def by_occurrence(self) -> list[int]:
        totals = self.occurrences()
        return sorted(self.pruned, key=lambda column: -totals[column])

    @property
    def recurring(self) -> list[int]:
        """The columns that every classifier kept at least twice, most often kept first."""
        counts = [self.occurrences(kind) for kind in SPACES]
        return [column for column in self.by_occurrence if min(n[column] for n in counts) >= MIN_RECURRENCES]


def select(sample: Sample, rng: np.random.Generator, progress: ProgressCallback) -> FeatureSelection:
    """Filter, prune, and run backward selection with each classifier on each split."""
    x, y = _one_row_per_participant(sample)
    p_values = normality_guided_test(x, y)
    filtered = significant(p_values)
    pruned = prune(x, filtered)
    test_rows = [hold_out(sample, TEST_SHARE, rng) for _ in range(SPLITS if pruned else 0)]
    runs: list[SelectionRun] = []
    for test in test_rows:
        train = sample.rows(~test)
        scaler, folds = Scaler.standard(train.x), assign_folds(train, INNER_FOLDS, rng)
        z, new = scaler(train.x), scaler(sample.x[test])
        for kind in SPACES:
            progress(len(runs) / (SPLITS * len(SPACES)))
            start, _ = _tune(kind, z, train.y, folds, pruned[:MAX_CANDIDATES], rng)
            subset = best_subset(list(backward(start.classifier, z, train.y, folds, start.columns)))
            member, accuracy = _tune(kind, z, train.y, folds, subset.columns, rng)
            if accuracy <= subset.score:
                member, accuracy = Member(start.classifier, subset.columns), subset.score
            runs.append(
                SelectionRun(
                    member, accuracy, classification_metrics(sample.y[test], member.scores(z, train.y, new))
                )
            )
    return FeatureSelection(p_values, filtered, pruned, test_rows, runs)


def fit_on(sample: Sample, columns: list[int], voter: str, rng: np.random.Generator) -> Vote:
    """The three classifiers, tuned on features that are already selected."""
    z, folds = Scaler.standard(sample.x)(sample.x), assign_folds(sample, INNER_FOLDS, rng)
    members = [_tune(kind, z, sample.y, folds, columns, rng)[0] for kind in SPACES]
    return Vote(members, voter, "standard", sample.x, sample.y)


def _one_row_per_participant(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Medians over a participant's rows in each class, since the tests take rows as independent."""
    z = Scaler.standard(sample.x)(sample.x)
    groups = rows_by_person(2 * sample.people + sample.y.astype(int))
    return np.array([np.median(z[rows], axis=0) for rows in groups]), sample.y[[rows[0] for rows in groups]]


def _tune(
    kind: str, z: np.ndarray, y: np.ndarray, folds: np.ndarray, columns: list[int], rng: np.random.Generator
) -> tuple[Member, float]:
    def build(settings: Settings) -> Classifier:
        rounded = {name: round(value) for name, value in settings.items() if name in WHOLE_NUMBERS}
        return Classifier.of(kind, **(settings | rounded))

    def loss(settings: Settings) -> float:
        return -float(build(settings).cross_validate(z, y, folds, np.array([columns]), "accuracy")[0])

    settings, lowest = minimise(loss, SPACES[kind], TRIALS, rng)
    return Member(build(settings), columns), -lowest


def held_back_study(data: Dataset, progress: ProgressCallback) -> HeldBackStudy:
    """The paper's design: select features on most participants, then test them on a held-back group."""
    rng = generator(data.problem.seed, "held back")
    held = hold_out(data.sample, HELD_BACK_SHARE, rng)
    known, unseen = data.sample.rows(~held), data.sample.rows(held)
    selection = select(known, rng, progress)
    names, recurring = data.column_names, selection.recurring
    return {
        "selection_people": known.count_people(),
        "held_back_people": unseen.count_people(),
        "filtered": [names[column] for column in selection.filtered],
        "pruned": [names[column] for column in selection.pruned],
        "occurrences": _occurrences(selection, names),
        "selected": [names[column] for column in recurring],
        "classifiers": _classify(known, unseen, recurring, rng, data.problem.seed) if recurring else [],
        "clustering": [
            _clustering_step(selection, known, unseen, recurring[:count], distance, names)
            for distance in DISTANCES
            for count in range(1, len(recurring) + 1)
        ],
        "as_published": _as_published(selection),
        "runs": [
            {
                "classifier": run.member.classifier.kind,
                "run": place // len(SPACES) + 1,
                "inner_accuracy": run.inner_accuracy,
                "metrics": run.test_metrics,
            }
            for place, run in enumerate(selection.runs)
        ],
    }


def cluster_metrics(known: Sample, group: Sample, columns: list[int], distance: str) -> Metrics:
    """How well two clusters of `group` match its classes.

    The cluster whose medoid lies further towards the positives of `known` is called positive. Naming
    clusters by the group's own labels would score noise above one half.
    """
    scaler = Scaler.standard(known.x)
    z, new = scaler(known.x)[:, columns], scaler(group.x)[:, columns]
    medoids, clusters = k_medoids(new, 2, distance)
    positive = (new[medoids] @ (z[known.y == 1].mean(axis=0) - z[known.y == 0].mean(axis=0))).argmax()
    metrics = classification_metrics(group.y, (clusters == positive).astype(float))
    return {name: metrics[name] for name in RUN_METRICS}


def _occurrences(selection: FeatureSelection, names: list[str]) -> list[FeatureOccurrences]:
    knn, svm, tree, total = map(selection.occurrences, ("knn", "svm", "tree", None))
    return [
        {
            "feature": names[column],
            "p_value": selection.p_values[column],
            "knn": knn[column],
            "svm": svm[column],
            "tree": tree[column],
            "total": total[column],
        }
        for column in selection.by_occurrence
    ]


def _classify(
    known: Sample, unseen: Sample, columns: list[int], rng: np.random.Generator, seed: int
) -> list[ValidationScore]:
    def scored(kind: str, scores: np.ndarray) -> ValidationScore:
        def measure(rows: np.ndarray) -> Metrics:
            return classification_metrics(unseen.y[rows], scores[rows])

        metrics, intervals = measure(np.arange(scores.size)), confidence(measure, unseen.people, seed)
        return {"classifier": kind, "name": LABELS[kind], "metrics": metrics, "confidence": intervals}

    return [scored(*item) for item in fit_on(known, columns, VOTE, rng).member_scores(unseen.x).items()]


def _clustering_step(
    selection: FeatureSelection,
    known: Sample,
    unseen: Sample,
    columns: list[int],
    distance: str,
    names: list[str],
) -> ClusteringStep:
    splits = [
        cluster_metrics(known.rows(~test), known.rows(test), columns, distance)
        for test in selection.test_rows
    ]
    spread = {name: sample_sd([split[name] for split in splits]) for name in RUN_METRICS}
    return {
        "distance": distance,
        "features": len(columns),
        "added": names[columns[-1]],
        "held_back": cluster_metrics(known, unseen, columns, distance),
        "splits": mean_metrics(splits),
        "splits_accuracy_sd": spread["accuracy"],
        "splits_sd": spread,
    }


def _as_published(selection: FeatureSelection) -> list[ValidationScore]:
    results: list[ValidationScore] = []
    for kind in SPACES:
        if runs := [run for run in selection.runs if run.member.classifier.kind == kind]:
            inner = {"accuracy": float(np.mean([run.inner_accuracy for run in runs]))}
            tests = mean_metrics([run.test_metrics for run in runs])
            results.append(
                {"name": tr("{classifier}, during selection", classifier=LABELS[kind]), "metrics": inner}
            )
            results.append(
                {"name": tr("{classifier}, 30% test sets", classifier=LABELS[kind]), "metrics": tests}
            )
    return results
