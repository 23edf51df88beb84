"""A figure as a PNG file that carries its own title, key numbers and legend."""

import io
import math
import re
import textwrap
import threading
from dataclasses import dataclass

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure as MatplotlibFigure
from matplotlib.transforms import Bbox, ScaledTranslation
from PIL import Image

from analysis.i18n import tr
from analysis.report.blocks import Figure
from analysis.report.drawing import bars, boxes, overlays, points
from analysis.report.drawing.axis import PlotAxis
from analysis.report.drawing.canvas import Canvas, Subplot
from analysis.report.drawing.properties import (
    FONT_SCALE,
    INK,
    PlotNode,
    UnsupportedPlotError,
    plain_text,
    printable,
)
from analysis.report.plot import GREY

DPI = 300
_CM_PER_INCH = 2.54
_PX_PER_INCH = 72
"""At this resolution matplotlib's point is one pixel, so Plotly's sizes hold as they are."""
_PAD_PX, _COLOUR_BAR_PX = 8, 76
_NARROWEST_PAPER_PX = 260
_GROUPS = {"bar": bars.bar_group, "histogram": bars.bar_group, "box": boxes.box_group}
_LAYERS = ("heatmap", "bar", "histogram", "waterfall", "box", "scatter")
"""The trace types, from the bottom up, as Plotly stacks them."""
_DRAWING = threading.Lock()
"""matplotlib shares its fonts and caches between threads."""


@dataclass(frozen=True)
class Picture:
    png: bytes
    width_cm: float
    height_cm: float


def picture(
    figure: Figure, *, width_cm: float, most_height_cm: float, letter: str = "", simulated: bool = False
) -> Picture:
    """In the active language, at 300 dpi. Raises `UnsupportedPlotError` rather than leave anything out."""
    width_px = 240 + 29 * width_cm + 100 * figure.wide
    with _DRAWING:
        drawn = draw(
            figure, width_px, width_px * most_height_cm / width_cm, letter=letter, simulated=simulated
        )
        width_in, height_in = drawn.get_size_inches()
        scale = min(width_cm / width_in, most_height_cm / height_in) / _CM_PER_INCH
        drawn.set_dpi(DPI * scale)
        drawn.canvas.draw()
        image = Image.frombuffer("RGBA", drawn.canvas.get_width_height(), drawn.canvas.buffer_rgba())
    file = io.BytesIO()
    image.convert("RGB").save(file, "PNG", dpi=(DPI, DPI), compress_level=3)
    return Picture(file.getvalue(), *(_CM_PER_INCH * side / DPI for side in image.size))


def draw(
    figure: Figure,
    width_px: float,
    most_height_px: float = math.inf,
    *,
    letter: str = "",
    simulated: bool = False,
) -> MatplotlibFigure:
    """It is wider than asked if its labels leave too little room, or if it is too tall for that width."""
    data = figure.plot.to_data(translate=True)
    layout = PlotNode(data["layout"], "layout")
    traces = [PlotNode(trace, str(trace.get("type"))) for trace in data["data"]]
    height_px = layout.number("height", 360)
    width_px = max(layout.number("width", width_px), width_px * (height_px + 60) / most_height_px)
    drawn = MatplotlibFigure(
        (width_px / _PX_PER_INCH, height_px / _PX_PER_INCH), _PX_PER_INCH, facecolor="white"
    )
    FigureCanvasAgg(drawn)
    canvas = Canvas(drawn, layout)
    _draw_traces(canvas, traces)
    for key, draw_overlay in (("shapes", overlays.shape), ("annotations", overlays.annotation)):
        for node in layout.each(key):
            draw_overlay(canvas, node) if node.flag("visible", True) else node.skip()
    canvas.subplot_on("paper", "paper")
    canvas.dress(width_px - 90, height_px - 70)
    if not layout.flag("showlegend", len(traces) > 1 or len(canvas.legend) > 1):
        canvas.legend.clear()
    for key in ("barmode", "bargap", "boxmode", "coloraxis"):
        layout.get(key)
    if unread := sorted({path for node in (layout, *traces) for path in node.unread()}):
        raise UnsupportedPlotError(", ".join(unread))
    title = f"{letter}  {figure.title}" if letter else str(figure.title)
    numbers = ". ".join(filter(None, [str(figure.key_numbers_text), _sample_size(figure)]))
    _arrange(canvas, title, numbers, str(tr("Simulated data")) if simulated else "")
    return drawn


def _sample_size(figure: Figure) -> str:
    """The note's sentence that gives n, so that the picture has it when it is copied alone."""
    if any(name == "n" for name, _ in figure.key_numbers):
        return ""
    sentences = re.split(r"(?<=\.) ", figure.printed_note)
    return next((sentence for sentence in sentences if sentence.startswith("n = ")), "")


def _draw_traces(canvas: Canvas, traces: list[PlotNode]) -> None:
    by_subplot: dict[Subplot, list[tuple[PlotNode, object]]] = {}
    for number, trace in enumerate(traces):
        trace.choice("type", *_LAYERS)
        if trace.get("visible") in (False, "legendonly"):
            trace.skip()
            continue
        subplot = canvas.subplot(trace.text("xaxis", "x"), trace.text("yaxis", "y"))
        by_subplot.setdefault(subplot, []).append((trace, canvas.palette[number % len(canvas.palette)]))
    for subplot, own in by_subplot.items():
        for trace, _ in own:
            if (kind := trace.text("type")) in ("heatmap", "waterfall"):
                (bars.heat_map if kind == "heatmap" else bars.waterfall)(canvas, subplot, trace)
                canvas.add_to_legend(trace)
        for draw_group in dict.fromkeys(_GROUPS.values()):
            if group := [pair for pair in own if _GROUPS.get(pair[0].text("type")) is draw_group]:
                draw_group(canvas, subplot, group)
        for at, (trace, default) in enumerate(own):
            if trace.text("type") == "scatter":
                points.scatter(canvas, subplot, trace, default, [each for each, _ in own[:at]])


