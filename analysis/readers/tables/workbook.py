"""The rows of an Excel sheet, as text."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from analysis.errors import InputError
from analysis.readers.archive import open_zip
from analysis.readers.limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS
from analysis.readers.source import ZIP_MAGIC, Source, as_source
from analysis.readers.tables import trial_read
from analysis.readers.tables.extent import check_extent, shared_text_sizes

_MAX_PARTS = 2000
_ERROR_TYPE = re.compile(rb"""(<(?:\w{1,20}:)?c\s(?:[^<>]{0,200}\s)?)t=["']e["']""")
_ROOT = (
    '<Relationships><Relationship Id="r" Target="xl/workbook.xml" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>'
    "</Relationships>"
)


def read_sheet(source: Source, sheet: str | None) -> tuple[list[list[str]], str, list[str]]:
    """The rows from row 1 on, the sheet's name, and the names of all visible sheets that hold anything."""
    if source.head(4) in ZIP_MAGIC:
        source = _checked(source)
    elif not trial_read.fits(source.head(source.size), MAX_TABLE_CELLS):
        raise InputError("This .xls workbook is too large to read, or damaged. Save it as .xlsx or CSV.")
    try:
        with source.open() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        names = list(_filled_sheets(book))
        if sheet is not None and sheet not in names:
            raise InputError(f"The workbook has no sheet {sheet!r} with data. It has {', '.join(names)}.")
        if not names:
            raise InputError("The workbook is empty.")
        chosen = sheet or next((name for name in names if book.get_sheet_by_name(name).width > 1), names[0])
        rows = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The library reports some damage by a panic, which is no Exception.
        raise InputError("The workbook is damaged or has a password. Save it again without one.") from error
    return [[_text(value) for value in row] for row in rows], chosen, names


def _filled_sheets(book: CalamineWorkbook) -> Iterator[str]:
    for sheet in book.sheets_metadata:
        shown = sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        if shown and book.get_sheet_by_name(sheet.name).start is not None:
            yield sheet.name


def _checked(source: Source) -> Source:
    """A copy of the checked parts alone. Errors such as #DIV/0! become text, or they would read as blanks."""
    with open_zip(source, max_bytes=MAX_TABLE_BYTES, max_members=_MAX_PARTS) as members:
        if not any(member.name == "xl/workbook.xml" for member in members):
            raise InputError("This is a ZIP or another kind of document. Save the table as .xlsx or CSV.")
        shared_sizes_bytes = shared_text_sizes(members)
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            archive.writestr("_rels/.rels", _ROOT)
            for member in {member.name: member for member in members}.values():
                check_extent(part := member.head(member.size), shared_sizes_bytes)
                archive.writestr(member.name, _ERROR_TYPE.sub(rb'\1t="str"', part))
    return as_source(copy.getvalue(), source.name)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value)
