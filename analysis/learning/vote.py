"""The mean score of several classifiers, each on its own features."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.learning.classifiers import Classifier
from analysis.learning.problem import Json
from analysis.learning.scaling import Scaler
from analysis.plain import plain

BACKGROUND_ROWS = 32


@dataclass(frozen=True)
class Member:
    classifier: Classifier
    columns: list[int]

    def scores(self, z: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
        return self.classifier.scores(z[:, self.columns], y, new[:, self.columns])

    def shapley(self, z: np.ndarray, y: np.ndarray, new: np.ndarray) -> tuple[float, np.ndarray]:
        """SHAP values by sampling orders of the features (Štrumbelj and Kononenko 2014).

        From each background row, the features switch one by one to the new row's values, in a random order
        and in its reverse. The steps of a walk sum to its whole change, so the values add up exactly.
        """
        known, width = z[:, self.columns], len(self.columns)
        spread = np.linspace(0, y.size - 1, min(BACKGROUND_ROWS, y.size)).round().astype(int)
        background = np.tile(known[np.argsort(y, kind="stable")[spread]], (2, 1))
        ranks = (
            np.random.RandomState(0).rand(spread.size, width).argsort(axis=1)
        )  # a stream numpy never changes
        ranks = np.vstack([ranks, width - 1 - ranks])
        switched = ranks[:, None, :] < np.arange(width + 1)[:, None]
        values, base = np.zeros(new.shape), float(self.classifier.scores(known, y, background).mean())
        for start in range(0, len(new), BACKGROUND_ROWS):
            rows = new[start : start + BACKGROUND_ROWS, self.columns]
            walks = np.where(switched, rows[:, None, None, :], background[:, None, :])
            steps = np.diff(
                self.classifier.scores(known, y, walks.reshape(-1, width)).reshape(walks.shape[:3])
            )
            by_feature = np.take_along_axis(steps, ranks[None], axis=2)
            values[start : start + BACKGROUND_ROWS, self.columns] = by_feature.mean(axis=1)
        return base, values

    def to_json(self) -> Json:
        return plain({**plain(self.classifier), "columns": self.columns})

    @classmethod
    def from_json(cls, stored: Json) -> Self:
        return cls(Classifier(stored["kind"], stored["settings"]), stored["columns"])


class Vote:
    """Its JSON holds settings and features alone: it is fitted anew, and alike, from the training rows."""

    def __init__(self, members: list[Member], voter: str, scaling: str, x: np.ndarray, y: np.ndarray) -> None:
        self.members, self.voter, self.scaling = members, voter, scaling
        self.scaler = Scaler.min_max(x) if scaling == "min_max" else Scaler.standard(x)
        self._z, self._y = self.scaler(x), y
        self._voters = [member for member in members if voter in ("vote", member.classifier.kind)]

    @classmethod
    def from_json(cls, stored: Json, x: np.ndarray, y: np.ndarray) -> Self:
        return cls(
            [Member.from_json(item) for item in stored["members"]], stored["voter"], stored["scaling"], x, y
        )

    def to_json(self) -> Json:
        members = [member.to_json() for member in self.members]
        return {"kind": "vote", "members": members, "voter": self.voter, "scaling": self.scaling}

    def member_scores(self, x: np.ndarray) -> dict[str, np.ndarray]:
        new = self.scaler(x)
        return {member.classifier.kind: member.scores(self._z, self._y, new) for member in self.members}

    def output(self, x: np.ndarray) -> np.ndarray:
        return np.mean([member.scores(self._z, self._y, self.scaler(x)) for member in self._voters], axis=0)

    def shapley(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        parts = [member.shapley(self._z, self._y, self.scaler(x)) for member in self._voters]
        return float(np.mean([base for base, _ in parts])), np.mean([values for _, values in parts], axis=0)
