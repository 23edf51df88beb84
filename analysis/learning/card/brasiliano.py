"""What the recipe of Brasiliano et al. 2026 adds to a card."""

from typing import NotRequired, TypedDict

from analysis.learning.card.schema import ValidationScore
from analysis.learning.metrics import Metrics

RUN_METRICS = ("accuracy", "recall", "precision", "f1")


class RunScore(TypedDict):
    """One classifier on one split: its accuracy during selection, and its metrics on the test set."""

    classifier: str
    run: int
    inner_accuracy: float
    metrics: Metrics


class ClusteringStep(TypedDict):
    distance: str
    features: int
    added: str
    held_back: Metrics
    splits: Metrics
    splits_accuracy_sd: float
    splits_sd: NotRequired[Metrics]
    """Release 0.1.0 stored that of the accuracy alone."""


class FeatureOccurrences(TypedDict):
    feature: str
    p_value: float
    knn: int
    svm: int
    tree: int
    total: int


class HeldBackStudy(TypedDict):
    selection_people: int
    held_back_people: int
    filtered: list[str]
    pruned: list[str]
    occurrences: list[FeatureOccurrences]
    selected: list[str]
    classifiers: list[ValidationScore]
    clustering: list[ClusteringStep]
    as_published: NotRequired[list[ValidationScore]]
    runs: NotRequired[list[RunScore]]
    """They are optimistic, so the card keeps them only if it was also run as published."""


class ModelFeature(TypedDict):
    feature: str
    folds: int


class BrasilianoResults(TypedDict):
    classifiers: list[ValidationScore]
    model_features: list[ModelFeature]
    study: HeldBackStudy | None
    study_unavailable: str | None
