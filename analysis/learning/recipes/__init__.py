"""The ways to fit a model. A recipe sees training rows alone, so all that it does is nested."""

import math
from typing import Any

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.learning.card.schema import ModelCard
from analysis.learning.problem import OPTION_LIMITS, RECALIBRATION, VOTE, Problem
from analysis.learning.recipe import Recipe
from analysis.learning.recipes.brasiliano import BrasilianoRecipe
from analysis.learning.recipes.default import LinearRecipe
from analysis.learning.recipes.herbers import HerbersRecipe
from analysis.learning.recipes.liuzzi import LiuzziRecipe

BASELINE = LinearRecipe()
RECIPES: dict[str, Recipe[Any]] = {
    recipe.name: recipe for recipe in (BASELINE, LiuzziRecipe(), HerbersRecipe(), BrasilianoRecipe())
}


def recipes_for(task: str) -> list[str]:
    """The names of the recipes that can do a regression, or a classification."""
    return [name for name, recipe in RECIPES.items() if task in recipe.tasks]


def recipe_of(card: ModelCard) -> tuple[Recipe[object], object]:
    """A card's recipe, and the results of its own that the card holds, if any."""
    if recipe := RECIPES.get(card["recipe"]):
        return recipe, card.get(recipe.name)
    # A recalibration, or a recipe that is no longer registered, still shows its common sections.
    removed: Recipe[Any] = LinearRecipe()
    removed.name, removed.label, removed.is_baseline = card["recipe"], card["recipe_label"], False
    if card["recipe"] == RECALIBRATION:
        removed.setting_labels = {"slope": tr("Factor applied to the original weights")}
    return removed, None


def checked_recipe(problem: Problem) -> Recipe[object]:
    """The problem's recipe. `InputError` says which setting does not suit it."""
    suitable = recipes_for(problem.task)
    if problem.recipe not in suitable:
        raise InputError(
            f"'{problem.recipe}' is not a recipe for {problem.task}. Choose {' or '.join(suitable)}."
        )
    recipe, options = RECIPES[problem.recipe], problem.options
    if options.classifier not in (VOTE, *recipe.classifiers):
        choices = f": choose {', '.join(recipe.classifiers)} or {VOTE}" if recipe.classifiers else ""
        raise InputError(f"The recipe '{recipe.name}' has no classifier '{options.classifier}'{choices}.")
    if recipe.max_rows and len(problem.table) > recipe.max_rows:
        raise InputError(
            tr(
                "The recipe '{recipe}' takes at most {limit} rows. Use the regularised linear model instead.",
                recipe=recipe.label,
                limit=recipe.max_rows,
            )
        )
    for name, (low, high) in {"seed": (0, 2**53), **OPTION_LIMITS}.items():
        if not low <= (value := getattr(problem if name == "seed" else options, name)) <= high:
            raise InputError(f"The option '{name}' must be from {low} to {high}, not {value}.")
    if problem.mdc is not None and not 0 < problem.mdc < math.inf:
        raise InputError("The minimal detectable change (MDC) must be a number above zero.")
    return recipe
