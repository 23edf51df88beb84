"""What the recipe of Herbers et al. 2024 adds to a card."""

from typing import NotRequired, TypedDict

from analysis.learning.card.schema import SetTest, ValidationScore

ALL = "all"
"""The name of the set that holds every feature."""


class FeatureProfile(TypedDict):
    feature: str
    z_positive: float
    z_negative: float
    models: NotRequired[int]
    folds: NotRequired[int]


class FeatureSetResult(TypedDict):
    name: str
    passed_filter: int
    classifiers: list[ValidationScore]
    common: list[FeatureProfile]
    correlations: list[list[float]]
    misclassified_people: NotRequired[int]


class KeyFeatures(TypedDict):
    features: list[FeatureProfile]
    folds: int
    classifiers: list[ValidationScore]


class HerbersResults(TypedDict):
    sets: list[FeatureSetResult]
    set_tests: list[SetTest]
    key: KeyFeatures
