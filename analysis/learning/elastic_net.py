"""The elastic net by coordinate descent on a Gram matrix (Friedman, Hastie and Tibshirani 2010)."""

import numpy as np
from numba import njit

MAX_SWEEPS = 1000
TOLERANCE = 1e-5


def fit_elastic_net(
    z: np.ndarray, y: np.ndarray, counts: np.ndarray, alpha: float, l1_ratio: float
) -> tuple[np.ndarray, float]:
    """Weights and intercept for scikit-learn's `ElasticNet` objective, each row taken `counts` times."""
    shares = counts / counts.sum()
    z_mean, y_mean = shares @ z, shares @ y
    roots = np.sqrt(shares)
    centred = (z - z_mean) * roots[:, None]
    weights = np.zeros(z.shape[1])
    gradient = ((y - y_mean) * roots) @ centred
    _descend(centred.T @ centred, gradient, weights, alpha * l1_ratio, alpha * (1 - l1_ratio))
    return weights, float(y_mean - z_mean @ weights)


@njit(cache=True)
def _descend(gram: np.ndarray, gradient: np.ndarray, weights: np.ndarray, l1: float, l2: float) -> None:
    for _ in range(MAX_SWEEPS):
        largest_change = 0.0
        for column in range(weights.size):
            curvature = gram[column, column]
            pull = gradient[column] + curvature * weights[column]
            size = (abs(pull) - l1) / (curvature + l2) if abs(pull) > l1 else 0.0
            change = (size if pull > 0 else -size) - weights[column]
            if change != 0.0:
                weights[column] += change
                for other in range(weights.size):
                    gradient[other] -= gram[column, other] * change
                largest_change = max(largest_change, abs(change))
        if largest_change < TOLERANCE:
            return
