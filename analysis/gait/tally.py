"""Collects each feature's value, or the reason it has none."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import Unavailable
from analysis.gait.features.terms import AXES
from analysis.gait.steady import LEAST_STRIDES


@dataclass
class Tally:
    values: dict[str, float] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def add(self, keys: str | Sequence[str], compute: Callable[..., ArrayLike], *arguments: object) -> None:
        """Store what `compute(*arguments)` returns, one number a key, or why it declined."""
        keys = [keys] if isinstance(keys, str) else keys
        try:
            results = np.ravel(compute(*arguments))
        except Unavailable as reason:
            self.decline(keys, str(reason))
            return
        for key, value in zip(keys, results, strict=True):
            if math.isfinite(value):
                self.values[key] = float(value)
            else:
                self.reasons[key] = "The signal gives no finite value for it."

    def decline(self, keys: Iterable[str], reason: str) -> None:
        self.reasons.update(dict.fromkeys(keys, reason))


def on_axes(key: str) -> list[str]:
    """The three keys of a pattern such as `rms_{}_mps2`."""
    return [key.format(axis) for axis in AXES]


def enough(values: np.ndarray, least: int = LEAST_STRIDES, what: str = "strides") -> np.ndarray:
    """The known values, if there are enough of them."""
    known = values[np.isfinite(values)]
    require_count(len(known), least, what)
    return known


def require_count(count: int, least: int = LEAST_STRIDES, what: str = "strides") -> None:
    if count < least:
        raise Unavailable(f"Needs {least} steady {what} that show it; this walk has {count}.")
