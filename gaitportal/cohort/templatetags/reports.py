"""Showing a report's tables and charts."""

import json
from types import SimpleNamespace
from typing import Any

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from gaitportal.cohort.report import Cell, cell_text

register = template.Library()
ROWS_SHOWN = 200
SCROLLS_FROM = 36


@register.inclusion_tag("cohort/_table.html")
def report_table(table: dict[str, Any], address: str) -> dict[str, Any]:
    rows = table["rows"][:ROWS_SHOWN]
    numeric = [any(_is_number(row[index]) for row in rows) for index in range(len(table["columns"]))]
    return {
        "table": table,
        "address": address,
        "columns": zip(
            (name.replace(" = ", "\u00a0=\u00a0") for name in table["columns"]), numeric, strict=True
        ),
        "body": format_html_join("", "<tr>{}</tr>", ((_row(row, numeric),) for row in rows)),
        "hidden_rows": len(table["rows"]) - len(rows),
        "scrolls": len(rows) >= SCROLLS_FROM,
    }


@register.filter
def as_figure(figure_json: str) -> Any:
    """What the chart tag needs of a figure, without building it again."""
    height = json.loads(figure_json)["layout"]["height"]
    return SimpleNamespace(to_json=lambda: figure_json, layout={"height": height})


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float | int) or (isinstance(cell, dict) and "style" in cell)


def _row(row: list[Cell], numeric: list[bool]) -> SafeString:
    def content(cell: Cell) -> str:
        if isinstance(cell, dict) and "url" in cell:
            return format_html('<a href="{}">{}</a>', cell["url"], cell["value"])
        return cell_text(cell)

    cells = (
        ("num" if right else "", content(cell)) for cell, right in zip(row[1:], numeric[1:], strict=True)
    )
    rest = format_html_join("", '<td class="{}">{}</td>', cells)
    return format_html('<th scope="row">{}</th>{}', content(row[0]), rest)
