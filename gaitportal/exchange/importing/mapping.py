"""What a table's columns and values mean. It is stored, and sent through the API, as JSON."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

NEW_NUMERIC, NEW_CATEGORICAL = "new_numeric", "new_categorical"
"""Targets that ask an admin's import to make a variable of the column."""

LENGTH_UNITS = {
    "m": "Metres",
    "cm": "Centimetres",
    "mixed": "Both: convert the values above 3 from centimetres, and take the others as metres",
}
FAC_CODINGS = {"0-5": "From 0 to 5", "1-6": "From 1 to 6: subtract one"}
UNITS = {"height_m": LENGTH_UNITS, "leg_length_m": LENGTH_UNITS, "fac": FAC_CODINGS}


@dataclass
class Rule:
    """One column or, in the long layout, one measure. Without a target it is left out."""

    name: str
    target: str = ""
    time_point: str = ""
    """For a column that belongs to one time point, whatever its row."""
    unit: str = ""
    values: dict[str, str] = field(default_factory=dict)
    """What the column's own codes stand for. An empty text leaves the value out."""


@dataclass
class Mapping:
    columns: list[Rule] = field(default_factory=list)
    measures: list[Rule] = field(default_factory=list)
    site: str = ""
    """The code of the site of rows that name none."""
    time_point: str = ""
    protocol: str = ""
    """With `condition`, for features whose target names none."""
    condition: str = "usual"
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    missing_codes: list[str] = field(default_factory=list)
    erase_blanks: bool = False

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        rules = {part: [Rule(**rule) for rule in stored.get(part, ())] for part in ("columns", "measures")}
        values: dict[str, Any] = stored | rules
        return cls(**values)

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def rules(self) -> list[Rule]:
        return self.columns + self.measures

    def column_for(self, target: str) -> Rule | None:
        return next((rule for rule in self.columns if rule.target == target), None)
