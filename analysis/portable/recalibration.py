"""Recalibration: a new intercept and one factor for all of a model's weights, fitted in new participants.

It runs as a recipe, so each participant is predicted by a line that was fitted without them, and the result
is a model with a card like any other.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.learning.assembly import TrainingResult, train_in
from analysis.learning.calibration import platt
from analysis.learning.dataset import Sample, prepare
from analysis.learning.encoding import Predictor
from analysis.learning.experiment import Experiment, RecipeFit
from analysis.learning.linear import LinearModel
from analysis.learning.problem import RECALIBRATION, Options, Problem
from analysis.learning.recipe import Recipe
from analysis.learning.recipes import BASELINE
from analysis.portable.schema import AdditiveFit, GaussianTerm, LevelTerm, LinearTerm, ModelFile
from analysis.progress import ProgressCallback, no_progress

EARLIER = "earlier_training_sha256"
"""The card's option that remembers the training tables behind the weights."""
NOT_LINEAR = tr(
    "Only a linear model or a logistic regression can be recalibrated. Train a model on your own "
    "data instead."
)


class Recalibration(Recipe[None]):
    name = RECALIBRATION
    tasks = ("regression", "classification")

    def __init__(self, source: LinearModel, label: str) -> None:
        self.source, self.label = source, label

    def fit(
        self, sample: Sample, options: Options, rng: np.random.Generator, progress: ProgressCallback
    ) -> RecipeFit:
        """A model that points the wrong way gets no slope, and so predicts the mean."""
        output = self.source.output(sample.x)
        if sample.classification:
            slope, intercept = platt(output, sample.y)
        else:
            slope = max(0.0, float(np.polyfit(output, sample.y, 1)[0])) if np.ptp(output) > 1e-9 else 0.0
            intercept = float(np.mean(sample.y - slope * output))
        model = replace(self.source, weights=slope * self.source.weights, base=intercept)
        return RecipeFit(model, {"slope": slope})


def can_recalibrate(model: ModelFile) -> bool:
    fit = model.fit
    return isinstance(fit, AdditiveFit) and not any(isinstance(term, GaussianTerm) for term in fit.terms)


def recalibrate(
    model: ModelFile, problem: Problem, progress: ProgressCallback = no_progress
) -> TrainingResult:
    """`problem` has the recipe `RECALIBRATION`, no comparisons, and predictors named as the model's are."""
    label = tr("Recalibration of “{model}”", model=model.provenance.title)
    recipe = Recalibration(_on_columns(model, prepare(problem).predictors), label)
    trained = train_in(Experiment(problem, recipe, BASELINE), progress)
    trained["report"]["pooled"]["options"][EARLIER] = [model.training_sha256, *model.earlier_training_sha256]
    return trained


def _on_columns(model: ModelFile, predictors: Sequence[Predictor]) -> LinearModel:
    """The model's sum, less a constant, from the columns of the new table."""
    if not isinstance(model.fit, AdditiveFit) or not can_recalibrate(model):
        raise InputError(NOT_LINEAR)
    known = {each.name: (each, term) for each, term in zip(model.predictors, model.fit.terms, strict=True)}
    columns: list[tuple[float, float, float]] = []
    for predictor in predictors:
        source, term = known[predictor.name]
        if isinstance(term, LinearTerm) and not predictor.levels:
            columns.append((source.fill, term.centre, term.weight))
        elif isinstance(term, LevelTerm) and predictor.levels:
            # Counted from the value of a missing level, which the columns therefore impute as zeros.
            values, missing = dict(zip(source.levels or (), term.values, strict=False)), term.values[-1]
            columns += [(0.0, 0.0, values.get(level, missing) - missing) for level in predictor.levels]
        else:
            raise InputError(
                tr(
                    "'{column}' is a number in one study and a category in the other, so the model cannot be "
                    "recalibrated.",
                    column=source.definition.label,
                )
            )
    fill, mean, weights = np.array(columns).T
    return LinearModel(fill, mean, weights, 0.0)
