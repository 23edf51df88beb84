"""The study of Brasiliano et al. 2026: select features on most people, then try them on a held-back group."""

import numpy as np

from analysis.learning.classifiers import LABELS
from analysis.learning.dataset import Dataset, Sample
from analysis.learning.medoids import DISTANCES, k_medoids
from analysis.learning.metrics import Metrics, classification_metrics, confidence, mean_metrics
from analysis.learning.problem import Json, Progress
from analysis.learning.recipes.brasiliano import SPACES, Selection, fit_on, select
from analysis.learning.scaling import Scaler
from analysis.learning.splits import generator, hold_out

HELD_BACK_SHARE = 0.21
CLUSTER_METRICS = ("accuracy", "precision", "recall", "f1")


def held_back_study(data: Dataset, progress: Progress) -> Json:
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
            _clustering_step(selection, known, unseen, recurring[:count], distance)
            | {"added": names[recurring[count - 1]]}
            for distance in DISTANCES
            for count in range(1, len(recurring) + 1)
        ],
        "as_published": _as_published(selection),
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
    return {name: metrics[name] for name in CLUSTER_METRICS}


def _occurrences(selection: Selection, names: list[str]) -> list[Json]:
    counts = {kind: selection.occurrences(kind) for kind in SPACES} | {"total": selection.occurrences()}
    return [
        {"feature": names[column], "p_value": selection.p_values[column]}
        | {kind: count[column] for kind, count in counts.items()}
        for column in selection.by_occurrence
    ]


def _classify(
    known: Sample, unseen: Sample, columns: list[int], rng: np.random.Generator, seed: int
) -> list[Json]:
    def scored(kind: str, scores: np.ndarray) -> Json:
        def measure(rows: np.ndarray) -> Metrics:
            return classification_metrics(unseen.y[rows], scores[rows])

        metrics, intervals = measure(np.arange(scores.size)), confidence(measure, unseen.people, seed)
        return {"classifier": kind, "name": LABELS[kind], "metrics": metrics, "confidence": intervals}

    return [scored(*item) for item in fit_on(known, columns, "vote", rng).member_scores(unseen.x).items()]


def _clustering_step(
    selection: Selection, known: Sample, unseen: Sample, columns: list[int], distance: str
) -> Json:
    splits = [
        cluster_metrics(known.rows(~test), known.rows(test), columns, distance)
        for test in selection.test_rows
    ]
    return {
        "distance": distance,
        "features": len(columns),
        "held_back": cluster_metrics(known, unseen, columns, distance),
        "splits": mean_metrics(splits),
        "splits_accuracy_sd": np.std([split["accuracy"] for split in splits], ddof=1),
    }


def _as_published(selection: Selection) -> list[Json]:
    results = []
    for kind in SPACES:
        if runs := [run for run in selection.runs if run.member.classifier.kind == kind]:
            inner = {"accuracy": np.mean([run.inner_accuracy for run in runs])}
            tests = mean_metrics([run.test_metrics for run in runs])
            results.append({"name": f"{LABELS[kind]}, during selection", "metrics": inner})
            results.append({"name": f"{LABELS[kind]}, 30% test sets", "metrics": tests})
    return results
