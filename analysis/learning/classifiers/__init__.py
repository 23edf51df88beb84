"""Small classifiers, compiled, for searches that fit them hundreds of thousands of times.

On a hundred rows scikit-learn spends nearly all its time checking its input. These solve the same
problems, and are tested against it. Each fits and scores in one call, so none has a state to store.
A score lies between 0 and 1, and above one half it names the positive class.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analysis.learning.classifiers import search

LABELS = {
    "svm": "Support vector machine",
    "forest": "Random forest",
    "logistic": "Logistic regression",
    "knn": "k-nearest neighbours",
    "bayes": "Gaussian naive Bayes",
    "tree": "Decision tree",
}
_KINDS: dict[str, tuple[int, dict[str, float]]] = {
    "svm": (search.SVM, {"c": 1.0, "gamma_scale": 1.0}),
    "forest": (search.FOREST, {"trees": 100, "max_depth": 32, "seed": 0}),
    "logistic": (search.LOGISTIC, {"c": 1.0}),
    "knn": (search.KNN, {"neighbours": 5}),
    "bayes": (search.BAYES, {"var_smoothing": 1e-9}),
    "tree": (search.TREE, {"max_depth": 32, "min_leaf": 1}),
}


@dataclass(frozen=True)
class Classifier:
    kind: str
    settings: dict[str, float]

    @classmethod
    def of(cls, kind: str, **settings: float) -> Self:
        """With scikit-learn's defaults for the settings that are not given."""
        return cls(kind, {**_KINDS[kind][1], **settings})

    def tuned(self, settings: dict[str, float]) -> Self:
        return replace(self, settings=self.settings | settings)

    def scores(self, x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Fit on `x` and `y`, and score the rows of `new`."""
        return search.fit_and_score(*self._compiled(), _floats(x), _floats(y), _floats(new))

    def cross_validate(
        self, x: np.ndarray, y: np.ndarray, folds: np.ndarray, subsets: np.ndarray, criterion: str
    ) -> np.ndarray:
        """For each subset of columns (a row of `subsets`), the mean `f1` or `accuracy` over the folds."""
        folds, subsets = np.array(folds, dtype=np.int64), np.array(subsets, dtype=np.int64, order="C")
        return search.cross_validate(
            *self._compiled(), _floats(x), _floats(y), folds, subsets, criterion == "f1"
        )

    def _compiled(self) -> tuple[int, np.ndarray]:
        number, defaults = _KINDS[self.kind]
        return number, np.array([self.settings[name] for name in defaults], dtype=float)


def _floats(values: np.ndarray) -> np.ndarray:
    """One memory layout, so that numba compiles each function once."""
    return np.require(values, dtype=float, requirements=["C", "W"])
