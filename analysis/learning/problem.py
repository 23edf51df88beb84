"""What is to be learnt, from which table, and how."""

import dataclasses
import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from analysis.plain import plain

Value = str | float | None
"""A table's cell: text, a finite number, or None where it is missing."""
VOTE = "vote"
RECALIBRATION = "recalibration"
"""The `recipe` of a model that only rescales an imported one. It cannot be chosen for training."""
_FLOATS = float | np.floating
OPTION_LIMITS = {"permutations": (0, 1000), "trials": (20, 500), "max_features": (1, 200)}
_LATER_FIELDS = ("controls", "time", "times", "sensor_features", "batch", "age", "lower_back")
"""Stored only when they are used, so that a problem of release 0.1.0 keeps its fingerprint."""


@dataclass(frozen=True)
class Options:
    permutations: int = 0
    """Times the whole procedure is repeated on a shuffled target."""
    as_published: bool = False
    """Also run the paper's own protocol, which is optimistic."""
    comparisons: bool = True
    """Also compare the feature sets and, in recipes that do so, a separate model for each group."""
    trials: int = 20
    """Optuna trials in each hyperparameter search."""
    max_features: int = 15
    """The most features that forward selection adds."""
    classifier: str = VOTE
    """Which of a recipe's classifiers predicts; `vote` averages them all."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A table and the part that each column plays. With `positive` it is a classification."""

    table: pd.DataFrame
    target: str
    features: Sequence[str]
    participant: str | None = None
    """Identifies a participant across all sites. Without it every row is a participant."""
    row_id: str | None = None
    """Identifies a row in the results. Without it rows are numbered from 1."""
    site: str | None = None
    group: str | None = None
    sex: str | None = None
    feature_sets: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Parts of `features` to try alone: `clinical` and `sensor`, or `static` and `active`."""
    confounders: Sequence[str] = ()
    """Columns to try alone as predictors, such as age, rate and record length. Site and sex always are."""
    target_parts: Sequence[str] = ()
    """The target's own items and subscales, which are never predictors."""
    scale_range: tuple[float | None, float | None] | None = None
    mdc: float | None = None
    unit: str = ""
    """Of a numeric target, for the verdict's words."""
    positive: str | None = None
    recipe: str = "default"
    seed: int = 0
    options: Options = Options()
    controls: Sequence[str] = ()
    """The values of `group` that are healthy controls. The card then leads with everyone else."""
    time: str | None = None
    """The column of time points. The card compares predicted with observed change over the first two."""
    times: Sequence[str] = ()
    """Their order, if it is not the one in which they first appear."""
    sensor_features: Sequence[str] = ()
    """The part of `features` that `batch` harmonises, and that `lower_back` narrows."""
    batch: str | None = None
    """The column of sites or kinds of sensor across which the sensor features are harmonised."""
    age: str | None = None
    """With `group` and `sex`, a column whose effect harmonisation keeps."""
    lower_back: Sequence[str] = ()
    """The sensor features of a second, linear model, for recordings of the lower back alone."""

    @property
    def task(self) -> str:
        return "regression" if self.positive is None else "classification"

    def to_json(self) -> dict[str, Any]:
        """The whole problem. Only `table`, as `{columns, rows}`, holds participants' data."""
        settings = {item.name: plain(getattr(self, item.name)) for item in dataclasses.fields(self)}
        settings = {name: value for name, value in settings.items() if name not in _LATER_FIELDS or value}
        rows = [[cell(value) for value in row] for row in self.table.to_numpy(dtype=object)]
        return settings | {"table": {"columns": [str(name) for name in self.table.columns], "rows": rows}}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        table = pd.DataFrame(stored["table"]["rows"], columns=stored["table"]["columns"], dtype=object)
        limits = tuple(stored["scale_range"]) if stored.get("scale_range") else None
        options = Options(**stored.get("options", {}))
        return cls(**{**stored, "table": table, "scale_range": limits, "options": options})

    def fingerprint(self) -> str:
        """A SHA-256 that is equal for equal tables and settings, however their numbers were stored."""
        as_floats = json.loads(json.dumps(self.to_json()), parse_int=float)
        return hashlib.sha256(json.dumps(as_floats, sort_keys=True).encode()).hexdigest()


def cell(value: object) -> Value:
    """A table's cell as text, a finite number, or None where it is missing."""
    if isinstance(value, _FLOATS):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    if isinstance(value, int | np.integer):
        return int(value)
    return None if value is None or pd.isna([value]).all() else str(value)


def label(value: object) -> str | None:
    """A cell as the name of a participant, site or class: 1 and 1.0 are both "1"."""
    value = cell(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return None if value is None else str(value)
