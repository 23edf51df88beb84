"""The table, and the flags, that every `gaitportal analyze` method shares."""

import argparse
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from gaitportal.cli.output import print_note, print_warning

if TYPE_CHECKING:
    import pandas as pd

    from analysis.readers.tables.columns import UnreadableCell


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", type=Path, help="a CSV, TSV, Excel or SPSS file")
    parser.add_argument(
        "--where",
        metavar="COL=VALUE,VALUE",
        action="append",
        default=[],
        help="keep the rows with one of these values; repeat it to require several conditions",
    )
    parser.add_argument(
        "--missing",
        metavar="CODE",
        action="append",
        default=[],
        help="a code that stands for a missing value, such as 999; may be repeated",
    )
    parser.add_argument("--seed", metavar="N", type=_seed, default=0, help="the random seed (default 0)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def load_table(arguments: argparse.Namespace, text_columns: Iterable[str | None] = ()) -> "pd.DataFrame":
    """The rows that meet every `--where`, indexed from 0."""
    from analysis.readers.tables import read_table

    as_text = [name for name in text_columns if name]
    table = read_table(arguments.table, text_columns=as_text, missing_codes=arguments.missing)
    for note in table.attrs["notes"]:
        print_note(note)
    for warning in table.attrs["warnings"]:
        print_warning(warning)
    for condition in arguments.where:
        table = table[_meets(table, condition)]
    numbers = table.attrs["row_numbers"]
    table.attrs["row_numbers"] = type(numbers)(numbers[index] for index in table.index)
    return table.reset_index(drop=True)


def column(table: "pd.DataFrame", name: str) -> str:
    """The table's own spelling of a column's name, whatever the case and spaces of `name`."""
    from analysis.readers.tables import find_column

    found = find_column(table.columns, name)
    if found in table.attrs.get("repeated_columns", ()):
        raise InputError(f"More than one column is named {found!r}. Give each a name of its own.")
    return found


def numbers(table: "pd.DataFrame", name: str, *, allow_unable: bool = False) -> "pd.Series":
    """A column as floats. Refuses it by naming the first row that holds anything else.

    With `allow_unable`, the cells that `unable` finds are NaN.
    """
    from analysis.readers.tables.columns import UnreadableCell, parse_column

    values = table[column(table, name)]
    if values.dtype.kind in "fiu":
        return values.astype(float)
    if allow_unable:
        values = values.mask(unable(table, name))
    if codes := table.attrs.get("label_codes", {}).get(values.name):
        values = values.map(lambda text: codes.get(text, text))
    try:
        parsed, note = parse_column(list(values.dropna().unique()), str(values.name))
    except UnreadableCell as error:
        raise _unreadable(table, values, error) from None
    if note:
        print_note(note)
    return values.map(parsed).astype(float)


def unable(table: "pd.DataFrame", name: str) -> "pd.Series":
    """Whether each cell of a column says that the participant was unable to do the test."""
    from analysis.readers.tables import absence_meant

    values = table[column(table, name)]
    return values.isin([text for text in values.dropna().unique() if absence_meant(str(text)) == "unable"])


def _unreadable(table: "pd.DataFrame", values: "pd.Series", error: "UnreadableCell") -> InputError:
    from analysis.readers.tables import absence_meant
    from analysis.readers.tables.structure import locate

    place = locate(table.attrs["row_numbers"][values.eq(error.text).idxmax()], table.attrs["origins"])
    advice = f" To treat it as missing, add --missing {shlex.quote(error.text)}."
    return InputError(
        f"{place}, column {values.name!r}: {error}{advice if absence_meant(error.text) else ''}"
    )


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**32:
        raise argparse.ArgumentTypeError("the seed must be a whole number from 0 to 4294967295")
    return int(text)


def _meets(table: "pd.DataFrame", condition: str) -> "pd.Series":
    from analysis.readers.tables import parse_measurement

    name, equals, listed = condition.partition("=")
    if not equals or not listed.strip():
        raise InputError(f"--where needs the form COL=VALUE,VALUE, not {condition!r}.")
    values = table[column(table, name.strip())]
    numeric = values.dtype.kind == "f"
    keys = values if numeric else values.str.casefold()
    wanted = {
        text: parse_measurement(text).value if numeric else text.casefold()
        for text in map(str.strip, listed.split(","))
        if text
    }
    absent = [text for text, key in wanted.items() if not (keys == key).any()]
    if len(absent) == len(wanted):
        present = [f"{value:g}" if numeric else value for value in values.dropna().unique()[:12]]
        raise InputError(f"No row has {values.name} = {listed}. The values are {', '.join(present)}.")
    for text in absent:
        print_warning(f"no row has {values.name} = {text}.")
    return keys.isin(wanted.values())
