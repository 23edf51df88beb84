"""External validation: a model's predictions against what was observed in new participants."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np
import scipy

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.learning.calibration import Calibration, calibration, finite_log_odds
from analysis.learning.card.checks import MIN_SUBGROUP_SIZE
from analysis.learning.card.schema import MetricValues, ValidationScore
from analysis.learning.dataset import levels_of
from analysis.learning.metrics import Confidence, Metrics, RocCurve, confidence, metrics_for, roc_curve
from analysis.plain import plain
from analysis.portable.schema import FilePredictor, MeanAndSd, ModelFile
from analysis.portable.scoring import FilePredictions
from analysis.stats.samples import t_margin

MIN_PEOPLE_TO_TELL = 20
MIN_CLASS_TO_TELL = 10


class PopulationDifference(TypedDict):
    """A number's mean and SD, or the share of a level, in training and among the new participants."""

    name: str
    level: str | None
    training: list[float]
    new: list[float]
    standardised: float | None


class ExternalResults(TypedDict):
    """It names no participant."""

    rows: int
    people: int
    smaller_class: int | None
    metrics: MetricValues
    confidence: Confidence
    calibration: Calibration
    roc: NotRequired[RocCurve]
    by_group: list[ValidationScore]
    by_site: list[ValidationScore]
    populations: list[PopulationDifference]
    imputed_rows: list[int]
    """For each of the model's predictors."""


@dataclass(frozen=True)
class Observations:
    """For each predicted row. `y` is NaN where nothing was observed, and 0 or 1 for a classifier."""

    y: np.ndarray
    people: Sequence[object]
    groups: Sequence[str | None] = ()
    sites: Sequence[str | None] = ()


def validate(
    model: ModelFile, predicted: FilePredictions, observed: Observations, seed: int = 0
) -> ExternalResults:
    """Score the rows that have both a prediction and an observation. Intervals resample participants."""
    used = np.flatnonzero(~np.isnan(predicted.value + observed.y))
    if not used.size:
        raise InputError(tr("No row has both an observed outcome and a prediction."))
    y, value, low, high = (
        each[used] for each in (observed.y, predicted.value, predicted.low, predicted.high)
    )
    people = np.unique(np.array(observed.people, dtype=str)[used], return_inverse=True)[1]
    standard = metrics_for(model.is_classifier, model.target.mdc)

    def measure(rows: np.ndarray) -> Metrics:
        metrics = {**standard(y[rows], value[rows]), "mean_error": float(np.mean(value[rows] - y[rows]))}
        if model.margin is not None and not model.is_classifier:
            metrics["coverage"] = float(np.mean((low[rows] <= y[rows]) & (y[rows] <= high[rows])))
        return metrics

    def score(rows: np.ndarray) -> ValidationScore:
        count = np.unique(people[rows]).size
        enough = count >= MIN_SUBGROUP_SIZE
        intervals = confidence(lambda drawn: measure(rows[drawn]), people[rows], seed) if enough else {}
        return {"rows": rows.size, "people": count, "metrics": measure(rows), "confidence": intervals}

    def by_level(names: Sequence[str | None]) -> list[ValidationScore]:
        labels = np.array(names, dtype=object)[used] if len(names) else np.array([])
        scores: list[ValidationScore] = []
        for level in levels_of(labels):
            rows = np.flatnonzero(labels == level)
            if np.unique(people[rows]).size < MIN_SUBGROUP_SIZE:
                reason = tr("fewer than {minimum} participants", minimum=MIN_SUBGROUP_SIZE)
                scores.append({"name": level, "metrics": None, "reason": reason})
            else:
                own = overall if rows.size == used.size else score(rows)
                scores.append({**own, "name": level})
        return scores

    overall = score(np.arange(used.size))
    line, slope_interval = _calibration(y, value, people, classification=model.is_classifier)
    results: ExternalResults = {
        "rows": used.size,
        "people": overall["people"],
        "smaller_class": None,
        "metrics": {**(overall["metrics"] or {}), "calibration_slope": line["slope"]},
        "confidence": {**overall["confidence"], "calibration_slope": slope_interval},
        "calibration": line,
        "by_group": by_level(observed.groups),
        "by_site": by_level(observed.sites),
        "populations": _populations(model, predicted.inputs[used], y, people),
        "imputed_rows": np.isnan(predicted.inputs[used]).sum(axis=0).tolist(),
    }
    if model.is_classifier:
        results["smaller_class"] = min(np.unique(people[y == side]).size for side in (0, 1))
        if results["smaller_class"]:
            results["roc"] = roc_curve(y, value)
    return plain(results)


