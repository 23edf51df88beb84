"""CSV that a spreadsheet opens correctly, and in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TypeVar

from django.http import StreamingHttpResponse

from gaitportal.core.downloads import CSV_CONTENT_TYPE, from_snapshot, streamed_file

Cell = TypeVar("Cell")

_FORMULA_START = re.compile(r"['\s]*[-=+@\t\r\n]")
_CHUNK_CHARACTERS = 64 * 1024


def escape_formula(value: Cell) -> Cell | str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and _looks_like_formula(value) else value


def unescape_formula(text: str) -> str:
    """Undo `escape_formula`."""
    return text[1:] if text.startswith("'") and _looks_like_formula(text) else text


def _looks_like_formula(text: str) -> bool:
    # Text that looks escaped already is escaped again, so that reading it back is never ambiguous.
    return _FORMULA_START.match(text) is not None


def csv_chunks(rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """The rows as CSV, after the mark that makes Excel read UTF-8. None is an empty cell.

    The mark is a chunk of its own, so that a download begins before any row is read.
    """
    yield "\ufeff"
    buffer = io.StringIO()
    writer, escaped = csv.writer(buffer), lru_cache(maxsize=4096)(escape_formula)
    for row in rows:
        writer.writerow([escaped(value) if isinstance(value, str) else value for value in row])
        if buffer.tell() > _CHUNK_CHARACTERS:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()


def csv_bytes(rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    return (chunk.encode() for chunk in csv_chunks(rows))


def csv_response(rows: Iterable[Iterable[object]], file_name: str) -> StreamingHttpResponse:
    """The rows as a download. A generator's rows are read as `from_snapshot` describes."""
    return streamed_file(from_snapshot(csv_bytes(rows)), file_name, CSV_CONTENT_TYPE)
