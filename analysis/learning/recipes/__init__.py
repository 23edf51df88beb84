"""The ways to fit a model. A recipe sees training rows alone, so all that it does is nested."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, field
from types import ModuleType
from typing import Protocol

import numpy as np

from analysis.errors import InputError
from analysis.learning.problem import Json, Problem

RANKING_CAUTION = (
    "Choosing the best of several recipes, classifiers or feature sets is itself tuning: "
    "the winner's figure is optimistic until it is confirmed on new people."
)
AS_PUBLISHED = "As published (optimistic)"
MAX_PERMUTATIONS = 1000


class Model(Protocol):
    def output(self, x: np.ndarray) -> np.ndarray: ...
    def shapley(self, x: np.ndarray) -> tuple[float, np.ndarray]: ...
    def to_json(self) -> Json: ...


@dataclass(frozen=True)
class Fit:
    model: Model
    details: Json = field(default_factory=dict)
    """What the search chose."""
    member_scores: Callable[[np.ndarray], dict[str, np.ndarray]] = lambda x: {}
    """Each classifier's own scores, where the model is a vote."""


@dataclass(frozen=True)
class Recipe:
    name: str
    label: str
    tasks: tuple[str, ...]
    class_folds: int = 10
    """Outer folds of a classification. A regression leaves one participant out."""
    classifiers: tuple[str, ...] = ()
    max_rows: int | None = None

    @property
    def code(self) -> ModuleType:
        """Its module, with `fit(sample, options, rng, progress)` and `seconds(sample, options)`."""
        return importlib.import_module(f"{__name__}.{self.name}")


RECIPES = {
    recipe.name: recipe
    for recipe in (
        Recipe("default", "Regularised linear model", ("regression", "classification")),
        Recipe("liuzzi", "Elastic net with SMOTER (Liuzzi 2023)", ("regression",)),
        Recipe(
            "herbers",
            "Forward selection, five classifiers (Herbers 2024)",
            ("classification",),
            class_folds=5,
            classifiers=("svm", "forest", "logistic", "knn", "bayes"),
            max_rows=1000,
        ),
        Recipe(
            "brasiliano",
            "Backward selection, three classifiers (Brasiliano 2026)",
            ("classification",),
            class_folds=5,
            classifiers=("knn", "svm", "tree"),
            max_rows=1000,
        ),
    )
}


def recipe_for(problem: Problem) -> Recipe:
    """The problem's recipe, once its settings are seen to suit it."""
    fitting = [name for name, recipe in RECIPES.items() if problem.task in recipe.tasks]
    if problem.recipe not in fitting:
        raise InputError(
            f"'{problem.recipe}' is no recipe for {problem.task}. Choose {' or '.join(fitting)}."
        )
    recipe, options = RECIPES[problem.recipe], problem.options
    if options.classifier not in ("vote", *recipe.classifiers):
        choices = f": choose {', '.join(recipe.classifiers)} or vote" if recipe.classifiers else ""
        raise InputError(f"The recipe '{recipe.name}' has no classifier '{options.classifier}'{choices}.")
    if recipe.max_rows and len(problem.table) > recipe.max_rows:
        raise InputError(f"The recipe '{recipe.name}' takes at most {recipe.max_rows} rows. Use the default.")
    for name, value, low, high in (
        ("The seed", problem.seed, 0, 2**53),
        ("The number of permutations", options.permutations, 0, MAX_PERMUTATIONS),
        ("The number of trials", options.trials, 20, 500),
        ("The most features to select", options.max_features, 1, 200),
    ):
        if not low <= value <= high:
            raise InputError(f"{name} must be from {low} to {high}, not {value}.")
    if problem.mdc is not None and not 0 < problem.mdc < np.inf:
        raise InputError("The minimal detectable change must be a number above zero.")
    return recipe
