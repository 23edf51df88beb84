"""90% conformal intervals from out-of-fold residuals (Barber, Candès, Ramdas and Tibshirani 2021)."""

import numpy as np

LEVEL_PCT = 90


def conformal_quantile(values: np.ndarray) -> float:
    """The ⌈0.9(n + 1)⌉-th smallest value; infinite when there are too few for that."""
    rank = -(-LEVEL_PCT * (values.size + 1) // 100)
    return float(np.partition(values, rank - 1)[rank - 1]) if rank <= values.size else np.inf


def cv_plus(fold_predictions: np.ndarray, residuals: np.ndarray) -> tuple[float, float]:
    """A new participant's interval, from each training row's residual and its fold model's prediction.

    With one participant per fold, this is the jackknife+.
    """
    return -conformal_quantile(residuals - fold_predictions), conformal_quantile(fold_predictions + residuals)


def out_of_fold_margins(residuals: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Each row's half-width, from other participants' residuals alone."""
    margins = np.empty(residuals.size)
    for person in np.unique(people):
        margins[people == person] = conformal_quantile(residuals[people != person])
    return margins
