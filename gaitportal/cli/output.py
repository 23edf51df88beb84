"""A command's output: one JSON object, a report, or an aligned table."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence

from analysis.plain import plain
from analysis.report import terminal
from analysis.report.blocks import Section
from analysis.report.numbers import number


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(plain(result), allow_nan=False, indent=2))


def print_report(sections: Iterable[Section]) -> None:
    print(terminal.render(sections))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers have four significant digits."""
    print(terminal.aligned(header, ([_cell(plain(value)) for value in row] for row in rows)))


def print_warning(text: str) -> None:
    print(f"gaitportal: warning: {text}", file=sys.stderr)


def print_note(text: str) -> None:
    print(f"gaitportal: note: {text}", file=sys.stderr)


def _cell(value: object) -> str:
    return number(value, 4) if value is None or isinstance(value, float) else str(value)
