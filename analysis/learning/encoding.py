"""Predictors as columns of numbers: one for a measure, one a level for a category."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.errors import InputError, Unavailable
from analysis.learning.problem import cell, label

MAX_LEVELS = 12
LARGEST_NUMBER = 1e100


@dataclass(frozen=True)
class Predictor:
    """A predictor and what training saw of it: a range, or a category's levels."""

    name: str
    low: float | None = None
    high: float | None = None
    levels: Sequence[str] = ()

    @property
    def column_names(self) -> list[str]:
        return [f"{self.name} = {level}" for level in self.levels] or [self.name]

    def read(self, value: Any) -> str | float | None:
        if self.levels:
            return label(value)
        number = as_number(value)
        if number is None and cell(value) is not None:
            raise InputError(f"'{self.name}' must be a number, but holds '{value}'.")
        return number

    def encode(self, values: Iterable[Any]) -> np.ndarray:
        """Missing values, and levels that training never saw, become NaN."""
        known = [self.read(value) for value in values]
        if not self.levels:
            return np.array(known, dtype=float).reshape(-1, 1)
        columns = np.array([[value == level for level in self.levels] for value in known], dtype=float)
        columns = columns.reshape(-1, len(self.levels))
        columns[columns.sum(axis=1) == 0] = np.nan
        return columns

    def is_outside(self, value: Any) -> bool:
        if value is None:
            return False
        return value not in self.levels if self.levels else not self.low <= value <= self.high


def as_number(value: Any) -> float | None:
    value = cell(value)
    try:
        number = math.nan if value is None else float(value)
    except ValueError:
        return None
    return number if abs(number) < LARGEST_NUMBER else None


def describe(name: str, values: Iterable[Any], *, max_levels: int = MAX_LEVELS) -> Predictor:
    """Find what a column holds. `Unavailable` says why it cannot predict anything."""
    present = [value for value in map(cell, values) if value is not None]
    if not present:
        raise Unavailable("it is empty")
    numbers = [number for number in map(as_number, present) if number is not None]
    if len(numbers) == len(present):
        if min(numbers) == max(numbers):
            raise Unavailable("it never varies")
        return Predictor(name, low=min(numbers), high=max(numbers))
    if len(set(numbers)) > MAX_LEVELS and len(numbers) > len(present) / 2:
        text = next(value for value in present if as_number(value) is None)
        raise InputError(f"'{name}' holds numbers, but also '{text}'. Correct that cell or leave it empty.")
    return describe_category(name, present, max_levels=max_levels)


def describe_category(name: str, values: Iterable[Any], *, max_levels: int) -> Predictor:
    present = [value for value in map(label, values) if value is not None]
    levels = sorted(set(present))
    if len(levels) < 2:
        raise Unavailable("it never varies" if levels else "it is empty")
    if len(levels) > min(max_levels, len(present) / 2):
        raise Unavailable(f"it is text with {len(levels)} different values, too many for a category")
    return Predictor(name, levels=levels)


def owners(predictors: Sequence[Predictor]) -> np.ndarray:
    """For each encoded column, the position of its predictor."""
    return np.repeat(np.arange(len(predictors)), [len(item.column_names) for item in predictors])
