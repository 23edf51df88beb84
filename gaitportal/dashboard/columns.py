"""Reading a query as a table, a whole column at a time.

The database packs each column into one JSON array, which takes half the time of fetching the rows.
"""

import json
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Aggregate, QuerySet, TextField
from django.db.models.sql.compiler import SQLCompiler

Columns = dict[str, np.ndarray]

NO_ID = -1
"""Stands for no group or no session in a column of ids."""


class JsonColumn(Aggregate):
    """Every value, nulls included. The aggregates of one query meet the rows in the same order."""

    function = "JSON_GROUP_ARRAY"
    output_field = TextField()

    def as_postgresql(
        self, compiler: SQLCompiler, connection: BaseDatabaseWrapper
    ) -> tuple[str, Sequence[object]]:
        return self.as_sql(compiler, connection, template="JSON_AGG(%(expressions)s)::text")


def read_table(rows: QuerySet, **columns: str) -> pd.DataFrame:
    """Each keyword names a column and gives its lookup.

    The name sets the type: `…_id` for ids, `…_on` for days, `is_…` for truth, and `value` for numbers.
    """
    found = _columns(columns, list(rows.order_by().aggregate(**_aggregates(columns)).values()))
    # Without a stated type, pandas would turn text into its own, which is slower.
    return pd.DataFrame(
        {
            name: pd.Series(each, dtype=object) if each.dtype == object else each
            for name, each in found.items()
        }
    )


def read_groups(rows: QuerySet, by: tuple[str, str], **columns: str) -> dict[tuple[str, str], Columns]:
    """The columns of `read_table`, for each pair of values of two fields."""
    groups = rows.order_by().values_list(*by).annotate(**_aggregates(columns))
    return {(first, second): _columns(columns, arrays) for first, second, *arrays in groups}


def _aggregates(columns: Mapping[str, str]) -> dict[str, JsonColumn]:
    return {f"all_{name}": JsonColumn(lookup) for name, lookup in columns.items()}


def _columns(columns: Mapping[str, str], arrays: Sequence[str | None]) -> Columns:
    named = zip(columns, arrays, strict=True)
    return {name: _typed(name, json.loads(array or "[]")) for name, array in named}


def _typed(name: str, values: list[object]) -> np.ndarray:
    if name.endswith("_id"):
        return np.array(
            [NO_ID if pk is None else pk for pk in values] if None in values else values, np.int64
        )
    if name.endswith("_on"):
        return np.array([day or "NaT" for day in values], dtype="S10").astype("datetime64[D]")
    if name.startswith("is_"):
        return np.array(values, dtype=object).astype(bool)
    return np.array(values, dtype=float if name == "value" else object)
