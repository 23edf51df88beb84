"""Plotly's properties, read with their types. Whatever was never read is known, so that none is dropped."""

import html
import re
from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_rgba

from analysis.report import numbers

Colour = tuple[float, float, float, float]
INK = "#212529"
CLEAR: Colour = (0, 0, 0, 0)
FONT_SCALE = 0.9
"""matplotlib's own font is wider than a browser's."""
# These serve the pointer, or adjust the look without changing what a figure says.
_DISPENSABLE = re.compile(
    r"(hover|spike|legend(rank|width|grouptitle)|tick(len|width|color|label|angle|mode|s$)|uniformtext).*|"
    r"[xy](hoverformat|gap)|customdata|meta|ids|uid|uirevision|template|margin|automargin|autosize|standoff|"
    r"fixedrange|m(in|ax)allowed|dragmode|clickmode|captureevents|showspikes|rangeslider|modebar|legend|"
    r"family|cliponaxis|constrain.*|constraintext|maxdisplayed|exponentformat|separatethousands|mirror|"
    r"(plot|paper)_bgcolor|(grid|line|zeroline)(width|dash)|linecolor|cornerradius|smoothing|simplify|"
    r"thickness|len|outlinewidth|whiskerwidth|jitter|pointpos|box(group)?gap|bargroupgap|"
    r"arrow(head|size)|insidetextanchor|(inside|outside)textfont|alignmentgroup|solidity|padding|minor"
)
_DASHES = {
    "solid": (),
    "dot": (1.5, 2),
    "dash": (5, 3),
    "longdash": (9, 3),
    "dashdot": (5, 2, 1.5, 2),
    "longdashdot": (9, 2, 1.5, 2),
}
_D3_FORMAT = re.compile(r"(?P<sign>\+?),?(?:\.(?P<digits>\d+))?(?P<trim>~?)(?P<kind>[fd%gr]?)")


class UnsupportedPlotError(Exception):
    """The plot uses a part of Plotly that is not drawn here."""


class PlotNode:
    """A trace, the layout, or a dictionary within either."""

    def __init__(self, values: object, path: str) -> None:
        self.values: Mapping[str, object] = values if isinstance(values, Mapping) else {}
        self.path = path
        self._read: set[str] = set()
        self._children: dict[str, list[Self]] = {}

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def __getitem__(self, key: str) -> Self:
        """The dictionary under this key, which is empty if there is none."""
        value = self.get(key)
        if key not in self._children:
            inner = {"text": value} if isinstance(value, str) else value
            self._children[key] = [type(self)(inner, f"{self.path}.{key}")]
        return self._children[key][0]

    def each(self, key: str) -> list[Self]:
        found = [type(self)(value, f"{self.path}.{key}") for value in self.array(key)]
        return self._children.setdefault(key, found)

    def get(self, key: str) -> object:
        self._read.add(key)
        return self.values.get(key)

    def text(self, key: str, default: str = "") -> str:
        value = self.get(key)
        return default if value is None else str(value)

    def choice(self, key: str, *allowed: str) -> str:
        """The first of the allowed values is the default."""
        if (value := self.text(key, allowed[0])) not in allowed:
            raise UnsupportedPlotError(f"{self.path}.{key} = {value}")
        return value

    def number(self, key: str, default: float) -> float:
        value = self.get(key)
        return float(value) if isinstance(value, int | float) else default

    def flag(self, key: str, default: bool) -> bool:
        value = self.get(key)
        return default if value is None else bool(value)

    def array(self, key: str) -> list[object]:
        value = self.get(key)
        return value if isinstance(value, list) else []

    def per_point(self, key: str, count: int, default: object) -> list[object]:
        """A property that holds one value for all points, or one for each."""
        value = self.get(key)
        if isinstance(value, list):
            return [*value, *[default] * count][:count]
        return [default if value is None else value] * count

    def floats(self, key: str, count: int, default: float) -> np.ndarray:
        return np.array(self.per_point(key, count, default), dtype=float)

    def skip(self) -> None:
        """Nothing in it applies, as in a hidden trace."""
        self._read.update(self.values)

    def unread(self) -> Iterator[str]:
        for key in self.values:
            if key in self and key not in self._read and not _DISPENSABLE.fullmatch(key):
                yield f"{self.path}.{key}"
        for children in self._children.values():
            for child in children:
                yield from child.unread()


