"""A Plotly figure as plain data, and the look that every chart shares.

`graph_objects` checks and copies every point, which can take longer than all else on a page.
The tests put each chart through that check instead.

A message may stand wherever text does. It is translated, and then wrapped, when the figure is serialised.
"""

import html
import json
import math
import textwrap
from collections.abc import Callable, Mapping
from typing import Literal, Self, TypedDict

import numpy as np

from analysis.i18n import Message, MessageId, joined

# Okabe and Ito's palette, which stays distinct in the common forms of colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#000000"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW, BLACK)
GREY = "#6C757D"
CORRELATION_SCALE = [[0, ORANGE], [0.5, "#F7F7F7"], [1, BLUE]]
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "triangle-down", "star")
AXIS_STYLE = {"automargin": True, "gridcolor": "#E9ECEF", "linecolor": "#ADB5BD", "zeroline": False}
_SCALARS = frozenset((str, float, int, bool, type(None)))
_DIGITS, _SHORTENED_FROM_POINTS = 6, 50
_WRAPPED = MessageId("{label}", context="wrapped")

TraceType = Literal["bar", "box", "heatmap", "histogram", "scatter", "waterfall"]
"""Those in our build of plotly.js, which would draw any other as a scatter. `scripts/plotly` adds one."""

Properties = dict[str, object]
"""Part of a figure, in Plotly's own terms."""


class PlotData(TypedDict):
    data: list[Properties]
    layout: Properties


class Plot:
    """A figure in the site's style. The axis titles are plain text; escape any other with `text`.

    A point whose `customdata` is an address on this site, or a list that starts with one, leads there.
    """

    def __init__(self, *, x_title: str = "", y_title: str = "", height_px: int = 360) -> None:
        self.traces: list[Properties] = []
        self.layout: Properties = {
            "template": {"layout": {name: {"title": {"font": {"size": 13}}} for name in ("xaxis", "yaxis")}},
            "height": height_px,
            "colorway": PALETTE,
            "font": {"family": "Inter, system-ui, sans-serif", "size": 13, "color": "#212529"},
            "margin": {"l": 56, "r": 16, "t": 32, "b": 48},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "hovermode": "closest",
            "xaxis": {**AXIS_STYLE, "title": {"text": text(x_title)}},
            "yaxis": {**AXIS_STYLE, "title": {"text": wrapped(y_title)}},
        }

    def add(self, kind: TraceType, **trace: object) -> Self:
        self.traces.append({"type": kind, **trace})
        return self

    def arrange(self, **layout: object) -> Self:
        """Set parts of the layout; a dictionary adds to the one already there."""
        for key, value in layout.items():
            old = self.layout.get(key)
            self.layout[key] = old | value if isinstance(old, dict) and isinstance(value, dict) else value
        return self

    def to_data(self, *, translate: bool = False) -> PlotData:
        """As lists and dictionaries. Untranslated, they still hold their messages and can be stored."""
        data = [_plain_properties(trace, translate) for trace in self.traces]
        return PlotData(data=data, layout=_plain_properties(self.layout, translate))

    @classmethod
    def from_data(cls, stored: PlotData) -> Self:
        plot = cls()
        plot.traces, plot.layout = stored["data"], stored["layout"]
        return plot

    def to_json(self) -> str:
        """For Plotly, in the active language."""
        figure = self.to_data(translate=True)
        for trace in figure["data"]:
            if trace["type"] == "scatter":
                trace |= {axis: _shortened(trace[axis]) for axis in "xy" if axis in trace}
        return json.dumps(figure, allow_nan=False, separators=(",", ":"))


def text(value: object) -> str:
    """Escape users' text for a label, since Plotly reads HTML, and `%{...}` in hover templates."""
    if isinstance(value, Message):
        return _with_parameters(value, _escaped)
    return html.escape(str(value), quote=False).replace("%{", "%\u200b{")


def wrapped(label: str, width: int = 34) -> str:
    """As `text`, in lines that fit beside a chart. Extend it with `+`: an f-string loses the line breaks."""
    if isinstance(label, Message):
        return Message(_WRAPPED, {"label": text(label), "width": width})
    return "<br>".join(map(text, textwrap.wrap(str(label), width, break_long_words=False)))


def axis_title(label: str, unit: str = "") -> str:
    """The label, with its unit in brackets."""
    return joined([label, " (", unit, ")"], "") if unit else label


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def _shortened(values: object) -> object:
    """Many points' coordinates, without the digits that no chart shows, which are most of a page's bytes."""
    if not isinstance(values, list) or len(values) < _SHORTENED_FROM_POINTS:
        return values
    floats = [each for each in values if isinstance(each, float)]
    if not floats or not (span := max(floats) - min(floats)):
        return values
    # Values that are close together, far from zero, need more digits to stay apart.
    digits = _DIGITS + max(0, math.floor(math.log10(max(map(abs, floats)) / span)))
    return [float(f"{each:.{digits}g}") if isinstance(each, float) else each for each in values]


def _escaped(parameter: object) -> object:
    if isinstance(parameter, list):
        return [_escaped(each) for each in parameter]
    return text(parameter) if isinstance(parameter, str) else parameter


def _with_line_breaks(value: object) -> object:
    """Wrap the labels within a message, now that their language is known."""
    if isinstance(value, list):
        return [_with_line_breaks(each) for each in value]
    if not isinstance(value, Message):
        return value
    if value.id == _WRAPPED and isinstance(width := value.parameters["width"], int):
        return wrapped(html.unescape(str.__str__(str(value))), width)
    return _with_parameters(value, _with_line_breaks)


def _with_parameters(message: Message, changed: Callable[[object], object]) -> Message:
    """Most messages need no change, and are not written again."""
    parameters = {name: changed(each) for name, each in message.parameters.items()}
    is_same = all(_is_same(each, message.parameters[name]) for name, each in parameters.items())
    return message if is_same else Message(message.id, parameters)


def _is_same(new: object, old: object) -> bool:
    """Two messages can be equal in English alone."""
    if isinstance(new, list) and isinstance(old, list):
        return all(map(_is_same, new, old))
    return new is old or (type(new) is type(old) is str and new == old)


def _plain_properties(properties: Mapping[str, object], translate: bool) -> Properties:
    return {
        key: value if type(value) in _SCALARS else _plain(value, translate)
        for key, value in properties.items()
    }


def _plain(value: object, translate: bool) -> object:
    """As JSON holds it, with null for a gap in an array."""
    if isinstance(value, Message):
        return str(_with_line_breaks(value)) if translate else value
    if isinstance(value, list | tuple | range):
        return [each if type(each) in _SCALARS else _plain(each, translate) for each in value]
    if isinstance(value, dict | Mapping):
        return _plain_properties(value, translate)
    if value is None or isinstance(value, str | float | int):
        return value
    if not hasattr(value, "__array__"):
        return str(value)
    array = np.asarray(value)
    if array.dtype.kind == "O":
        return _plain(array.tolist(), translate)
    return (
        np.where(np.isfinite(array), array, np.array(None)) if array.dtype.kind == "f" else array
    ).tolist()
