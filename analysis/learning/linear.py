"""Linear models: their stored form, their SHAP values, and L2-penalised fits along a path of penalties."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self, TypedDict

import numpy as np
import scipy

from analysis.learning.scaling import Scaler


class StoredLinear(TypedDict):
    kind: Literal["linear"]
    fill: list[float]
    mean: list[float]
    weights: list[float]
    base: float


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
    def from_json(cls, stored: StoredLinear) -> Self:
        fill, mean, weights = np.array([stored["fill"], stored["mean"], stored["weights"]], dtype=float)
        return cls(fill, mean, weights, float(stored["base"]))

    def to_json(self) -> StoredLinear:
        fill, mean, weights = self.fill.tolist(), self.mean.tolist(), self.weights.tolist()
        return {"kind": "linear", "fill": fill, "mean": mean, "weights": weights, "base": self.base}

    def centred_on(self, mean: np.ndarray) -> Self:
        """The same predictions, explained against other rows."""
        return replace(self, mean=mean, base=float(self.base + self.weights @ (mean - self.mean)))

    def output(self, x: np.ndarray) -> np.ndarray:
        return self.base + ((np.where(np.isnan(x), self.fill, x) - self.mean) * self.weights).sum(axis=1)

    def shapley(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Exact SHAP values against the training rows, with features taken as independent."""
        import shap

        explainer = shap.LinearExplainer((self.weights, self.base), self.mean[None])
        return self.base, explainer.shap_values(np.where(np.isnan(x), self.fill, x))


def ridge_path(z: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ridge weights (one column per penalty) and intercepts, for centred predictors."""
    from sklearn.linear_model import ridge_regression

    # One copy of the target per penalty lets a single decomposition serve them all.
    targets = np.tile(y - y.mean(), (penalties.size, 1)).T
    weights = ridge_regression(z, targets, penalties, solver="svd", check_input=False)
    return weights.reshape(penalties.size, -1).T, np.full(penalties.size, y.mean())


def logistic_path(z: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for logistic regression with C = 1 / penalty. Give the penalties from the strongest down."""
    axes = _principal_axes(z)
    if not axes.size or np.ptp(y) == 0:
        intercept = scipy.special.logit(np.clip(y.mean(), 1e-9, 1 - 1e-9))
        return np.zeros((z.shape[1], penalties.size)), np.full(penalties.size, intercept)
    solutions = np.column_stack(list(logistic_fits(z @ axes, y, penalties)))
    return axes @ solutions[:-1], solutions[-1]


def logistic_fits(
    x: np.ndarray,
    y: np.ndarray,
    penalties: Iterable[float],
    weights: np.ndarray | None = None,
    intercept: bool = True,
) -> Iterator[np.ndarray]:
    """The coefficients at each penalty, followed by the intercept. Each fit starts from the one before."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    model = LogisticRegression(solver="newton-cholesky", tol=1e-8, warm_start=True, fit_intercept=intercept)
    for penalty in penalties:
        model.C = 1 / penalty
        # At the limit of precision the line search warns, and scikit-learn finishes with L-BFGS.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.fit(x, y, weights)
        yield np.append(model.coef_, model.intercept_)


def log_loss(y: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """Each row's loss."""
    return np.logaddexp(0, log_odds) - y * log_odds


def _principal_axes(z: np.ndarray) -> np.ndarray:
    """Orthonormal axes spanning the rows. An L2 fit lies within them, which shrinks a wide problem."""
    wide = z.shape[1] > z.shape[0]
    values, vectors = np.linalg.eigh(z @ z.T if wide else z.T @ z)
    kept = values > 1e-10 * max(values[-1], 1.0)
    return z.T @ (vectors[:, kept] / np.sqrt(values[kept])) if wide else vectors[:, kept]