def has_enough_people(results: ExternalResults) -> bool:
    smaller = results["smaller_class"]
    return results["people"] >= MIN_PEOPLE_TO_TELL and (smaller is None or smaller >= MIN_CLASS_TO_TELL)


def looks_like_training_data(model: ModelFile, results: ExternalResults) -> bool:
    """Whether the rows are as many as in training, with the same means and SDs to the file's precision."""
    numbers = [each for each in results["populations"] if len(each["new"]) == 2]
    pairs = [(each["training"], each["new"]) for each in numbers]
    alike = all(np.allclose(training, new, rtol=0, atol=0.006 * training[1]) for training, new in pairs)
    return results["rows"] == model.card.rows and len(pairs) > 1 and alike


def _calibration(
    y: np.ndarray, value: np.ndarray, people: np.ndarray, *, classification: bool
) -> tuple[Calibration, list[float] | None]:
    """The calibration line, with the cluster-robust 95% interval of its slope (Liang and Zeger 1986)."""
    line, clusters = calibration(y, value, classification=classification), int(people.max()) + 1
    if classification and _are_separated(y, value):
        line["slope"] = line["intercept"] = np.nan
    if np.isnan(line["slope"]) or clusters < MIN_SUBGROUP_SIZE:
        return line, None
    x = finite_log_odds(value) if classification else value
    design, fitted = np.column_stack([x - x.mean(), np.ones(x.size)]), line["slope"] * x + line["intercept"]
    fitted = scipy.special.expit(fitted) if classification else fitted
    weights = fitted * (1 - fitted) if classification else np.ones(x.size)
    influence = (design * (y - fitted)[:, None]) @ np.linalg.pinv(design.T @ (design * weights[:, None]))[0]
    variance = (np.bincount(people, influence) ** 2).sum() * clusters / (clusters - 1)
    margin = t_margin(np.sqrt(variance), clusters - 1)
    return line, [line["slope"] - margin, line["slope"] + margin]


def _are_separated(y: np.ndarray, value: np.ndarray) -> bool:
    """If the classes do not overlap, or one is absent, no finite line fits them best."""
    first, second = value[y == 0], value[y == 1]
    return not (first.size and second.size and first.max() > second.min() and second.max() > first.min())


def _populations(
    model: ModelFile, inputs: np.ndarray, y: np.ndarray, people: np.ndarray
) -> list[PopulationDifference]:
    target, found = model.target, []

    def can_describe(values: np.ndarray) -> bool:
        return np.unique(people[~np.isnan(values)]).size >= MIN_SUBGROUP_SIZE

    if target.classes and target.positive_share is not None and can_describe(y):
        found.append(_shares(target.name, target.classes[0], target.positive_share, float(y.mean())))
    elif target.spread and can_describe(y):
        found.append(_means(target.name, target.spread, y))
    for predictor, values in zip(model.predictors, inputs.T, strict=True):
        if can_describe(values):
            found += _predictor_differences(predictor, values[~np.isnan(values)])
    return found


def _predictor_differences(predictor: FilePredictor, values: np.ndarray) -> list[PopulationDifference]:
    if predictor.levels is None:
        return [_means(predictor.name, predictor.spread, values)] if predictor.spread else []
    pairs = enumerate(zip(predictor.levels, predictor.shares or (), strict=False))
    return [
        _shares(predictor.name, level, share, float(np.mean(values == at))) for at, (level, share) in pairs
    ]


def _means(name: str, training: MeanAndSd, values: np.ndarray) -> PopulationDifference:
    mean, sd = float(values.mean()), float(values.std(ddof=1))
    difference = _standardised(mean - training.mean, training.sd**2, sd**2)
    ends = [training.mean, training.sd], [mean, sd]
    return {"name": name, "level": None, "training": ends[0], "new": ends[1], "standardised": difference}


def _shares(name: str, level: str, training: float, new: float) -> PopulationDifference:
    difference = _standardised(new - training, training * (1 - training), new * (1 - new))
    return {"name": name, "level": level, "training": [training], "new": [new], "standardised": difference}


def _standardised(difference: float, first_variance: float, second_variance: float) -> float | None:
    """The standardised mean difference, over the root of the mean of the two variances."""
    sd = float(np.sqrt((first_variance + second_variance) / 2))
    return difference / sd if sd else None
