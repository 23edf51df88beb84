"""A column of a delimited export as numbers, with clock times as seconds."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.readers.quoting import quoted
from analysis.readers.text_cells import MISSING_CELLS, TextHeader, is_timestamp

if TYPE_CHECKING:
    import pandas as pd


_LOGGER_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d[.:]\d{3}")
_LARGEST_VALUE = 1e20
_PLAIN_BYTES = b"\t\n" + bytes(range(32, 127)).replace(b'"', b"")


def plain_numbers(rows: str, delimiter: str, columns: Sequence[int]) -> np.ndarray | None:
    """These columns side by side, if every cell of them is an ordinary number; otherwise None.

    Most exports are that simple, and NumPy reads a short one in less time than importing pandas takes.
    """
    if rows.encode().translate(None, _PLAIN_BYTES):
        return None
    try:
        values = np.loadtxt(
            rows.split("\n"), delimiter=delimiter or None, usecols=columns, comments=None, ndmin=2
        )
    except ValueError:
        return None
    return values if (np.abs(values) <= _LARGEST_VALUE).all() else None


def column_values(cells: "pd.Series", header: TextHeader, column: int, first_line: int) -> np.ndarray:
    import pandas as pd

    if cells.dtype.kind in "fiu":
        values = cells.to_numpy(float)
        wrong = np.abs(values) > _LARGEST_VALUE
    elif (seconds := _iso_seconds(cells)) is not None:
        return seconds
    else:
        text = cells.fillna("").astype(str).str.strip(" \t\xa0\x1a'")
        text = text.str.replace(",", ".").str.replace("−", "-")
        filled = ~text.isin(MISSING_CELLS).to_numpy()
        if filled.any() and is_timestamp(text[filled].iloc[0]):
            values = _seconds(text.where(filled))
        else:
            values = pd.to_numeric(text.where(filled), errors="coerce").to_numpy(float, na_value=np.nan)
        wrong = filled & ~(np.abs(values) <= _LARGEST_VALUE)
    if wrong.any():
        row = int(wrong.argmax())
        name = "".join(header.cells[column : column + 1]) or str(column + 1)
        line, text = first_line + int(cells.index[row]) + 1, quoted(str(cells.iloc[row]))
        raise InputError(
            tr("Line {line} has {text} where column {name} needs a number.", line=line, text=text, name=name)
        )
    return values


def _iso_seconds(cells: "pd.Series") -> np.ndarray | None:
    """A quick way for the millions of times that loggers write, all as `2024-01-31 12:00:00.000`.

    The digits are added up here, because numpy's cast of text to dates crashes on an impossible one.
    """
    if not _LOGGER_TIME.fullmatch(str(cells.iloc[0])):
        return None
    try:
        signs = cells.to_numpy(object).astype("S24").view(np.uint8).reshape(len(cells), -1)
    except UnicodeError:
        return None
    digits = signs - ord("0")
    if not np.where(digits[0] <= 9, digits <= 9, signs == signs[0]).all():
        return None
    year, month, day, hour, minute, second, millisecond = (
        digits[:, start:stop] @ 10 ** np.arange(stop - start)[::-1]
        for start, stop in ((0, 4), (5, 7), (8, 10), (11, 13), (14, 16), (17, 19), (20, 23))
    )
    months = np.datetime64("0000-01") + 12 * year + month - 1
    dates = months.astype("datetime64[D]") + day - 1
    in_calendar = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    if not (in_calendar & (hour < 24) & (minute < 60) & (second < 60)).all():
        return None
    return dates.astype(np.int64) * 86_400 + hour * 3600 + minute * 60 + second + millisecond / 1000


def _seconds(text: "pd.Series") -> np.ndarray:
    import pandas as pd

    first = text.dropna().iloc[0]
    text = text.str.replace("/", "-")
    if re.search(r":\d\d:\d\d:", first):
        text = text.str.replace(r":(\d{3})\b", r".\1", regex=True)
    if date := re.match(r"\d\d?[-/.](\d\d?)[-/.]\d{4} ", first):
        # Only differences are used. If day and month are swapped, a change of date is refused as a jump.
        order = r"\3-\1-\2" if int(date[1]) > 12 else r"\3-\2-\1"
        text = text.str.replace(r"^(\d\d?)[-.](\d\d?)[-.](\d{4})", order, regex=True)
    elif "-" not in first.replace("/", "-")[:5]:
        text = ("1970-01-01 00:" if first.count(":") == 1 else "1970-01-01 ") + text
    moments = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    since = moments.dt.tz_localize(None).to_numpy("datetime64[us]") - np.datetime64(0, "us")
    return since / np.timedelta64(1, "s")


def stack(values: dict[int, np.ndarray], columns: Sequence[int]) -> np.ndarray | None:
    """The columns side by side, or None if there are none or they are blank."""
    if not columns:
        return None
    block = np.column_stack([values[column] for column in columns])
    return None if np.isnan(block).any(axis=1).all() else block
