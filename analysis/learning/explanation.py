"""A model's output as a predicted value or probability, with SHAP values that add up to it."""

from collections.abc import Mapping, Sequence
from typing import NotRequired, TypedDict

import numpy as np
import scipy

from analysis.learning.encoding import Predictor, owners

Limits = Sequence[float | None] | None


class Explained(TypedDict):
    predicted: float | str
    probability: NotRequired[float]
    base: float
    shap: np.ndarray
    clipping: float


def clip(values: np.ndarray | float, limits: Limits) -> np.ndarray:
    low, high = limits or (None, None)
    return np.clip(values, low, high)


def by_predictor(shapley: np.ndarray, predictors: Sequence[Predictor]) -> np.ndarray:
    """Add the columns of each category together."""
    starts = np.searchsorted(owners(predictors), np.arange(len(predictors)))
    return np.add.reduceat(shapley, starts, axis=-1)


def explain_value(base: float, shapley: np.ndarray, limits: Limits) -> Explained:
    """`base + sum(shap) + clipping = predicted`. `clipping` is the step back into the scale's range."""
    unclipped = base + shapley.sum()
    predicted = float(clip(unclipped, limits))
    return {"predicted": predicted, "base": base, "shap": shapley, "clipping": predicted - unclipped}


def explain_probability(
    base: float, shapley: np.ndarray, line: Sequence[float], classes: Mapping[str, str]
) -> Explained:
    """`base + sum(shap) = probability`, where the log-odds are `line[0] · output + line[1]`.

    SHAP values add up in log-odds. One positive factor takes them all to probability, which keeps
    their signs and proportions.
    """
    start, steps = line[0] * base + line[1], line[0] * shapley
    before, probability = scipy.special.expit(start), scipy.special.expit(start + steps.sum())
    factor = probability_per_log_odds(before, probability, steps.sum())
    return {
        "predicted": classes["positive" if probability > 0.5 else "negative"],
        "probability": probability,
        "base": before,
        "shap": steps * factor,
        "clipping": 0.0,
    }


def probability_per_log_odds(
    before: float, after: np.ndarray | float, step: np.ndarray | float
) -> np.ndarray:
    """The slope between two probabilities that are `step` log-odds apart; the tangent if they coincide."""
    apart = np.abs(step) > 1e-7
    return np.where(apart, (after - before) / np.where(apart, step, 1), before * (1 - before))