def colour(css: object, opacity: float = 1) -> Colour:
    if found := re.fullmatch(r"rgba?\((.*)\)", str(css)):
        red, green, blue, alpha = [*map(float, found[1].split(",")), 1.0][:4]
        return red / 255, green / 255, blue / 255, alpha * opacity
    red, green, blue, alpha = CLEAR if css == "transparent" else to_rgba(css)
    return red, green, blue, alpha * opacity


def colour_map(owner: PlotNode) -> LinearSegmentedColormap:
    """From a `colorscale` that lists its stops."""
    stops = [(stop[0], colour(stop[1])) for stop in owner.array("colorscale") if isinstance(stop, list)]
    if not stops:
        raise UnsupportedPlotError(f"{owner.path}.colorscale must list its colours")
    found = LinearSegmentedColormap.from_list("", stops)
    return found.reversed() if owner.flag("reversescale", False) else found


def line_style(line: PlotNode, default: object, width: float = 2, opacity: float = 1) -> dict[str, object]:
    """As matplotlib's lines and patches take it."""
    width, dashes = line.number("width", width), _DASHES[line.choice("dash", *_DASHES)]
    return {
        "color": colour(line.get("color") or default, opacity),
        "linewidth": width,
        "linestyle": (0, dashes) if dashes and width else "solid",
    }


def font_style(font: PlotNode, size: float, markup: str = "") -> dict[str, object]:
    is_bold = font.text("weight") in ("bold", "600", "700") or markup.startswith("<b>") & markup.endswith(
        "</b>"
    )
    return {
        "fontsize": FONT_SCALE * font.number("size", size),
        "color": colour(font.get("color") or INK),
        "fontweight": "bold" if is_bold else "normal",
        "parse_math": False,
    }


def plain_text(markup: object) -> str:
    """Plotly's HTML as text. Users' text is escaped in it, and so comes back whole."""
    lines = re.sub(r"<br\s*/?>", "\n", "" if markup is None else str(markup))
    return printable(html.unescape(re.sub(r"</?(b|i|em|sub|sup|span|a)\b[^<>]*>", "", lines)))


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text).replace("\u200b", "")


def formatted(value: float, d3_format: str) -> str:
    """In the reader's language."""
    if not (found := _D3_FORMAT.fullmatch(d3_format)):
        raise UnsupportedPlotError(f"the number format {d3_format}")
    kind, sign = found["kind"], found["sign"] if value > 0 else ""
    digits = 0 if kind == "d" else int(found["digits"] or 6)
    if kind in ("", "g", "r"):
        return sign + numbers.fixed(shown := float(f"{value:.{digits}g}"), decimals_needed(shown))
    value = round(value * (100 if kind == "%" else 1), digits)
    return (
        sign + numbers.fixed(value, decimals_needed(value) if found["trim"] else digits) + "%" * (kind == "%")
    )


def decimals_needed(*values: float) -> int:
    """The fewest with which all of these values are exact."""
    return next((n for n in range(15) if np.allclose(np.round(values, n), values, rtol=1e-9, atol=1e-14)), 15)


def point_texts(trace: PlotNode, count: int, **values: list[object]) -> list[str]:
    """Each point's `text`, through the trace's `texttemplate` if it has one."""
    values.setdefault("text", trace.per_point("text", count, ""))

    def fill(template: object, at: int) -> str:
        def value_of(field: re.Match[str]) -> str:
            if field[1] not in values:
                raise UnsupportedPlotError(f"{trace.path}.texttemplate with {field[1]}")
            value = values[field[1]][at]
            return formatted(value, field[2] or "") if isinstance(value, int | float) else str(value or "")

        return plain_text(re.sub(r"%\{([^:}]+):?([^}]*)\}", value_of, str(template or "%{text}")))

    return [fill(template, at) for at, template in enumerate(trace.per_point("texttemplate", count, ""))]
