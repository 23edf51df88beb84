"""A delimited export: its first lines as text, and its columns of numbers, however it was saved."""

import copy
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.readers.errors import NotARecording
from analysis.readers.limits import MAX_LINE_BYTES, MAX_SAMPLES, MAX_VALUES
from analysis.readers.source import Source, text_encoding
from analysis.readers.text_cells import (
    MISSING_CELLS,
    TextHeader,
    delimiter_of,
    is_data,
    is_number,
    split,
)
from analysis.readers.text_columns import column_values, plain_numbers

if TYPE_CHECKING:
    import pandas as pd


HEAD_LINES = 120
MAX_PREAMBLE_LINES = 1000
_LEAST_TABLE_ROWS = 30
_CHUNK_CELLS = 500_000
_USUAL_CELL_BYTES = 8
_CLOCK_PERIODS_S = {r"\d\d:\d\d[.,]\d+": 3600, r"\d\d?:\d\d:\d\d.*": 86_400}
"""After how long a time without a date starts again: Excel's `mm:ss.0`, and the time of day."""
_LINE_END = re.compile(r"\r*\n|\r")


class TextFile:
    def __init__(self, source: Source) -> None:
        self.source = source
        start = source.head(MAX_LINE_BYTES)
        self.encoding = text_encoding(start, whole=len(start) == source.size)
        lines = _LINE_END.split(start.decode(self.encoding, "replace"))
        if len(start) < source.size:
            lines.pop()
            if not lines:
                raise NotARecording(tr("The first line is too long for a sensor export."))
        self.first_lines = [line.replace("\ufeff", "") for line in lines[: MAX_PREAMBLE_LINES + HEAD_LINES]]
        self.lines = self.first_lines[:HEAD_LINES]
        if not any(line.strip() for line in self.lines):
            raise NotARecording(tr("The file is empty."))

    def skipping(self, count: int) -> "TextFile":
        """The same file with its first lines taken as blank, so that the others keep their numbers."""
        text = copy.copy(self)
        text.__dict__.pop("_candidates", None)
        text.lines = [""] * count + self.first_lines[count : count + HEAD_LINES]
        return text

    def preamble_lines(self) -> int:
        """How many lines to skip so that the first lines hold a table. Few loggers write so many."""
        filled = [(index, line) for index, line in enumerate(self.first_lines) if line.strip()]
        run = 0
        for count, (_, line) in enumerate(filled):
            run = run + 1 if is_data(cells := split(line, delimiter_of(line))) and len(cells) > 2 else 0
            if run == _LEAST_TABLE_ROWS:
                first = filled[max(count - run - 2, 0)][0]
                return first if first > HEAD_LINES / 3 else 0
        return 0

    def header(self, matches: Callable[[TextHeader], object]) -> TextHeader | None:
        """The first line, above the data, that a format knows as its own."""
        return next((header for header in self._candidates if matches(header)), None)

    @cached_property
    def _candidates(self) -> list[TextHeader]:
        found: list[TextHeader] = []
        data_lines = 0
        for index, line in enumerate(self.lines):
            delimiter = delimiter_of(line)
            cells = split(line, delimiter)
            if not is_data(cells):
                found.append(TextHeader(index, delimiter, tuple(cells)))
            elif (data_lines := data_lines + 1) > 8:
                break
        return found

    def table_header(self) -> TextHeader | None:
        """The header of a table in no particular format: the top row of text as wide as its numbers."""
        rows = [(index, delimiter_of(line), line) for index, line in enumerate(self.lines) if line.strip()]
        data = [(index, mark, cells) for index, mark, line in rows if is_data(cells := split(line, mark))]
        if not data or len(data[-1][2]) < 3:
            return None
        _, delimiter, last = data[len(data) // 2]
        first_line, _, first = next(
            row for row in data if row[1] == delimiter and 2 * _width(row[2]) > _width(last)
        )
        width = max(_width(first), _width(last))
        above = [
            TextHeader(i, delimiter, tuple(split(line, delimiter))) for i, _, line in rows if i < first_line
        ]
        wide = [line for line in above[-3:] if sum(map(bool, line.cells)) >= max(2, 0.75 * width)]
        if wide:
            return max(wide, key=lambda line: len(set(line.names)))
        return TextHeader(
            first_line - 1, delimiter, tuple(f"Column {i + 1}" for i in range(width)), named=False
        )

    def stated(self, pattern: str) -> str:
        """The first group of a pattern, from the lines above the data; empty if none has it."""
        for header in self._candidates:
            if match := re.search(pattern, self.lines[header.line].replace('"', ""), re.IGNORECASE):
                return match[1].strip()
        return ""

    def stated_number(self, label: str) -> float | None:
        """The number that follows this label in the lines above the data."""
        value = self.stated(label + r"[\s:,;|=]*(\d{1,12}(?:[.,]\d+)?)")
        return float(value.replace(",", ".")) if value else None

    def row_below(self, header: TextHeader) -> list[str]:
        """The next filled row if it is text, as a row of units is; otherwise nothing."""
        rows = (split(line, header.delimiter) for line in self.lines[header.line + 1 :])
        cells = next((cells for cells in rows if any(cells)), [])
        return [] if is_data(cells) else cells

    def data_rows(self, header: TextHeader) -> Iterator[tuple[int, list[str]]]:
        for index in range(header.line + 1, len(self.lines)):
            if is_data(cells := split(self.lines[index], header.delimiter)):
                yield index, cells

    def numbers(
        self, header: TextHeader, columns: Sequence[int], *, blanks: Sequence[str] = ()
    ) -> dict[int, np.ndarray]:
        """These columns of every row that fills any of them. Blanks are NaN; clock times, seconds."""
        used = sorted(set(columns))
        parts, count = [], 0
        for part, _ in self.number_chunks(header, used, blanks=blanks):
            parts.append(part)
            count += len(part)
            if count > MAX_SAMPLES or count * len(used) > MAX_VALUES:
                limit = min(MAX_SAMPLES, MAX_VALUES // len(used))
                raise InputError(tr("The recording is too long: the limit is {limit:,} rows.", limit=limit))
        if not parts:
            raise InputError(tr("The sensor's columns hold no numbers."))
        return {column: np.concatenate([part[:, i] for part in parts]) for i, column in enumerate(used)}

    def number_chunks(
        self, header: TextHeader, columns: Sequence[int], *, blanks: Sequence[str] = ()
    ) -> Iterator[tuple[np.ndarray, float]]:
        """The same side by side, some rows at a time, each with about the share of the file read so far."""
        rows = list(self.data_rows(header))
        if not rows:
            raise InputError(tr("The export is cut off: it has column names but no rows of data."))
        first_line, first = rows[0]
        if any(is_number(cell) for cell in first[len(header.cells) :]) and header.delimiter in ",":
            line = first_line + 1
            raise InputError(
                tr(
                    "Line {line} has more values than there are column names. "
                    "If commas mark decimals, save the file with semicolons between the values.",
                    line=line,
                )
            )
        self._check_complete(header.delimiter)
        used = sorted(set(columns))
        width = max(len(cells) for _, cells in rows)
        if width <= used[-1]:
            raise InputError(
                tr("The export is cut off: its rows have fewer values than there are column names.")
            )
        comma = any("," in cell and is_number(cell) for _, cells in rows for cell in cells)
        if self.source.size <= _USUAL_CELL_BYTES * _CHUNK_CELLS and not comma and not blanks:
            with self._body(header.delimiter, first_line, width) as body:
                _, _, lines = "".join(iter(body.read, "")).partition("\n")
            if (whole := plain_numbers(lines, header.delimiter, columns)) is not None:
                yield whole, 1.0
                return
        periods_s = {}
        for place, column in enumerate(columns):
            cell = next((cells[column] for _, cells in rows if any(cells[column : column + 1])), "")
            for pattern, period_s in _CLOCK_PERIODS_S.items():
                if re.fullmatch(pattern, cell):
                    periods_s[place] = period_s
        latest_s: dict[int, np.ndarray] = {}
        line_bytes = sum(len(self.lines[index]) + 1 for index, _ in rows) / len(rows)
        for chunk in self._chunks(header.delimiter, first_line, width, used, comma, blanks):
            part = np.column_stack(
                [column_values(chunk[column], header, column, first_line) for column in columns]
            )
            part = part[~np.isnan(part).all(axis=1)]
            for place, period_s in periods_s.items():
                known, before = ~np.isnan(part[:, place]), latest_s.get(place, np.empty(0))
                times_s = np.unwrap(np.append(before, part[known, place]), 0.9 * period_s, period=period_s)
                part[known, place], latest_s[place] = times_s[len(before) :], times_s[-1:]
            if len(part):
                yield part, min(int(chunk.index[-1]) * line_bytes / self.source.size, 1.0)

    @contextmanager
    def _body(self, delimiter: str, first_line: int, width: int) -> Iterator["_DataStream"]:
        with self.source.open() as raw, io.TextIOWrapper(raw, self.encoding, "replace", "") as stream:
            yield _DataStream(stream, first_line, (delimiter or " ").join(["0"] * width))

    def _chunks(
        self, delimiter: str, first_line: int, width: int, used: list[int], comma: bool, blanks: Sequence[str]
    ) -> Iterator["pd.DataFrame"]:
        import pandas as pd

        with self._body(delimiter, first_line, width) as body:
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", pd.errors.ParserWarning)
                    yield from pd.read_csv(
                        body,
                        sep=delimiter or r"\s+",
                        header=0,
                        names=range(width),
                        usecols=used,
                        index_col=False,
                        decimal="," if comma else ".",
                        na_values=[*MISSING_CELLS, *blanks],
                        keep_default_na=False,
                        skip_blank_lines=False,
                        skipinitialspace=delimiter not in " \t",
                        chunksize=max(100, _CHUNK_CELLS // width),
                        low_memory=False,
                        engine="c",
                    )
            except (pd.errors.ParserError, OverflowError, UnicodeError) as error:
                raise InputError(tr("The file is damaged: its rows cannot be split into values.")) from error

    def _check_complete(self, delimiter: str) -> None:
        with self.source.open() as stream:
            start = stream.read(4)
            offset = max(0, self.source.size - 32768) // 4 * 4
            stream.seek(offset)
            end = (start if offset and self.encoding in ("utf-16", "utf-32") else b"") + stream.read()
        lines = _LINE_END.split(end.decode(self.encoding, "replace"))[1 if offset else 0 :]
        rows = [cells for line in lines[-12:] if any(cells := split(line, delimiter))]
        earlier = [cells for cells in rows[:-1] if is_data(cells)]
        if not earlier or not re.match(r"[-+\d]", rows[-1][0]):
            return
        short = len(rows[-1]) < min(map(len, earlier))
        unfinished = (lines[-1].strip() and is_number(earlier[-1][-1]) and rows[-1][-1] in ("", "-")) and all(
            cells[-1] for cells in earlier
        )
        if short or unfinished:
            raise InputError(
                tr(
                    "The export is cut off in the middle of its last row. "
                    "Copy or export it again; if the recording really ended there, delete that row."
                )
            )


class _DataStream(io.TextIOBase):
    """The text from the first row of data on, behind a stand-in header that fixes the width."""

    def __init__(self, stream: io.TextIOWrapper, skip_lines: int, header: str) -> None:
        self._stream = stream
        self._skip_lines = skip_lines
        self._header = header
        self._open_line = 0

    def read(self, size: int | None = -1) -> str:
        text = self._stream.read(MAX_LINE_BYTES)
        while text.endswith("\r") and len(text) < 2 * MAX_LINE_BYTES and (more := self._stream.read(1)):
            text += more
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        self._open_line = 0 if "\n" in text else self._open_line + len(text)
        if self._open_line >= MAX_LINE_BYTES:
            raise InputError(tr("The file is damaged: one line is too long for a sensor export."))
        if self._header:
            text = self._header + "\n" + text.split("\n", self._skip_lines)[-1]
            self._header = ""
        if "\0" in text:
            raise InputError(tr("The file is damaged: it has blank bytes among its rows. Copy it again."))
        return text


def _width(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)
