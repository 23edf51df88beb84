"""Gathering a run into a report and a stored model, each with people's data apart from the pooled results."""

import platform
from collections import Counter
from collections.abc import Iterable, Mapping
from importlib import import_module, metadata
from typing import Any

import numpy as np

from analysis.learning.calibration import calibration
from analysis.learning.card import checks, importance, people
from analysis.learning.card.outcomes import Outcomes
from analysis.learning.card.verdict import verdict
from analysis.learning.dataset import levels_of
from analysis.learning.experiment import WHOLE, Experiment
from analysis.learning.intervals import LEVEL_PCT
from analysis.learning.metrics import roc_curve
from analysis.learning.problem import Json, Problem, Progress, no_progress, part_of
from analysis.learning.recipes import RANKING_CAUTION
from analysis.learning.units import run_in, units_of
from analysis.plain import plain

REPORT_FORMAT = 1
LIBRARIES = ("numpy", "scipy", "pandas", "numba", "optuna", "statsmodels")


def assemble(problem: Problem, unit_results: Iterable[Mapping[str, Any]]) -> Json:
    """`{report, model}` from the results of all the units, in any order.

    The report's `pooled` names no person or site, `sites` is for the study's admin, and each entry of
    `rows` and `left_out` is one person's. The model has `pooled` and `rows` likewise.
    """
    return _assemble(Outcomes(Experiment(problem), unit_results))


def train(problem: Problem, progress: Progress = no_progress) -> Json:
    """Plan, run and assemble in this process."""
    experiment = Experiment(problem)
    units = units_of(experiment)
    results = [run_in(experiment, unit, part_of(progress, at, len(units))) for at, unit in enumerate(units)]
    return _assemble(Outcomes(experiment, results))


def _assemble(outcomes: Outcomes) -> Json:
    problem, data = outcomes.problem, outcomes.data
    rows = people.out_of_fold_rows(outcomes)
    elsewhere, each_site = checks.leave_site_out(outcomes)
    features = [predictor.name for predictor in data.predictors]
    pooled = {
        **_settings(outcomes),
        "features": features,
        "training": _training(outcomes),
        **_performance(outcomes, rows),
        "baselines": checks.baselines(outcomes),
        "by_group": checks.by_level(outcomes, problem.group),
        "by_sex": checks.by_level(outcomes, problem.sex),
        "leave_site_out": elsewhere,
        "confounders": checks.confounders(outcomes),
        "feature_sets": checks.feature_sets(outcomes),
        "per_group": checks.per_group(outcomes),
        "permutation": checks.permutation_test(outcomes),
        "coefficients": importance.coefficients(outcomes),
        "shap": importance.mean_shap(features, rows),
        "ranking_caution": RANKING_CAUTION,
        "as_published": None,
    }
    if problem.recipe != "default":
        pooled |= import_module(f"{__package__}.{problem.recipe}").sections(outcomes, rows)
    report = {
        "pooled": {"verdict": verdict(pooled, problem.unit), **pooled},
        "sites": {"error": checks.by_level(outcomes, problem.site, min_people=1), "left_out": each_site},
        "rows": rows,
        "left_out": data.left_out_rows,
    }
    return plain({"report": report, "model": people.stored_model(outcomes)})


def _settings(outcomes: Outcomes) -> Json:
    problem = outcomes.problem
    folds = np.unique(outcomes.main.folds).size
    one_out = folds == outcomes.sample.count_people()
    return {
        "format": REPORT_FORMAT,
        "task": problem.task,
        "target": problem.target,
        "classes": outcomes.data.classes,
        "scale_range": problem.scale_range,
        "mdc": problem.mdc,
        "recipe": problem.recipe,
        "recipe_label": outcomes.main.recipe.label,
        "options": problem.options,
        "seed": problem.seed,
        "validation": "Nested, leaving one participant out"
        if one_out
        else f"Nested, {folds} folds of people",
        "folds": folds,
        "tuned": outcomes.step(outcomes.main, WHOLE)["details"]["settings"],
        "fingerprint": outcomes.experiment.fingerprint,
        "versions": {
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in LIBRARIES},
        },
    }


def _training(outcomes: Outcomes) -> Json:
    data, sample = outcomes.data, outcomes.sample

    def people_by(labels: np.ndarray) -> list[Json]:
        return [{"name": name, "people": sample.count_people(labels == name)} for name in levels_of(labels)]

    first_columns = np.searchsorted(sample.owner, np.arange(len(data.predictors)))
    missing = np.isnan(sample.x[:, first_columns]).sum(axis=0)
    reasons = Counter(row["reason"] for row in data.left_out_rows)
    classes = data.classes or {}
    class_names = np.array([classes.get("positive" if truth else "negative") for truth in sample.y])
    return {
        "rows": sample.y.size,
        "people": sample.count_people(),
        "sites": len(outcomes.experiment.sites),
        "groups": people_by(data.labels(data.problem.group)),
        "sexes": people_by(data.labels(data.problem.sex)),
        "classes": people_by(class_names),
        "left_out_rows": [{"reason": reason, "rows": count} for reason, count in reasons.items()],
        "left_out_features": data.left_out_features,
        "imputed": [
            {"feature": predictor.name, "rows": count}
            for predictor, count in zip(data.predictors, missing, strict=True)
            if count
        ],
    }


def _performance(outcomes: Outcomes, rows: list[Json]) -> Json:
    y, nested = outcomes.sample.y, outcomes.nested
    score = outcomes.score(nested)
    result = {
        "metrics": score["metrics"],
        "confidence": score["confidence"],
        "calibration": calibration(y, nested.value, classification=outcomes.sample.classification),
    }
    if nested.score is not None:
        called = nested.value > 0.5
        counts = np.bincount((2 * y + called).astype(int), minlength=4)
        names = ("true_negative", "false_positive", "false_negative", "true_positive")
        return result | {
            "roc": roc_curve(y, nested.score),
            "confusion": dict(zip(names, counts, strict=True)),
        }
    return result | {
        "intervals": {
            "level": LEVEL_PCT / 100,
            "coverage": np.mean([row["low"] <= row["observed"] <= row["high"] for row in rows]),
            "median_width": np.median([row["high"] - row["low"] for row in rows]),
        }
    }
