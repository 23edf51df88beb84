"""Which rows of a session table a model is for, and which it can learn from or predict."""

from collections.abc import Sequence

import pandas as pd

from gaitportal.measures.definitions import Measure
from gaitportal.predictions.choices import Choices


def in_population(table: pd.DataFrame, choices: Choices) -> pd.Series:
    """With an age limit, a session of unknown age is outside."""
    inside = pd.Series(True, index=table.index)
    if choices.groups:
        inside &= table["group_id"].isin(choices.groups)
    if choices.min_age_years is not None:
        inside &= table["age_years"] >= choices.min_age_years
    if choices.max_age_years is not None:
        inside &= table["age_years"] <= choices.max_age_years
    return inside


def training_candidates(table: pd.DataFrame, choices: Choices) -> pd.DataFrame:
    table = table[in_population(table, choices)]
    return table[table["time_point_id"].isin(choices.time_points)] if choices.time_points else table


def outcome(table: pd.DataFrame, choices: Choices, classes: tuple[str, str] | None) -> pd.Series:
    """The target's values, or the name of each row's class. It is missing for a row in neither class."""
    values = table[choices.target]
    if classes is None:
        return values
    if choices.threshold is not None:
        above = choices.direction == "at_least"
        positive = values >= choices.threshold if above else values <= choices.threshold
        negative = values.notna() & ~positive
    else:
        if choices.target == "group":
            values = table["group_id"].dropna().astype(int).astype(str).reindex(table.index)
        positive = values == choices.positive
        negative = values == choices.negative if choices.negative else values.notna() & ~positive
    names = pd.Series(None, index=table.index, dtype=object)
    return names.mask(positive, classes[0]).mask(negative, classes[1])


def essential(predictors: Sequence[Measure]) -> list[Measure]:
    """The predictors of which a session must have half: a model's sensor features, if it has any."""
    return [measure for measure in predictors if measure.kind == "feature"] or list(predictors)


def count_present(table: pd.DataFrame, measures: Sequence[Measure]) -> pd.Series:
    return table[[measure.key for measure in measures]].notna().sum(axis=1)


def has_enough(table: pd.DataFrame, predictors: Sequence[Measure]) -> pd.Series:
    needed = essential(predictors)
    return 2 * count_present(table, needed) >= len(needed)