def _arrange(canvas: Canvas, title: str, key_numbers: str, mark: str) -> None:
    """Make room around the subplots for their labels, then add the heading above and the mark below."""
    figure = canvas.figure
    width, height = figure.bbox.size
    bar_px = _COLOUR_BAR_PX * bool(canvas.colour_bar)
    margins = [60.0, 40.0, 10.0, 4.0]
    for _ in range(2):
        left, bottom, right, top = margins
        paper = Bbox.from_extents(left, bottom, width - right - bar_px, max(height - top, bottom + 60))
        canvas.place(paper.transformed(figure.transFigure.inverted()))
        _wrap_titles(canvas)
        used = Bbox.union([paper, *(each.axes.get_tightbbox() for each in canvas.subplots.values())])
        margins = [_PAD_PX + side for side in (*(paper.min - used.min), *(used.max - paper.max))]
        width = max(width, margins[0] + margins[2] + bar_px + _NARROWEST_PAPER_PX)
        figure.set_size_inches(width / _PX_PER_INCH, height / _PX_PER_INCH)
    left, bottom, right, top = margins
    bottom += 12 * bool(mark)
    heading_px = _heading(canvas, title, key_numbers)
    height = heading_px + top + max(paper.height, height - 80) + bottom
    figure.set_size_inches(width / _PX_PER_INCH, height / _PX_PER_INCH)
    paper = Bbox.from_extents(left, bottom, width - right - bar_px, height - heading_px - top)
    canvas.place(paper.transformed(figure.transFigure.inverted()))
    if canvas.colour_bar:
        _colour_bar(
            canvas, *canvas.colour_bar, Bbox.from_bounds(width - bar_px + 4, paper.y0, 12, paper.height - 18)
        )
    figure.text(_PAD_PX / width, 4 / height, mark, color=GREY, fontsize=10, verticalalignment="bottom")


def _wrap_titles(canvas: Canvas) -> None:
    """An x axis's title is broken into lines that fit under it."""
    for subplot in canvas.subplots.values():
        label, room = subplot.axes.xaxis.label, subplot.axes.bbox.width + 40
        if label.get_window_extent().width > room:
            label.set_text(_filled(label.get_text(), room, label.get_fontsize()))


def _heading(canvas: Canvas, title: str, key_numbers: str) -> float:
    """Hangs the title, key numbers and legend from the figure's top edge, and gives their height."""
    figure, room, depth = canvas.figure, canvas.figure.bbox.width - 2 * _PAD_PX, 4.0

    def below(depth_px: float) -> object:
        shift = ScaledTranslation(_PAD_PX / _PX_PER_INCH, -depth_px / _PX_PER_INCH, figure.dpi_scale_trans)
        return figure.transFigure + shift

    for text, size, weight in ((title, 13, "bold"), (key_numbers, 11.5, "normal")):
        if text:
            lines = _filled(printable(text), room, size * (1.12 if weight == "bold" else 1))
            look = {"fontsize": size, "fontweight": weight, "color": INK, "parse_math": False}
            drawn = figure.text(0, 1, lines, transform=below(depth), verticalalignment="top", **look)
            depth += drawn.get_window_extent().height + 5
    if not canvas.legend:
        return depth
    size = FONT_SCALE * (canvas.font_px - 1)
    handles = [handle for handle, _ in canvas.legend]
    labels = [_filled(label, room - 40, size) for _, label in canvas.legend]
    fitting = int(room * len(labels) / sum(size * (0.5 * len(label) + 3) for label in labels))
    for columns in range(max(1, min(len(labels), fitting)), 0, -1):
        place = {
            "loc": "upper left",
            "bbox_to_anchor": (0, 1),
            "bbox_transform": below(depth),
            "borderaxespad": 0,
        }
        look = {"fontsize": size, "frameon": False, "columnspacing": 1.2, "handletextpad": 0.5}
        legend = figure.legend(handles, labels, ncols=columns, **place, **look)
        for label in legend.get_texts():
            label.set_parse_math(False)
        if (box := legend.get_window_extent()).width <= room or columns == 1:
            break
        legend.remove()
    return depth + box.height


def _filled(text: str, room_px: float, font_px: float) -> str:
    return textwrap.fill(text, max(10, int(room_px / (0.56 * font_px))))


def _colour_bar(canvas: Canvas, scale: ScalarMappable, node: PlotNode, box: Bbox) -> None:
    axes = canvas.figure.add_axes(box.transformed(canvas.figure.transFigure.inverted()).bounds)
    bar = canvas.figure.colorbar(scale, cax=axes)
    look = {"fontsize": FONT_SCALE * (canvas.font_px - 1), "parse_math": False}
    places, labels = PlotAxis("y", node).ticks((scale.norm.vmin, scale.norm.vmax), box.height)
    bar.set_ticks(places, labels=labels, **look)
    bar.outline.set_visible(False)
    axes.set_title(plain_text(node["title"].text("text")), loc="left", **look)
