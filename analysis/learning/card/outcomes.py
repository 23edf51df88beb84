"""The out-of-fold predictions of every arm, and their scores."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Required, TypedDict

import numpy as np
import scipy

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.learning.calibration import AS_IT_IS, finite_log_odds, platt
from analysis.learning.card.schema import Gain, ValidationScore
from analysis.learning.experiment import WHOLE, Arm, Experiment
from analysis.learning.explanation import clip
from analysis.learning.harmonisation import Adjustments
from analysis.learning.linear import StoredLinear
from analysis.learning.metrics import Metrics, auc, confidence, metrics_for, missing_reasons, r2
from analysis.learning.vote import StoredVote


class StepResult(TypedDict, total=False):
    """What one fold of one arm gave for its test rows."""

    arm: Required[str]
    fold: Required[int]
    output: list[float]
    details: object
    members: dict[str, list[float]]
    model: StoredLinear | StoredVote
    base: float
    shapley: list[list[float]]
    harmonisation: Adjustments
    curve: list[list[float]]
    """The output after training on each share of the fold's participants."""


class UnitResult(TypedDict):
    key: str
    fingerprint: str
    steps: list[StepResult]


@dataclass(frozen=True)
class Predicted:
    """For each row a value or a probability, NaN where it was not tested; and what the AUC ranks by."""

    value: np.ndarray
    score: np.ndarray | None = None


class Outcomes:
    def __init__(self, experiment: Experiment, unit_results: Iterable[UnitResult]) -> None:
        self.experiment, self.problem, self.data = experiment, experiment.problem, experiment.data
        self.sample, self.main = experiment.sample, experiment.arms["main:"]
        self.headline_metric = "auc" if self.sample.classification else "r2"
        self._steps: dict[tuple[str, int], StepResult] = {}
        for result in unit_results:
            if result["fingerprint"] != experiment.fingerprint:
                raise InputError(tr("These results belong to another table or other settings. Train again."))
            self._steps |= {(step["arm"], step["fold"]): step for step in result["steps"]}
        for arm in experiment.arms.values():
            if any((arm.key, fold) not in self._steps for fold in arm.numbers):
                raise InputError(
                    tr("The training run is unfinished ({part}), so there is no model.", part=arm.label)
                )

    def step(self, arm: Arm, fold: int) -> StepResult:
        return self._steps[arm.key, fold]

    def details(self, arm: Arm, fold: int) -> Any:
        """The details of a fit, whose shape only its recipe knows."""
        return self.step(arm, fold)["details"]

    def fold_steps(self, arm: Arm) -> list[StepResult]:
        return [self.step(arm, fold) for fold in arm.numbers if fold != WHOLE]

    def output(self, arm: Arm, member: str | None = None) -> np.ndarray:
        """Each row's raw out-of-fold output: of the whole model, or of one classifier of a vote."""
        output = np.full(arm.folds.size, np.nan)
        for step in self.fold_steps(arm):
            output[arm.folds == step["fold"]] = step["members"][member] if member else step["output"]
        return output

    def calibration_line(self, arm: Arm, fold: int) -> tuple[float, float]:
        """What takes a fold model's output to log-odds. A vote is calibrated on the other folds' outputs."""
        if not arm.recipe.classifiers:
            return AS_IT_IS
        output = self.output(arm)
        others = arm.split(fold)[0] & ~np.isnan(output)
        return platt(output[others], arm.sample.y[others]) if others.any() else (4.0, -2.0)

    def predicted(self, arm: Arm) -> Predicted:
        output = self.output(arm)
        if not self.sample.classification:
            return Predicted(clip(output, self.problem.scale_range))
        log_odds, score = output.copy(), output.copy()
        for step in self.fold_steps(arm):
            train, test = arm.split(step["fold"])
            slope, intercept = self.calibration_line(arm, step["fold"])
            log_odds[test] = slope * output[test] + intercept
            if not arm.recipe.classifiers:
                # The more positives a fold tests, the fewer it trains on. Left in the score,
                # that would rank the folds backwards, and noise well below one half.
                score[test] -= finite_log_odds(arm.sample.y[train].mean())
        return Predicted(scipy.special.expit(log_odds), np.round(score, 10))

    @cached_property
    def nested(self) -> Predicted:
        return self.predicted(self.main)

    @cached_property
    def no_features(self) -> Predicted:
        return self.without_features(True)

    def without_features(self, among: np.ndarray | bool) -> Predicted:
        """Each fold's training median among these rows, or its share of positives, which ranks nobody."""
        y, value = self.sample.y, np.full(self.sample.y.size, np.nan)
        for fold in np.unique(self.main.folds):
            train, test = (rows & among for rows in self.main.split(fold))
            if train.any():
                value[test] = y[train].mean() if self.sample.classification else np.median(y[train])
        return Predicted(value, np.zeros(y.size) if self.sample.classification else None)

    def headline(self, arm: Arm) -> float:
        """An arm's R² or AUC."""
        predicted = self.predicted(arm)
        return (
            r2(arm.sample.y, predicted.value)
            if predicted.score is None
            else auc(arm.sample.y, predicted.score)
        )

    def measure(self, predicted: Predicted, rows: np.ndarray) -> Metrics:
        scores = () if predicted.score is None else (predicted.score[rows],)
        metrics = metrics_for(self.sample.classification, self.problem.mdc)
        return metrics(self.sample.y[rows], predicted.value[rows], *scores)

    def score(
        self, predicted: Predicted, where: np.ndarray | bool = True, *, intervals: bool = True
    ) -> ValidationScore:
        """The score of the tested rows among `where`. If a metric is missing, `unavailable` says why."""
        rows = np.flatnonzero(~np.isnan(predicted.value) & where)
        people, seed = self.sample.people[rows], self.problem.seed
        metrics = self.measure(predicted, rows)
        result: ValidationScore = {"rows": rows.size, "people": np.unique(people).size, "metrics": metrics}
        if reasons := missing_reasons(metrics):
            result["unavailable"] = reasons
        if intervals:
            result["confidence"] = confidence(
                lambda drawn: self.measure(predicted, rows[drawn]), people, seed
            )
        return result

    def gain(self, predicted: Predicted, other: Predicted, where: np.ndarray | bool = True) -> Gain:
        """How much better `predicted` is on the same rows: more AUC, or less mean absolute error."""
        rows = np.flatnonzero(~np.isnan(predicted.value + other.value) & where)
        y = self.sample.y[rows]
        if predicted.score is not None and other.score is not None:
            name, own, theirs = "auc", predicted.score[rows], other.score[rows]
        else:
            name, own, theirs = "mean_absolute_error", predicted.value[rows] - y, other.value[rows] - y

        def measure(drawn: np.ndarray) -> Metrics:
            if name == "auc":
                return {name: auc(y[drawn], own[drawn]) - auc(y[drawn], theirs[drawn])}
            return {name: np.abs(theirs[drawn]).mean() - np.abs(own[drawn]).mean()}

        interval = confidence(measure, self.sample.people[rows], self.problem.seed)[name]
        return {"metric": name, "value": measure(np.arange(rows.size))[name], "confidence": interval}
