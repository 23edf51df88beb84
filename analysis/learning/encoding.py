"""Predictors as columns of numbers: one for a measure, and one for each level of a category."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError, Unavailable
from analysis.i18n import tr
from analysis.learning.problem import Value, cell, label

MAX_LEVELS = 12
LARGEST_NUMBER = 1e100
_EMPTY, _CONSTANT = tr("it is empty"), tr("it never varies")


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

    def read(self, value: object) -> Value:
        """A cell as this predictor's level or number."""
        if self.levels:
            return label(value)
        number = as_number(value)
        if number is None and cell(value) is not None:
            raise not_a_number(self.name, value)
        return number

    def encode(self, values: Iterable[object]) -> np.ndarray:
        """Missing values, and levels that training never saw, become NaN."""
        known = [self.read(value) for value in values]
        if not self.levels:
            return np.array(known, dtype=float).reshape(-1, 1)
        columns = np.array([[value == level for level in self.levels] for value in known], dtype=float)
        columns = columns.reshape(-1, len(self.levels))
        columns[columns.sum(axis=1) == 0] = np.nan
        return columns

    def is_outside(self, value: Value) -> bool:
        """Whether a value lies outside the range, or the levels, that training saw."""
        if value is None:
            return False
        if self.low is None or self.high is None:
            return value not in self.levels
        return not self.low <= float(value) <= self.high


def not_a_number(column: str, value: object) -> InputError:
    return InputError(tr("'{column}' must be a number, but holds '{text}'.", column=column, text=str(value)))


def as_number(value: object) -> float | None:
    if type(value) is float:  # Nearly every cell of a large table, each of which is read several times.
        return value + 0.0 if abs(value) < LARGEST_NUMBER else None
    value = cell(value)
    try:
        number = math.nan if value is None else float(value)
    except ValueError:
        return None
    return number if abs(number) < LARGEST_NUMBER else None


def describe(name: str, values: Iterable[object], *, max_levels: int = MAX_LEVELS) -> Predictor:
    """Find what a column holds. `Unavailable` says why it cannot predict anything."""
    present = [value for value in map(cell, values) if value is not None]
    if not present:
        raise Unavailable(_EMPTY)
    numbers = [number for number in map(as_number, present) if number is not None]
    if len(numbers) == len(present):
        if min(numbers) == max(numbers):
            raise Unavailable(_CONSTANT)
        return Predictor(name, low=min(numbers), high=max(numbers))
    if len(set(numbers)) > MAX_LEVELS and len(numbers) > len(present) / 2:
        text = next(value for value in present if as_number(value) is None)
        raise InputError(
            tr(
                "'{column}' holds numbers, but also '{text}'. Correct that cell or leave it empty.",
                column=name,
                text=text,
            )
        )
    return describe_category(name, present, max_levels=max_levels)


def describe_category(name: str, values: Iterable[object], *, max_levels: int) -> Predictor:
    present = [value for value in map(label, values) if value is not None]
    levels = sorted(set(present))
    if len(levels) < 2:
        raise Unavailable(_CONSTANT if levels else _EMPTY)
    if len(levels) > min(max_levels, len(present) / 2):
        raise Unavailable(
            tr("it is text with {count} different values, too many for a category", count=len(levels))
        )
    return Predictor(name, levels=levels)


def owners(predictors: Sequence[Predictor]) -> np.ndarray:
    """For each encoded column, the position of its predictor."""
    return np.repeat(np.arange(len(predictors)), [len(item.column_names) for item in predictors])
