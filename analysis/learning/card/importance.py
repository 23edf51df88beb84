"""Which predictors matter: coefficients across folds, and mean SHAP values."""

import numpy as np

from analysis.learning.card.outcomes import Outcomes
from analysis.learning.experiment import WHOLE
from analysis.learning.problem import Json

QUANTILES = {"min": 0, "q1": 0.25, "median": 0.5, "q3": 0.75, "max": 1}


def coefficients(outcomes: Outcomes) -> list[Json]:
    """A linear model's weights for one standard deviation of a measure, or for having a category's level."""
    final = outcomes.step(outcomes.main, WHOLE)["model"]
    if final["kind"] != "linear":
        return []
    data = outcomes.data
    predictors = [data.predictors[owner] for owner in data.sample.owner]
    levels = [level or None for predictor in data.predictors for level in predictor.levels or [""]]
    steps = np.where([level is None for level in levels], np.nanstd(data.sample.x, axis=0), 1.0)
    weights = np.array([step["model"]["weights"] for step in outcomes.fold_steps(outcomes.main)]) * steps
    quantiles = np.quantile(weights, list(QUANTILES.values()), axis=0)
    entries = [
        {
            "feature": predictor.name,
            "level": levels[column],
            "final": final["weights"][column] * steps[column],
            **dict(zip(QUANTILES, quantiles[:, column], strict=True)),
            "share_nonzero": np.mean(weights[:, column] != 0),
        }
        for column, predictor in enumerate(predictors)
    ]
    return sorted(entries, key=lambda entry: -abs(entry["median"]))


def mean_shap(features: list[str], rows: list[Json]) -> list[Json]:
    if not rows:
        return []
    means = np.abs([row["shap"] for row in rows]).mean(axis=0)
    return [{"feature": features[at], "mean_absolute": means[at]} for at in np.argsort(-means, kind="stable")]
