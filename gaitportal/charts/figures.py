"""The look that every chart shares."""

import html
import textwrap
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# Okabe and Ito's palette, which stays distinct in the common forms of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW, BLACK = PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
    "#000000",
)
GREY = "#6C757D"
CORRELATION_SCALE = [[0, ORANGE], [0.5, "#F7F7F7"], [1, BLUE]]
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "triangle-down", "star")


def text(value: object) -> str:
    """Users' text for a label. Plotly reads HTML, and `%{...}` in hover templates."""
    return html.escape(str(value), quote=False).replace("%{", "%\u200b{")


def wrapped(label: str, width: int = 34) -> str:
    """As `text`, in lines that fit beside a chart."""
    return "<br>".join(map(text, textwrap.wrap(label, width, break_long_words=False)))


def axis_title(label: str, unit: str = "") -> str:
    return f"{label} ({unit})" if unit else label


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def new_figure(*, x_title: str = "", y_title: str = "", height_px: int = 360) -> "Figure":
    """An empty figure. The axis titles are plain text.

    A point whose `customdata` is an address on this site, or a list that starts with one, leads there.
    """
    from plotly.graph_objects import Figure

    axis = {"automargin": True, "gridcolor": "#E9ECEF", "linecolor": "#ADB5BD", "zeroline": False}
    return Figure(
        layout={
            "template": {"layout": {name: {"title": {"font": {"size": 13}}} for name in ("xaxis", "yaxis")}},
            "height": height_px,
            "colorway": PALETTE,
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#212529"},
            "margin": {"l": 56, "r": 16, "t": 32, "b": 48},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "hovermode": "closest",
            "xaxis": {**axis, "title": {"text": text(x_title)}},
            "yaxis": {**axis, "title": {"text": wrapped(y_title)}},
        }
    )
