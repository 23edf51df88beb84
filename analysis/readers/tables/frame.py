"""A table as a data frame: a column is numeric if every value in it is a number."""

import difflib
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.readers.source import as_source, naming
from analysis.readers.tables.cells import Cells, read_cells
from analysis.readers.tables.numbers import MISSING_WORDS, Ambiguous, decimal_mark, is_number, parse_number
from analysis.readers.text import tidy

_CODE = re.compile(r"0\d+|\d{16,}")


def read_table(
    source: bytes | Path,
    *,
    name: str = "",
    text_columns: Iterable[str] = (),
    missing_codes: Iterable[str | float] = (),
) -> pd.DataFrame:
    """Numeric columns are floats and the others text; a missing value is NaN in both.

    `text_columns` stay exactly as typed, and so does a column with a code such as `0042`.
    `attrs` holds `row_numbers` (as in the file, by index label), `warnings` and `repeated_columns`.
    """
    cells = read_cells(source, name=name)
    as_text = {tidy(column) for column in text_columns}
    codes = {str(code).strip().casefold() for code in missing_codes}
    with naming(as_source(source, name).name):
        if not cells.rows:
            raise InputError("The table has column names but no rows.")
        by_column = zip(*(row.cells for row in cells.rows), strict=True)
        table = pd.DataFrame(
            {
                column: _text(values, {""})
                if tidy(column) in as_text
                else _typed(cells, column, values, codes)
                for column, values in zip(cells.columns, by_column, strict=True)
            }
        )
    table.attrs = {
        "row_numbers": _Shared(row.number for row in cells.rows),
        "warnings": cells.warnings,
        "repeated_columns": cells.repeated,
    }
    return table


class _Shared(tuple[int, ...]):
    """pandas deep-copies `attrs` at every operation, which for a number a row would dominate them all."""

    def __deepcopy__(self, memo: object) -> "_Shared":
        return self


def find_column(columns: Iterable[str], name: str) -> str:
    """The column that a person means by `name`, whatever its case and spaces."""
    names = [str(column) for column in columns]
    if name in names:
        return name
    matches = [column for column in names if tidy(column) == tidy(name)]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f"{name!r} could be any of the columns {', '.join(map(repr, matches))}.")
    if close := difflib.get_close_matches(name, names, n=3):
        raise InputError(f"The table has no column {name!r}. Did you mean {' or '.join(map(repr, close))}?")
    shown = ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
    raise InputError(f"The table has no column {name!r}. It has {shown}.")


def _text(values: tuple[str, ...], missing: set[str] | frozenset[str]) -> pd.Series:
    return pd.Series([math.nan if value.casefold() in missing else value for value in values], dtype=object)


def _typed(cells: Cells, column: str, values: tuple[str, ...], codes: set[str]) -> pd.Series:
    missing = MISSING_WORDS | codes
    filled = {value for value in set(values) if value.casefold() not in missing}
    if not all(is_number(value) and not _CODE.fullmatch(value) for value in filled):
        return _text(values, missing)
    try:
        decimal = decimal_mark(filled, cells.decimal)
        numbers = {value: parse_number(value, decimal) for value in filled}
    except Ambiguous as error:
        raise Ambiguous(f"In column {column!r}, {error}") from None
    except InputError:
        return _text(values, missing)
    parsed = np.array([numbers.get(value, math.nan) for value in values])
    for code in codes:
        with suppress(InputError):
            parsed[parsed == parse_number(code)] = math.nan
    return pd.Series(parsed)
