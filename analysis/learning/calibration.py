"""Calibration: turning a score into a probability, and comparing predictions with observations."""

import warnings
from typing import TypedDict

import numpy as np
import scipy

BINS = 5
AS_IT_IS = (1.0, 0.0)


class CalibrationBin(TypedDict):
    rows: int
    predicted: float
    observed: float


class Calibration(TypedDict):
    slope: float
    intercept: float
    bins: list[CalibrationBin]


def platt(score: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Slope and intercept of the log-odds (Platt 1999). A score that points the wrong way gets no slope."""
    positives, negatives = y.sum(), (1 - y).sum()
    soft = np.where(y == 1, (positives + 1) / (positives + 2), 1 / (negatives + 2))
    slope, intercept = _logistic_line(score, soft)
    return (slope, intercept) if slope > 0 else (0.0, float(scipy.special.logit(soft.mean())))


def calibration(y: np.ndarray, predicted: np.ndarray, *, classification: bool) -> Calibration:
    """Observed against predicted: a line, ideally of slope 1 through 0, and the means of up to five bins."""
    if np.ptp(predicted) < 1e-9:
        slope = intercept = np.nan
    elif classification:
        slope, intercept = _logistic_line(finite_log_odds(predicted), y)
    else:
        slope, intercept = np.polyfit(predicted, y, 1)
    bins = np.array_split(np.argsort(predicted, kind="stable"), min(BINS, max(1, y.size // 10)))
    return {
        "slope": slope,
        "intercept": intercept,
        "bins": [{"rows": b.size, "predicted": predicted[b].mean(), "observed": y[b].mean()} for b in bins],
    }


def finite_log_odds(probability: np.ndarray | float) -> np.ndarray:
    """A probability of 0 or 1 counts as one in a million from it."""
    return scipy.special.logit(np.clip(probability, 1e-6, 1 - 1e-6))


def _logistic_line(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Each row counts `y` as a positive and `1 − y` as a negative. A faint penalty keeps the line finite."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    design = np.tile(np.column_stack([x, np.ones(x.size)]), (2, 1))
    classes, weights = np.repeat([1, 0], x.size), np.append(y, 1 - y)
    model = LogisticRegression(C=1e4, solver="newton-cholesky", tol=1e-8, fit_intercept=False)
    # At the limit of precision the line search warns, and scikit-learn finishes with L-BFGS.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        slope, intercept = model.fit(design, classes, weights).coef_[0]
    return float(slope), float(intercept)
