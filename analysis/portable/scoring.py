"""Predictions, intervals and SHAP values from a model file."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.learning.encoding import Predictor
from analysis.learning.explanation import clip, probability_per_log_odds
from analysis.learning.problem import Value, label
from analysis.portable.schema import (
    AdditiveFit,
    FilePredictor,
    LevelTerm,
    LinearTerm,
    ModelFile,
    Term,
    TreeLeaf,
    TreeSplit,
)

_LARGEST_OUTPUT = 1e60
_Conditions = dict[int, tuple[np.ndarray, float]]
"""For each predictor on the way to a leaf: which rows meet its splits, and the share that did in training."""


@dataclass(frozen=True)
class FilePredictions:
    """For each row, `base + sum(shap) + clipping = value`. A row that cannot be predicted holds NaN."""

    value: np.ndarray
    """On the target's scale, or the probability of the positive class."""
    low: np.ndarray
    high: np.ndarray
    base: float
    shap: np.ndarray
    clipping: np.ndarray
    inputs: np.ndarray
    """Each predictor's number, or the position of its level; NaN where it was imputed."""


def read_inputs(model: ModelFile, table: pd.DataFrame) -> np.ndarray:
    """The table's predictors as numbers. A level that the model does not know counts as missing."""
    if absent := [each.name for each in model.predictors if each.name not in table.columns]:
        raise InputError(
            tr(
                "The table lacks {count} of the model's {total} predictors: {names}.",
                count=len(absent),
                total=len(model.predictors),
                names=[repr(name) for name in absent[:10]] + ["..."] * (len(absent) > 10),
            )
        )
    columns = [_read(each, table[each.name].tolist()) for each in model.predictors]
    return np.array(columns, dtype=float).reshape(len(columns), len(table)).T


def predict_table(model: ModelFile, table: pd.DataFrame) -> FilePredictions:
    inputs = read_inputs(model, table)
    fills = [each.fill if each.levels is None else len(each.levels) for each in model.predictors]
    with np.errstate(all="ignore"):
        base, shap = _shapley(model.fit, np.where(np.isnan(inputs), fills, inputs))
        shap[np.isnan(inputs).all(axis=1) | ~(np.abs(shap).sum(axis=1) < _LARGEST_OUTPUT)] = np.nan
        output = base + shap.sum(axis=1)
        if model.is_classifier:
            if isinstance(model.fit, AdditiveFit) and model.fit.as_probability:
                base, output, shap = _to_probability(base, output, shap)
            slope, intercept = model.line
            base, output, shap = _to_probability(
                slope * base + intercept, slope * output + intercept, slope * shap
            )
    limits = None if model.is_classifier else model.target.scale_range
    margin = np.nan if model.is_classifier or model.margin is None else model.margin
    value = clip(output, limits)
    low, high = (clip(value + side * margin, limits) for side in (-1, 1))
    return FilePredictions(value, low, high, base, shap, value - output, inputs)


def term_values(term: Term, x: np.ndarray) -> np.ndarray:
    """What one predictor adds to an additive model's sum."""
    if isinstance(term, LinearTerm):
        return term.weight * (x - term.centre)
    if isinstance(term, LevelTerm):
        return np.array(term.values)[x.astype(int)]
    negative, positive = (
        (x - mean) ** 2 / variance + np.log(variance)
        for mean, variance in zip(term.means, term.variances, strict=True)
    )
    return (negative - positive) / 2 - term.offset


def _read(predictor: FilePredictor, values: list[object]) -> list[Value]:
    if predictor.levels is None:
        return list(map(Predictor(predictor.name).read, values))
    places: dict[str | None, int] = {level: place for place, level in enumerate(predictor.levels)}
    return [places.get(label(value)) for value in values]


def _to_probability(
    base: float, output: np.ndarray, shap: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """From log-odds, by one positive factor for each row, as `explain_probability` does."""
    before, after, step = float(scipy.special.expit(base)), scipy.special.expit(output), output - base
    factor = probability_per_log_odds(before, after, step)
    return before, after, shap * factor[:, None]


def _shapley(fit: AdditiveFit | TreeSplit | TreeLeaf, x: np.ndarray) -> tuple[float, np.ndarray]:
    if isinstance(fit, AdditiveFit):
        return fit.base, np.column_stack([term_values(term, x[:, at]) for at, term in enumerate(fit.terms)])
    base, shap = 0.0, np.zeros(x.shape)
    for value, conditions in _leaves(fit, x, {}):
        base += value * float(np.prod([share for _, share in conditions.values()]))
        for predictor, weight in _leaf_weights(conditions):
            shap[:, predictor] += value * weight
    return base, shap


def _leaves(
    node: TreeSplit | TreeLeaf, x: np.ndarray, path: _Conditions
) -> Iterator[tuple[float, _Conditions]]:
    if isinstance(node, TreeLeaf):
        yield node.value, path
        return
    column = x[:, node.predictor]
    right = np.isin(column, node.right_levels) if node.threshold is None else column > node.threshold
    met, share = path.get(node.predictor, (np.ones(len(x), dtype=bool), 1.0))
    for child, goes, part in (
        (node.left, ~right, 1 - node.right_share),
        (node.right, right, node.right_share),
    ):
        yield from _leaves(child, x, path | {node.predictor: (met & goes, share * part)})


def _leaf_weights(conditions: _Conditions) -> Iterator[tuple[int, np.ndarray]]:
    """Path-dependent tree SHAP (Lundberg et al. 2020), as the integral of Owen's multilinear extension.

    The integrand is a polynomial, so Gauss-Legendre quadrature is exact.
    """
    points, weights = np.polynomial.legendre.leggauss(len(conditions) // 2 + 1)
    known = (points[:, None] + 1) / 2
    factors = {name: known * met + (1 - known) * share for name, (met, share) in conditions.items()}
    for name, (met, share) in conditions.items():
        others = [factor for other, factor in factors.items() if other != name]
        yield name, (met - share) * (weights / 2 @ np.prod([np.ones_like(factors[name]), *others], axis=0))
