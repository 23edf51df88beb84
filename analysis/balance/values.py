"""What each family of features returns."""

from typing import TypeAlias

Values: TypeAlias = dict[str, float | str]
"""Each feature's value, or as text the reason that it has none."""

AXES = ("ML", "AP")
BOTH = "ML_AND_AP"
STILL = "The centre of pressure does not move in this direction."
ROUNDING = 1e-9
"""Movement below this, in the path's unit, is rounding."""


def ratio(above: float, below: float, power: int = 1) -> float | str:
    """`power` is that of length in `below`."""
    return above / below if below > ROUNDING**power else STILL


def split(values: Values) -> tuple[dict[str, float], dict[str, str]]:
    """The features that have a value, and the reasons of the others."""
    found = {key: float(value) for key, value in values.items() if not isinstance(value, str)}
    return found, {key: value for key, value in values.items() if isinstance(value, str)}
