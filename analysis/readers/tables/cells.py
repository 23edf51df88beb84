"""A table's cells as text, under its header, with the row numbers that a spreadsheet shows."""

import csv
import io
import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from analysis.errors import InputError
from analysis.readers.limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from analysis.readers.source import (
    OLD_OFFICE_MAGIC,
    ZIP_MAGIC,
    Source,
    as_source,
    check_size,
    naming,
    text_encoding,
)
from analysis.readers.tables.numbers import DecimalMark, is_number, marks_shown
from analysis.readers.tables.workbook import read_sheet

_SAMPLE_ROWS = 60
_MAX_LINE_CHARACTERS = 2_000_000
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


class Row(NamedTuple):
    number: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Cells:
    """Every row is as wide as `columns`; cells are stripped, and empty rows and columns are left out."""

    columns: tuple[str, ...]
    """Distinct names. A repeated one gets ` (2)`, and a missing one is `Column 7`."""
    rows: tuple[Row, ...]
    header_row: int
    decimal: DecimalMark | None
    """The mark that the file as a whole uses, if it shows one."""
    repeated: tuple[str, ...] = ()
    """The names that head more than one column."""
    sheets: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def column(self, name: str) -> list[str]:
        index = self.columns.index(name)
        return [row.cells[index] for row in self.rows]


def read_cells(
    source: bytes | Path, *, name: str = "", sheet: str | None = None, header_row: int | None = None
) -> Cells:
    """Read CSV, TSV, .xlsx or .xls. The first filled sheet and the header are found unless given."""
    file = as_source(source, name)
    with naming(file.name):
        check_size(file, MAX_TABLE_BYTES)
        delimiter, sheets = "", list[str]()
        records: Iterable[list[str]]
        if file.head(4) in (*ZIP_MAGIC, OLD_OFFICE_MAGIC):
            records, sheet, sheets = read_sheet(file, sheet)
            warnings = [f"Of {len(sheets)} sheets, only {sheet!r} was read."] if len(sheets) > 1 else []
        else:
            text, warnings = _decode(file)
            declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
            text = text[declared.end() :] if declared else text
            delimiter = declared[1] if declared and declared[1] in ",;\t| :" else _delimiter(text)
            records = _records(text, delimiter)
        rows = _filled_rows(records)
        start = _header_index(rows, header_row)
        if start and header_row is None:
            warnings.append(f"The column names were taken from row {rows[start].number}.")
        return _under_header(rows[start], rows[start + 1 :], delimiter, tuple(sheets), warnings)


def _decode(file: Source) -> tuple[str, list[str]]:
    data = file.head(file.size)
    encoding = text_encoding(data, whole=True)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError("The file's text is damaged or in an unusual encoding. Save it as UTF-8.") from error
    if "\0" in text:
        raise InputError("The file is damaged: it has blank bytes among its rows. Copy it again.")
    warnings = ["The file is not UTF-8 and was read as Windows-1252: check letters with accents."]
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, warnings if encoding == "cp1252" else []


def _delimiter(text: str) -> str:
    """The one that splits the most lines alike, a line of names among them."""
    sample = text[:_MAX_LINE_CHARACTERS]

    def score(delimiter: str) -> tuple[float, int]:
        try:
            reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
            rows = list(islice((row for row in reader if "".join(row).strip()), _SAMPLE_ROWS))
        except csv.Error:
            return 0, 0
        wide = [row for row in rows if len(row) > 1]
        if not wide or (all(is_number(cell.strip()) for cell in wide[0]) and len(rows[0]) == 1):
            return 0, 0
        width, alike = Counter(map(len, wide)).most_common(1)[0]
        return len(wide) + alike / 2, width if delimiter != "," else 0

    best = max("\t;|,", key=score)
    return best if score(best)[0] else "\t"


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        for line in io.StringIO(text):
            if len(line) > _MAX_LINE_CHARACTERS:
                raise InputError(f"A row is too long: the limit is {MAX_TABLE_COLUMNS:,} columns.")
            yield line
        ended = True

    number = 1
    try:
        for record in csv.reader(lines(), delimiter=delimiter, skipinitialspace=delimiter != " "):
            if ended:
                raise csv.Error
            yield record
            number += 1
    except csv.Error as error:
        raise InputError(
            f"Row {number} has a quotation mark that is never closed, or a cell that is far too long."
        ) from error


