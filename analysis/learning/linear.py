"""Linear models: their stored form, their SHAP values, and L2-penalised fits along a path of penalties."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from analysis.learning.problem import Json
from analysis.learning.scaling import Scaler
from analysis.plain import plain


@dataclass(frozen=True)
class LinearModel:
    """`base + weights · (x − mean)`: a value on the target's scale, or log-odds."""

    fill: np.ndarray
    mean: np.ndarray
    weights: np.ndarray
    base: float

    @classmethod
    def from_standardised(cls, scaler: Scaler, weights: np.ndarray, intercept: float) -> Self:
        return cls(scaler.fill, scaler.offset, weights * scaler.factor, float(intercept))

    @classmethod
    def from_json(cls, stored: Json) -> Self:
        fill, mean, weights = (np.array(stored[key], dtype=float) for key in ("fill", "mean", "weights"))
        return cls(fill, mean, weights, float(stored["base"]))

    def to_json(self) -> Json:
        return {"kind": "linear", **plain(self)}

    def centred_on(self, mean: np.ndarray) -> Self:
        """The same predictions, explained against other rows."""
        return replace(self, mean=mean, base=float(self.base + self.weights @ (mean - self.mean)))

    def output(self, x: np.ndarray) -> np.ndarray:
        base, contributions = self.shapley(x)
        return base + contributions.sum(axis=1)

    def shapley(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Exact SHAP values against the training rows, with features taken as independent."""
        return self.base, (np.where(np.isnan(x), self.fill, x) - self.mean) * self.weights


def ridge_path(z: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights (a column a penalty) and intercepts minimising ‖y − zw − b‖² + penalty·‖w‖², for centred z."""
    axes, scores = _principal_axes(z)
    weights = (scores.T @ (y - y.mean()))[:, None] / ((scores**2).sum(axis=0)[:, None] + penalties)
    return axes @ weights, np.full(penalties.size, y.mean())


def logistic_path(z: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for log loss + penalty·‖w‖²/2. Give the penalties from the strongest down."""
    axes, scores = _principal_axes(z)
    design = np.column_stack([scores, np.ones(y.size)])
    path = [np.zeros(design.shape[1])]
    for penalty in penalties:
        diagonal = np.append(np.full(scores.shape[1], penalty), 1e-8)
        path.append(newton_logistic(design, y, diagonal, path[-1]))
    solutions = np.column_stack(path[1:])
    return axes @ solutions[:-1], solutions[-1]


def newton_logistic(design: np.ndarray, y: np.ndarray, penalty: np.ndarray, start: np.ndarray) -> np.ndarray:
    def loss(weights: np.ndarray) -> float:
        return float(log_loss(y, design @ weights).sum() + penalty @ weights**2 / 2)

    weights, current = start, loss(start)
    for _ in range(50):
        fitted = expit(design @ weights)
        hessian = (design.T * (fitted * (1 - fitted))) @ design + np.diag(penalty)
        step = np.linalg.solve(hessian, design.T @ (fitted - y) + penalty * weights)
        while (reached := loss(weights - step)) > current + 1e-9:
            step /= 2
        weights, current = weights - step, reached
        if np.abs(step).max() < 1e-4:
            break
    return weights


def log_loss(y: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    return np.logaddexp(0, log_odds) - y * log_odds


def _principal_axes(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal axes spanning the rows, and the rows along them. An L2 fit has no part outside them."""
    wide = z.shape[1] > z.shape[0]
    values, vectors = np.linalg.eigh(z @ z.T if wide else z.T @ z)
    kept = values > 1e-10 * max(values[-1], 1.0)
    axes = z.T @ (vectors[:, kept] / np.sqrt(values[kept])) if wide else vectors[:, kept]
    return axes, z @ axes
