"""The compiled loops over classifiers, folds and subsets of columns."""

import numpy as np
from numba import njit

from analysis.learning.classifiers.simple import bayes_scores, knn_scores, logistic_scores
from analysis.learning.classifiers.svm import svm_scores
from analysis.learning.classifiers.trees import forest_scores

SVM, FOREST, LOGISTIC, KNN, BAYES, TREE = range(6)


@njit(cache=True)
def fit_and_score(
    kind: int, settings: np.ndarray, x: np.ndarray, y: np.ndarray, new: np.ndarray
) -> np.ndarray:
    positives = y.sum()
    if positives == 0 or positives == y.size:
        return np.full(new.shape[0], positives / y.size)
    if kind == SVM:
        return svm_scores(x, y, new, settings[0], settings[1])
    if kind == LOGISTIC:
        return logistic_scores(x, y, new, settings[0])
    if kind == KNN:
        return knn_scores(x, y, new, int(settings[0]))
    if kind == BAYES:
        return bayes_scores(x, y, new, settings[0])
    if kind == FOREST:
        trees, depth, min_leaf, seed = int(settings[0]), int(settings[1]), 1, int(settings[2])
    else:
        trees, depth, min_leaf, seed = 1, int(settings[0]), int(settings[1]), -1
    return forest_scores(x, y, new, trees, depth, min_leaf, seed)


@njit(cache=True)
def cross_validate(
    kind: int,
    settings: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    folds: np.ndarray,
    subsets: np.ndarray,
    by_f1: bool,
) -> np.ndarray:
    count = folds.max() + 1
    totals = np.zeros(subsets.shape[0])
    for fold in range(count):
        rows, known = _training_rows_first(folds, fold)
        part, labels = np.zeros((y.size, subsets.shape[1])), np.zeros(y.size)
        for subset in range(subsets.shape[0]):
            for place in range(y.size):
                labels[place] = y[rows[place]]
                for column in range(subsets.shape[1]):
                    part[place, column] = x[rows[place], subsets[subset, column]]
            scores = fit_and_score(kind, settings, part[:known], labels[:known], part[known:])
            totals[subset] += _criterion(labels[known:], scores, by_f1)
    return totals / count


@njit(cache=True)
def _training_rows_first(folds: np.ndarray, fold: int) -> tuple[np.ndarray, int]:
    rows, known, last = np.zeros(folds.size, dtype=np.int64), 0, folds.size - 1
    for row in range(folds.size):
        if folds[row] == fold:
            rows[last], last = row, last - 1
        else:
            rows[known], known = row, known + 1
    return rows, known


@njit(cache=True)
def _criterion(y: np.ndarray, scores: np.ndarray, by_f1: bool) -> float:
    hits, wrong = 0, 0
    for row in range(y.size):
        if (scores[row] > 0.5) != (y[row] == 1):
            wrong += 1
        elif y[row] == 1:
            hits += 1
    if by_f1:
        return 2 * hits / (2 * hits + wrong) if hits else 0.0
    return 1 - wrong / y.size