def _filled_rows(records: Iterable[list[str]]) -> list[Row]:
    rows: list[Row] = []
    widest = 0
    for number, record in enumerate(records, start=1):
        cells = [cell.strip() for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, tuple(cells)))
            widest = max(widest, len(cells))
        if widest > MAX_TABLE_COLUMNS:
            raise InputError(f"The table has too many columns: the limit is {MAX_TABLE_COLUMNS:,}.")
        if len(rows) > MAX_TABLE_ROWS + 1 or number > 4 * MAX_TABLE_ROWS:
            raise InputError(f"The table has too many rows: the limit is {MAX_TABLE_ROWS:,}.")
        if len(rows) * widest > MAX_TABLE_CELLS:
            raise InputError(f"The table has too many cells: the limit is {MAX_TABLE_CELLS:,}.")
    if not rows:
        raise InputError("The file is empty.")
    return rows


def _header_index(rows: list[Row], header_row: int | None) -> int:
    """Titles fill a cell or two; the header is the first row about as full as the table is wide."""
    if header_row is not None:
        index = next((index for index, row in enumerate(rows) if row.number == header_row), None)
        if index is None:
            raise InputError(f"Row {header_row} is empty, so it cannot hold the column names.")
        return index
    filled = [sum(map(bool, row.cells)) for row in rows[:_SAMPLE_ROWS]]
    enough = max(0.7 * statistics.median_high(filled), 0.51 * max(filled))
    index = next(index for index, count in enumerate(filled) if count >= enough)
    has_numbers = any(map(is_number, rows[index].cells))
    if index and has_numbers and filled[index - 1] > 1 and not any(map(is_number, rows[index - 1].cells)):
        return index - 1
    return index


def _under_header(
    header: Row, rows: list[Row], delimiter: str, sheets: tuple[str, ...], warnings: list[str]
) -> Cells:
    if len(header.cells) > 1 and all(is_number(cell) for cell in header.cells if cell):
        raise InputError(f"Row {header.number} holds numbers where the column names should be.")
    rows = [row for row in rows if row.cells != header.cells]
    width = max(len(row.cells) for row in [header, *rows])
    if width > len(header.cells) and delimiter == ",":
        number = next(row.number for row in rows if len(row.cells) > len(header.cells))
        raise InputError(
            f"Row {number} has more values than there are column names. Name every column, "
            "and put quotation marks around a value that holds a comma."
        )
    names = [" ".join(cell.split()) for cell in header.cells] + [""] * (width - len(header.cells))
    rows = [Row(row.number, row.cells + ("",) * (width - len(row.cells))) for row in rows]
    kept = [index for index, name in enumerate(names) if name or any(row.cells[index] for row in rows)]
    if len(kept) < width:
        rows = [Row(row.number, tuple(row.cells[index] for index in kept)) for row in rows]
    columns, repeated = _distinct([names[index] or f"Column {index + 1}" for index in kept])
    warnings += [f"More than one column is named {name!r}." for name in repeated]
    warnings += [f"Column {index + 1} has values but no name." for index in kept if not names[index]]
    marks = marks_shown({cell for row in rows[:2000] for cell in row.cells})
    decimal: DecimalMark | None = None
    if len(marks) == 1 and delimiter:
        decimal = "," if "," in marks else "."
    elif not marks and delimiter == ";" and any("," in cell for row in rows for cell in row.cells):
        decimal = ","
    return Cells(columns, tuple(rows), header.number, decimal, repeated, sheets, tuple(warnings))


def _distinct(names: list[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names made distinct, and those that were not."""
    taken: set[str] = set()
    uses: Counter[str] = Counter()
    distinct = []
    for name in names:
        uses[name] += 1
        candidate = name if uses[name] == 1 else f"{name} ({uses[name]})"
        while candidate in taken:
            candidate += "+"
        taken.add(candidate)
        distinct.append(candidate)
    return tuple(distinct), tuple(name for name, count in uses.items() if count > 1)
