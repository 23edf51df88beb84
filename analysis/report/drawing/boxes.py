"""Box traces, from raw values or from their quartiles."""

import numpy as np
from matplotlib.patches import Patch

from analysis.report.drawing.bars import directions, spacing
from analysis.report.drawing.canvas import Canvas, Subplot
from analysis.report.drawing.points import markers
from analysis.report.drawing.properties import PlotNode, colour

_SUMMARY = ("lowerfence", "q1", "median", "q3", "upperfence")


def box_group(canvas: Canvas, subplot: Subplot, traces: list[tuple[PlotNode, object]]) -> None:
    """All the box traces of a subplot, each with its default colour, as they share places."""
    mode = canvas.layout.choice("boxmode", "overlay", "group")
    placed = [_places(subplot, trace, at) for at, (trace, _) in enumerate(traces)]
    room, slots = 0.7 * spacing(np.concatenate(placed)), len(traces) if mode == "group" else 1
    for at, ((trace, default), places) in enumerate(zip(traces, placed, strict=True)):
        shift = room / slots * (at - (slots - 1) / 2) * (slots > 1)
        _BoxTrace(canvas, subplot, trace, default, trace.number("width", 0) or 0.8 * room / slots).draw(
            places + shift
        )


def five_numbers(values: np.ndarray) -> list[float]:
    """Plotly's quartiles, which are Hazen's, with whiskers to the last values within 1.5 IQR."""
    q1, median, q3 = np.quantile(values, [0.25, 0.5, 0.75], method="hazen")
    near = values[(values >= q1 - 1.5 * (q3 - q1)) & (values <= q3 + 1.5 * (q3 - q1))]
    return [min(near.min(), q1), q1, median, q3, max(near.max(), q3)]


def _is_level(trace: PlotNode) -> bool:
    only = "y" if "q1" in trace else "x"
    return trace.text("orientation", "h" if {"x", "y"} & set(trace.values) == {only} else "v") == "h"


def _places(subplot: Subplot, trace: PlotNode, number: int) -> np.ndarray:
    """The place of each value, or of each set of quartiles."""
    is_level = _is_level(trace)
    name, other = ("y", "x") if is_level else ("x", "y")
    count = len(trace.array("q1") or trace.array(other))
    alone = trace.values.get(f"{name}0", trace.get("name") or number)
    trace.get(f"{name}0")
    default = list(range(count)) if "q1" in trace and count > 1 else [alone] * count
    return directions(subplot, is_level)[0].place(trace.array(name) or default)


class _BoxTrace:
    def __init__(
        self, canvas: Canvas, subplot: Subplot, trace: PlotNode, default: object, width: float
    ) -> None:
        self.canvas, self.subplot, self.trace, self.width = canvas, subplot, trace, width
        self.is_level = _is_level(trace)
        self.along, self.across = directions(subplot, self.is_level)
        self.own = trace["line"].get("color") or trace["marker"].get("color") or default
        opacity, given = trace.number("opacity", 1), trace.get("fillcolor")
        self.fill = colour(given, opacity) if given else colour(self.own, opacity / 2)
        self.stroke = {"color": colour(self.own, opacity), "linewidth": trace["line"].number("width", 1.5)}

    def draw(self, places: np.ndarray) -> None:
        trace = self.trace
        self.along.include(np.concatenate([places - 0.6 * self.width, places + 0.6 * self.width]))
        shown, has_mean = trace.get("boxpoints"), trace.flag("boxmean", False)
        if "q1" in trace:
            summaries = np.array([trace.floats(key, len(places), np.nan) for key in _SUMMARY]).T
            for place, summary in zip(places, summaries, strict=True):
                self._box(place, list(self.across.include(summary)))
        values = self.across.place([] if "q1" in trace else trace.array("x" if self.is_level else "y"))
        dots = np.full(len(values), shown == "all")
        for place in np.unique(places[np.isfinite(values)]) if values.size else ():
            own = (places == place) & np.isfinite(values)
            summary = five_numbers(values[own])
            if shown is False:
                summary[0], summary[4] = values[own].min(), values[own].max()
            self._box(place, summary)
            if has_mean:
                self._line(place + self.width * np.array([-0.5, 0.5]), [values[own].mean()] * 2, ":")
            dots |= own & ((values < summary[0]) | (values > summary[4])) & (shown is not False)
        if values.size:
            jitter = np.random.default_rng(0).uniform(-0.3, 0.3, len(values)) * self.width * (shown == "all")
            x, y = self._point(places + jitter, np.where(dots, values, np.nan))
            markers(self.canvas, self.subplot, trace["marker"], x, y, self.own)
        trace["marker"].skip()
        self.canvas.add_to_legend(trace, Patch(facecolor=self.fill, edgecolor=self.stroke["color"]))

    def _point(self, places: object, values: object) -> tuple[np.ndarray, np.ndarray]:
        first, second = np.asarray(places), np.asarray(values)
        return (second, first) if self.is_level else (first, second)

    def _line(self, places: object, values: object, dash: str = "solid") -> None:
        layer = self.canvas.next_layer()
        self.subplot.axes.plot(*self._point(places, values), linestyle=dash, zorder=layer, **self.stroke)

    def _area(self, places: object, values: object) -> None:
        look = {
            "facecolor": self.fill,
            "edgecolor": self.stroke["color"],
            "linewidth": self.stroke["linewidth"],
        }
        self.subplot.axes.fill(*self._point(places, values), zorder=self.canvas.next_layer(), **look)

    def _box(self, place: float, summary: list[float]) -> None:
        (low, q1, median, q3, high), width = summary, self.width
        near, far, gap = place - width / 2, place + width / 2, np.nan
        self._area([near, near, far, far], [q1, q3, q3, q1])
        cap = [place - width / 4, place + width / 4, gap]
        self._line(
            [near, far, gap, place, place, gap, place, place, gap, *cap, *cap],
            [median, median, gap, low, q1, gap, q3, high, gap, low, low, gap, high, high, gap],
        )
