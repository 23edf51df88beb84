"""The look that every chart shares."""

import html
import textwrap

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
