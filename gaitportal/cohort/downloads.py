"""A report's tables as CSV."""

import csv
import io
from typing import Any

from gaitportal.cohort.report import Cell

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def table_csv(table: dict[str, Any], *, simulated: bool) -> str:
    """Numbers keep every digit, shares are fractions, and an interval's ends get columns of their own."""
    rows = table["rows"]
    has_interval = [
        any(isinstance(row[index], dict) and row[index].get("low") is not None for row in rows)
        for index in range(len(table["columns"]))
    ]
    header = []
    for name, interval in zip(table["columns"], has_interval, strict=True):
        name = name.removesuffix(" (95% CI)")
        header += [name, f"{name}, 95% CI low", f"{name}, 95% CI high"] if interval else [name]
    lines = [header + ["Data"] * simulated]
    for row in rows:
        values = [
            value for cell, wide in zip(row, has_interval, strict=True) for value in _values(cell, wide)
        ]
        lines.append(values + ["simulated"] * simulated)
    text = io.StringIO()
    csv.writer(text).writerows([_inert(value) for value in line] for line in lines)
    return "\ufeff" + text.getvalue()  # The mark makes Excel read UTF-8.


def _values(cell: Cell, with_interval: bool) -> list[Any]:
    parts = cell if isinstance(cell, dict) else {"value": cell}
    return [parts.get(key) for key in (("value", "low", "high") if with_interval else ("value",))]


def _inert(value: Any) -> Any:
    """Keeps a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value
