"""A table as a data frame: a column is numeric if every value in it is a number."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.errors import InputError
from analysis.readers.source import as_source, naming
from analysis.readers.tables.absences import absence_meant
from analysis.readers.tables.cells import read_cells
from analysis.readers.tables.columns import are_categories, parse_column
from analysis.readers.tables.numbers import MISSING_WORDS, Ambiguous, is_number, parse_number
from analysis.readers.tables.structure import Cells
from analysis.readers.tables.words import names_a_score
from analysis.readers.text_cells import tidy

if TYPE_CHECKING:
    import pandas as pd


_CODE = re.compile(r"0\d+|\d{16,}")
_NUMBER_LABEL = re.compile(r"(?:stage |stadio )?(-?\d+(?:[.,]\d+)?)(?:$| ?[-–=:(] ?[^\W\d])", re.IGNORECASE)


def read_table(
    source: bytes | Path,
    *,
    name: str = "",
    text_columns: Iterable[str] = (),
    missing_codes: Iterable[str | float] = (),
) -> "pd.DataFrame":
    """Numeric columns are floats and the others text; a missing value is NaN in both.

    `text_columns` stay exactly as typed, and so does a column with a code such as `0042`.
    `attrs` holds `row_numbers` (as in the file, by index label), `warnings`, `notes` on how the table was
    read, and `repeated_columns`. A column of values with units, such as `22 sec`, is numeric.
    """
    import pandas as pd  # Not at the top: a sensor file is read without it.

    cells = read_cells(source, name=name)
    as_text = {tidy(column) for column in text_columns}
    codes = {str(code).strip().casefold() for code in missing_codes}
    with naming(as_source(source, name).name):
        if not cells.rows:
            raise InputError("The table has column names but no rows.")
        by_column = zip(*(row.cells for row in cells.rows), strict=True)
        series, notes, label_codes = {}, list(cells.notes), {}
        for column, values in zip(cells.columns, by_column, strict=True):
            labels = _labels_to_use(cells, column, values, is_text=tidy(column) in as_text)
            if labels:
                values = tuple(
                    "" if value.casefold() in codes else labels.get(value, value) for value in values
                )
                notes.append(f"In column {column!r}, the SPSS value labels were read in place of the codes.")
                if not any(map(is_number, labels.values())):
                    label_codes[column] = {
                        text: code for code, text in labels.items() if not absence_meant(text)
                    }
            is_text = tidy(column) in as_text
            series[column] = _text(values, {""}) if is_text else _typed(cells, column, values, codes, notes)
        table = pd.DataFrame(series)
    table.attrs = {
        "row_numbers": _RowNumbers(row.number for row in cells.rows),
        "warnings": (*cells.warnings, *_spelling_warnings(table)),
        "notes": tuple(notes),
        "repeated_columns": cells.repeated,
        "origins": cells.origins,
        "label_codes": label_codes,
    }
    return table


class _RowNumbers(tuple[int, ...]):
    """pandas deep-copies `attrs` at every operation, which for a number a row would dominate them all."""

    def __deepcopy__(self, memo: object) -> "_RowNumbers":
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


def _spelling_warnings(table: "pd.DataFrame") -> Iterator[str]:
    """`PD`, `pd` and `PD.` would silently be three groups."""
    for column in table.select_dtypes(object):
        spellings: dict[str, str] = {}
        for text in table[column].dropna().unique():
            first = spellings.setdefault(unicodedata.normalize("NFKC", text).casefold().rstrip("."), text)
            if first != text:
                yield (
                    f"In column {column!r}, {first[:40]!r} and {text[:40]!r} are read as different values. "
                    "If they are the same, spell them alike."
                )
                break


def _labels_to_use(cells: Cells, column: str, values: tuple[str, ...], *, is_text: bool) -> dict[str, str]:
    """The SPSS labels that are a column's values: categories, or other numbers than the codes."""
    labels = cells.variables[column].value_labels if column in cells.variables else {}
    if is_text or not labels:
        return labels
    stated = {code: match[1] for code, label in labels.items() if (match := _NUMBER_LABEL.match(label))}
    if any(number.replace(",", ".") != code for code, number in stated.items()):
        return labels | stated
    is_category = not stated and not names_a_score(column) and set(values) - {""} <= labels.keys()
    return labels if is_category else {code: label for code, label in labels.items() if absence_meant(label)}


def _text(values: tuple[str, ...], missing: set[str] | frozenset[str]) -> "pd.Series":
    import pandas as pd

    return pd.Series([math.nan if value.casefold() in missing else value for value in values], dtype=object)


def _typed(
    cells: Cells, column: str, values: tuple[str, ...], codes: set[str], notes: list[str]
) -> "pd.Series":
    import pandas as pd

    missing = MISSING_WORDS | codes
    filled = {value for value in set(values) if value.casefold() not in missing}
    if any(map(_CODE.fullmatch, filled)) or are_categories(filled, column):
        return _text(values, missing)
    try:
        numbers, note = parse_column(filled, " ".join(cells.headings.get(column, (column,))), cells.decimal)
    except Ambiguous as error:
        raise Ambiguous(f"In column {column!r}, {error}") from None
    except InputError:
        return _text(values, missing)
    notes += [note] if note else []
    parsed = np.array([numbers.get(value, math.nan) for value in values])
    for code in codes:
        with suppress(InputError):
            parsed[parsed == parse_number(code)] = math.nan
    return pd.Series(parsed)
