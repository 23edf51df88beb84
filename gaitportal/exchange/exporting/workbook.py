"""An Excel workbook of plain tables, sent row by row.

openpyxl and XlsxWriter give their first byte only after the last row, so the few parts that such a workbook
needs (ECMA-376, SpreadsheetML) are written here.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain, islice, product
from string import ascii_uppercase
from xml.sax.saxutils import escape, quoteattr

from analysis.errors import InputError
from analysis.i18n import tr
from gaitportal.exchange.exporting.files import text_bytes, zip_bytes

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_576, 16_384, 32_767
TOO_LARGE = tr("This table is too large for an Excel sheet. Export it as CSV.")
_CHUNK_CELLS = 5000
_DAY_ZERO, _FALSE_LEAP_DAY = date(1899, 12, 30), 60
# XML cannot hold these signs. A workbook spells them _x0007_, and so must escape text that looks like that.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATIONS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPES = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# Style 1 is text, and style 2 a date.
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}">'
    '<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/></numFmts>'
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/><family val="2"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
# The header stays in view. Column B holds the codes: 0042 typed there stays 0042.
_SHEET_START = (
    f'{_XML}<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
    '<sheetFormatPr defaultColWidth="16" defaultRowHeight="15"/>'
    '<cols><col min="2" max="2" width="16" style="1" customWidth="1"/></cols><sheetData>'
)


def require_fit(*, rows: int, columns: int) -> None:
    """The header counts as a row."""
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(TOO_LARGE)


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[object]]]) -> Iterator[bytes]:
    """Call `require_fit` first: a sheet that turns out too large breaks the download off."""
    paths = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    frame = ((name, text_bytes([_XML + xml])) for name, xml in _frame(list(sheets), paths).items())
    tables = ((f"xl/{path}", _sheet(rows)) for path, rows in zip(paths, sheets.values(), strict=True))
    # Excel offers to repair some workbooks that have ZIP64 headers.
    return zip_bytes(chain(frame, tables), zip64=False)


def _frame(titles: list[str], paths: list[str]) -> dict[str, str]:
    """Every part but the sheets."""
    parts = [*((path, "worksheet") for path in paths), ("styles.xml", "styles")]
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_TYPES}.{kind}+xml"/>'
        for path, kind in (("workbook.xml", "sheet.main"), *parts)
    )
    sheets = "".join(
        f'<sheet name={quoteattr(title)} sheetId="{number}" r:id="rId{number}"/>'
        for number, title in enumerate(titles, start=1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("xl/workbook.xml", "officeDocument")]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": _STYLES,
    }


def _relationships(parts: list[tuple[str, str]]) -> str:
    each = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for number, (path, kind) in enumerate(parts, start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{each}</Relationships>'


def _sheet(rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    text_cell = lru_cache(maxsize=4096)(_text_cell)
    pieces, letters = [_SHEET_START], _column_letters(0)
    for number, row in enumerate(rows, start=1):
        if number > MOST_ROWS or len(row) > len(letters):
            require_fit(rows=number, columns=len(row))
            letters = _column_letters(len(row))
        place = str(number)
        pieces.append(f'<row r="{place}">')
        pieces += [
            f'<c r="{letter}{place}"{text_cell(value) if isinstance(value, str) else _number_cell(value)}</c>'
            for letter, value in zip(letters, row, strict=False)
            if value is not None and value != ""
        ]
        pieces.append("</row>")
        if len(pieces) > _CHUNK_CELLS:
            yield "".join(pieces).encode()
            pieces.clear()
    yield "".join([*pieces, "</sheetData></worksheet>"]).encode()


def _column_letters(count: int) -> list[str]:
    names = chain.from_iterable(product(ascii_uppercase, repeat=length) for length in (1, 2, 3))
    return ["".join(name) for name in islice(names, count)]


def _text_cell(text: str) -> str:
    """What follows the cell's address. Its type is text, so it is never a formula, an error or a number."""
    spelled = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:MOST_CHARACTERS])
    space = ' xml:space="preserve"' if text != text.strip() else ""
    content = escape(spelled).replace("\r", "&#13;")
    return f' s="1" t="inlineStr"><is><t{space}>{content}</t></is>'


def _number_cell(value: object) -> str:
    if isinstance(value, float):
        return f"><v>{value}</v>" if math.isfinite(value) else ">"
    if isinstance(value, int):
        return f"><v>{value:d}</v>"
    if type(value) is date:
        # Excel counts a 29 February 1900.
        days = (value - _DAY_ZERO).days
        return f' s="2"><v>{days - (0 < days <= _FALSE_LEAP_DAY)}</v>'
    raise TypeError(f"A workbook has no cell for a {type(value).__name__}.")
