"""The two forms of a command's output: one JSON object, or aligned tables."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from analysis.plain import plain


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(plain(result), allow_nan=False, indent=2))


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    lines = [list(header), *([_cell(value) for value in plain(row)] for row in rows)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)
