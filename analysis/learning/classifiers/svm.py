"""A Gaussian-kernel support vector machine, solved two multipliers at a time (Fan, Chen and Lin 2005)."""

import math

import numpy as np
from numba import njit

from analysis.learning.classifiers.simple import sigmoid, squared_distance

TOLERANCE = 1e-3


@njit(cache=True)
def svm_scores(x: np.ndarray, y: np.ndarray, new: np.ndarray, c: float, gamma_scale: float) -> np.ndarray:
    """The sigmoid of twice the decision value. Gamma is `gamma_scale` times scikit-learn's "scale"."""
    variance = x.var()
    gamma = gamma_scale / (x.shape[1] * variance) if variance > 0 else 1.0
    kernel = np.zeros((y.size, y.size))
    for row in range(y.size):
        for other in range(row + 1):
            kernel[row, other] = kernel[other, row] = math.exp(-gamma * squared_distance(x, row, x, other))
    weights, intercept = _solve(kernel, y, c)
    scores = np.zeros(new.shape[0])
    for row in range(scores.size):
        decision = intercept
        for other in range(y.size):
            if weights[other] != 0.0:
                decision += weights[other] * math.exp(-gamma * squared_distance(new, row, x, other))
        scores[row] = sigmoid(2 * decision)
    return scores


@njit(cache=True)
def _solve(kernel: np.ndarray, y: np.ndarray, c: float) -> tuple[np.ndarray, float]:
    """Signed multipliers, in [0, c] for positives and [−c, 0] for negatives, and the intercept."""
    size = y.size
    weights, residual, upper, lower = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    for row in range(size):
        residual[row], upper[row], lower[row] = 2 * y[row] - 1, c * y[row], c * (y[row] - 1)
    highest, lowest = 0.0, 0.0
    for _ in range(1000 * size):
        rising, highest = 0, -np.inf
        for row in range(size):
            if residual[row] > highest and weights[row] < upper[row]:
                rising, highest = row, residual[row]
        falling, lowest, best_gain, step = 0, np.inf, 0.0, 0.0
        for row in range(size):
            if weights[row] > lower[row]:
                lowest = min(lowest, residual[row])
                gap, curvature = highest - residual[row], max(2 - 2 * kernel[rising, row], 1e-12)
                if gap > 0 and gap * gap > best_gain * curvature:
                    falling, best_gain, step = row, gap * gap / curvature, gap / curvature
        if highest - lowest < TOLERANCE:
            break
        room_above, room_below = upper[rising] - weights[rising], weights[falling] - lower[falling]
        step = min(step, room_above, room_below)
        weights[rising] = upper[rising] if step == room_above else weights[rising] + step
        weights[falling] = lower[falling] if step == room_below else weights[falling] - step
        for row in range(size):
            residual[row] -= step * (kernel[rising, row] - kernel[falling, row])
    return weights, (highest + lowest) / 2
