"""What an analysis says: sections of sentences, tables and charts, which page, CSV and API all render.

Everything here is ready for JSON, so a report is stored and served as it is built.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from django.urls import reverse

from analysis.stats.effects import Effect
from analysis.stats.samples import Estimate
from gaitportal.charts.plot import Plot
from gaitportal.core.templatetags.pages import number
from gaitportal.measures.definitions import Measure

Cell: TypeAlias = str | float | dict[str, Any] | None
"""Text, a number, nothing, or `{value, low, high, style}` or `{value, url}`."""


@dataclass
class Section:
    title: str
    findings: list[str] = field(default_factory=list)
    """The answer in plain words."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: list[dict[str, Any]] = field(default_factory=list)
    charts: list[dict[str, Any]] = field(default_factory=list)

    def table(
        self, key: str, title: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]], note: str = ""
    ) -> None:
        """`key` names the table in its download's address, and is unique within a report."""
        listed = [list(row) for row in rows]
        self.tables.append(
            {"key": key, "title": title, "columns": list(columns), "rows": listed, "note": note}
        )

    def chart(self, figure: Plot, title: str, note: str) -> None:
        self.charts.append({"title": title, "note": note, "figure": figure.to_json()})


@dataclass
class Report:
    sections: list[Section] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    results: dict[str, Any] = field(default_factory=dict)
    """The statistics themselves, for the API."""

    def section(self, title: str) -> Section:
        self.sections.append(Section(title))
        return self.sections[-1]


def estimate(found: Estimate | Effect | None, style: str = "number") -> Cell:
    if found is None:
        return None
    return {"value": found.value, "low": found.low, "high": found.high, "style": style}


def share(found: Estimate | float | None) -> Cell:
    """A fraction that pages show as a percentage."""
    return estimate(Estimate(found) if isinstance(found, float | int) else found, "share")


def p_value(p: float | None) -> Cell:
    return None if p is None else {"value": p, "style": "p"}


def link(text: str, url: str) -> Cell:
    return {"value": text, "url": url}


def participant_urls(ids: Iterable[int]) -> list[str]:
    """Reverses the route once: ten thousand times would take longer than the statistics."""
    before, _, after = reverse("participant", args=[0]).rpartition("0")
    return [f"{before}{pk}{after}" for pk in ids]


def percent(fraction: float) -> str:
    """Whole percents, with a decimal where rounding would claim none or all."""
    near_an_end = 0 < fraction < 0.01 or 0.99 < fraction < 1
    return f"{min(max(fraction, 0.001), 0.999):.1%}" if near_an_end else f"{fraction:.0%}"


def decimals(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")


_STYLES: dict[str, Callable[[float], str]] = {
    "number": number,
    "decimals": decimals,
    "share": percent,
    "p": lambda p: "< 0.001" if p < 0.001 else f"{p:.3f}",
}


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if not isinstance(cell, dict):
        return number(cell)
    if "url" in cell:
        return cell["value"]
    show = _STYLES[cell["style"]]
    if cell.get("low") is None:
        return show(cell["value"])
    return f"{show(cell['value'])} ({show(cell['low'])} to {show(cell['high'])})"


def in_words(found: Estimate | Effect, style: str = "decimals") -> str:
    """An estimate as a sentence gives it."""
    show = _STYLES[style]
    if found.low is None or found.high is None:
        return show(found.value)
    return f"{show(found.value)}, 95% CI {show(found.low)} to {show(found.high)}"


def amount(value: float | None, unit: str, digits: int = 3) -> str:
    return f"{number(value, digits)}{'' if unit == '%' else ' '}{unit}".strip()


def in_unit(unit: str) -> str:
    """For the note of a table whose columns do not give the unit."""
    return f" Values are in {unit}." if unit else ""


def in_sentence(measure: Measure) -> str:
    """A detail's label is a plain word, such as "group"; the others are names."""
    return measure.label.lower() if measure.kind == "detail" else measure.label


def people(n: int) -> str:
    return "1 person" if n == 1 else f"{n:,} people"


def rests_on(n: int, left_out: int, why: str = "for a missing value") -> str:
    return f"n = {people(n)}; " + (f"{left_out:,} left out {why}." if left_out else "none left out.")
