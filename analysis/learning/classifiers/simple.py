"""Nearest neighbours, Gaussian naive Bayes and L2 logistic regression."""

import math

import numpy as np
from numba import njit


@njit(cache=True)
def sigmoid(value: float) -> float:
    return 1.0 / (1.0 + math.exp(min(-value, 700.0)))


@njit(cache=True)
def squared_distance(a: np.ndarray, row: int, b: np.ndarray, other: int) -> float:
    total = 0.0
    for column in range(a.shape[1]):
        gap = a[row, column] - b[other, column]
        total += gap * gap
    return total


@njit(cache=True)
def knn_scores(x: np.ndarray, y: np.ndarray, new: np.ndarray, neighbours: int) -> np.ndarray:
    """The share of positives among the nearest rows. Of equally near rows, the earlier counts."""
    count = min(neighbours, y.size)
    scores, nearest, votes = np.zeros(new.shape[0]), np.zeros(count), np.zeros(count)
    for row in range(new.shape[0]):
        nearest[:] = np.inf
        for other in range(y.size):
            distance = squared_distance(new, row, x, other)
            place = count - 1
            if distance < nearest[place]:
                while place > 0 and distance < nearest[place - 1]:
                    nearest[place], votes[place] = nearest[place - 1], votes[place - 1]
                    place -= 1
                nearest[place], votes[place] = distance, y[other]
        scores[row] = votes.sum() / count
    return scores


@njit(cache=True)
def bayes_scores(x: np.ndarray, y: np.ndarray, new: np.ndarray, var_smoothing: float) -> np.ndarray:
    columns, positives = x.shape[1], y.sum()
    counts = (y.size - positives, positives)
    means, variances = np.zeros((2, columns)), np.zeros((2, columns))
    widest = 1e-200
    for column in range(columns):
        for row in range(y.size):
            means[int(y[row]), column] += x[row, column] / counts[int(y[row])]
        for row in range(y.size):
            side = int(y[row])
            variances[side, column] += (x[row, column] - means[side, column]) ** 2 / counts[side]
        within = (counts[0] * variances[0, column] + counts[1] * variances[1, column]) / y.size
        between = counts[0] * counts[1] * ((means[1, column] - means[0, column]) / y.size) ** 2
        widest = max(widest, within + between)
    scores = np.zeros(new.shape[0])
    for column in range(columns):
        negative = variances[0, column] + var_smoothing * widest
        positive = variances[1, column] + var_smoothing * widest
        spread = math.log(negative / positive)
        for row in range(scores.size):
            from_negative = (new[row, column] - means[0, column]) ** 2 / negative
            from_positive = (new[row, column] - means[1, column]) ** 2 / positive
            scores[row] += (spread + from_negative - from_positive) / 2
    for row in range(scores.size):
        scores[row] = sigmoid(scores[row] + math.log(counts[1] / counts[0]))
    return scores


@njit(cache=True)
def logistic_scores(x: np.ndarray, y: np.ndarray, new: np.ndarray, c: float) -> np.ndarray:
    """Newton's method from zero, with a free intercept as the last weight."""
    columns = x.shape[1]
    weights = np.zeros(columns + 1)
    for _ in range(50):
        step, hessian = np.zeros(columns + 1), np.zeros((columns + 1, columns + 1))
        hessian[columns, columns] = 1e-10
        for column in range(columns):
            step[column], hessian[column, column] = weights[column] / c, 1 / c
        for row in range(y.size):
            fitted = _probability(x, row, weights)
            slope = fitted * (1 - fitted)
            step[columns] += fitted - y[row]
            hessian[columns, columns] += slope
            for column in range(columns):
                step[column] += (fitted - y[row]) * x[row, column]
                weighted = slope * x[row, column]
                hessian[columns, column] += weighted
                for other in range(column + 1):
                    hessian[column, other] += weighted * x[row, other]
        _solve_in_place(hessian, step)
        largest = 0.0
        for column in range(columns + 1):
            largest = max(largest, abs(step[column]))
        for column in range(columns + 1):
            weights[column] -= step[column] / max(1.0, largest / 4)  # a long step can overshoot
        if largest < 1e-5:
            break
    scores = np.zeros(new.shape[0])
    for row in range(scores.size):
        scores[row] = _probability(new, row, weights)
    return scores


@njit(cache=True)
def _probability(x: np.ndarray, row: int, weights: np.ndarray) -> float:
    log_odds = weights[-1]
    for column in range(x.shape[1]):
        log_odds += weights[column] * x[row, column]
    return sigmoid(log_odds)


@njit(cache=True)
def _solve_in_place(lower: np.ndarray, right: np.ndarray) -> None:
    """Solve a positive definite system, given its lower triangle, by Cholesky's method."""
    for row in range(right.size):
        for column in range(row + 1):
            rest = lower[row, column]
            for inner in range(column):
                rest -= lower[row, inner] * lower[column, inner]
            lower[row, column] = (
                math.sqrt(max(rest, 1e-12)) if row == column else rest / lower[column, column]
            )
        for column in range(row):
            right[row] -= lower[row, column] * right[column]
        right[row] /= lower[row, row]
    for row in range(right.size - 1, -1, -1):
        for below in range(row + 1, right.size):
            right[row] -= lower[below, row] * right[below]
        right[row] /= lower[row, row]
