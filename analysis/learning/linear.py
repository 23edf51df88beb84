"""Linear models: their stored form, their SHAP values, and ridge regression along a path of penalties."""

from dataclasses import dataclass, replace
from typing import Literal, Self, TypedDict

import numpy as np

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
