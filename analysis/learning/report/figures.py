"""The card's charts. A chart with one point per session draws only the sessions that the reader may see."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from analysis.i18n import joined, tr
from analysis.learning.calibration import CalibrationBin
from analysis.learning.card.schema import Coefficient, MeanShap, PermutationTest
from analysis.learning.metrics import RocCurve
from analysis.learning.report.view import CardRow, CardView
from analysis.report.plot import (
    BLUE,
    GREY,
    PALETTE,
    SYMBOLS,
    VERMILION,
    Plot,
    Properties,
    axis_title,
    text,
    translucent,
    wrapped,
)

MEAN_SHAP = tr("Mean |SHAP|")
GUIDE = {"mode": "lines", "line": {"color": GREY, "dash": "dash", "width": 1}, "hoverinfo": "skip"}
MAX_POINTS = 400
"""More points hide each other, and make a large study's card slow to load."""
_ZERO_LINE = {"zeroline": True, "zerolinecolor": GREY}
_LOW_TO_HIGH = [[0, BLUE], [0.5, "#C8C8C8"], [1, VERMILION]]


def labelled_rows(labels: Sequence[str], *, row_px: int = 34) -> Properties:
    """A layout that names rows 0, 1, ... from the top. Unlike categories, two rows may share a name."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": [wrapped(label) for label in labels]}
    axis = {**ticks, "range": [len(labels) - 0.5, -0.5], "showgrid": False, "tickfont": {"size": 11}}
    return {"yaxis": axis, "height": 110 + row_px * len(labels)}


def marker(place: int) -> Properties:
    """The colour and symbol of the series at this place in a legend."""
    return {"color": PALETTE[place % 8], "symbol": SYMBOLS[place % 8], "size": 8, "opacity": 0.8}


def add_level(plot: Plot, level: float) -> None:
    """A dashed line across the plot, at this height."""
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
    plot.arrange(shapes=[across | {"line": GUIDE["line"]}])


def drawn_rows(rows: Sequence[CardRow]) -> list[CardRow]:
    """All, or a sample evenly spaced by rank of the error or the probability, extremes included."""
    if len(rows) <= MAX_POINTS:
        return list(rows)
    ranked = np.argsort(
        [row.error if (p := row.result.get("probability")) is None else p for row in rows], kind="stable"
    )
    chosen = ranked[np.linspace(0, len(rows) - 1, MAX_POINTS).round().astype(int)]
    return [rows[place] for place in sorted(chosen)]


def points_note(view: CardView, rows: Sequence[CardRow]) -> str:
    """The size of `rows`, for a chart that has a point for each of their `drawn_rows`."""
    sampled = tr(
        "The chart shows {n:,} sessions, evenly spaced by rank. The statistics use all.", n=MAX_POINTS
    )
    return joined([view.size_of(rows), sampled if len(rows) > MAX_POINTS else ""])


def rows_by_group(view: CardView, rows: Sequence[CardRow]) -> list[tuple[int, str, list[CardRow]]]:
    """Each group that has rows, with the place that gives it its colour."""
    groups = [row.result["group"] or "" for row in rows]
    return [
        (place, group or tr("No group"), own)
        for place, group in enumerate(dict.fromkeys([*view.groups, *sorted(groups)]))
        if (own := [row for row, name in zip(rows, groups, strict=True) if name == group])
    ]


def predicted_against_observed(view: CardView, rows: Sequence[CardRow], colour_by: str = "") -> Plot:
    """Each group has its symbol. It has its colour too, unless `colour_by` names a categorical column."""
    band, target = view.card["mdc"], view.label(view.card["target"])
    plot = Plot(
        x_title=axis_title(tr("Observed {target}", target=target), view.unit),
        y_title=axis_title(tr("Out-of-fold prediction"), view.unit),
        height_px=440,
    )
    points = np.array([(row.result["observed"], row.result["predicted"]) for row in rows], dtype=float)
    low, high = points.min() - (band or 0), points.max() + (band or 0)
    if band:
        plot.add(
            "scatter",
            x=[low, high, high, low],
            y=[low - band, high - band, high + band, low + band],
            fill="toself",
            fillcolor=translucent(GREY, 0.15),
            mode="none",
            hoverinfo="skip",
            name=tr("Within the MDC (±{mdc:g})", mdc=band),
        )
    plot.add("scatter", x=[low, high], y=[low, high], showlegend=False, **GUIDE)
    for name, own, style in _series(view, drawn_rows(rows), colour_by):
        x, y = ([row.result["observed"] for row in own], [row.result["predicted"] for row in own])
        plot.add("scatter", x=x, y=y, name=text(name), marker=style, **linked_points(own))
    return plot


def _series(
    view: CardView, rows: Sequence[CardRow], colour_by: str
) -> Iterator[tuple[str, list[CardRow], Properties]]:
    levels = sorted(set(view.cells(colour_by, view.rows)), key=str) if colour_by else []
    for place, group, own in rows_by_group(view, rows):
        if not levels:
            yield group, own, marker(place)
        for shade, level in enumerate(levels):
            pairs = zip(own, view.cells(colour_by, own), strict=True)
            if part := [row for row, value in pairs if value == level]:
                name = tr("not recorded") if level is None else view.category(colour_by, level)
                yield joined([group, name], ": "), part, marker(place) | {"color": marker(shade)["color"]}


def probabilities(view: CardView) -> Plot:
    plot = Plot(x_title=tr("Out-of-fold probability of {name}", name=view.classes[0]))
    drawn = drawn_rows(view.rows)
    for place, name in enumerate(view.classes):
        rows = [row for row in drawn if row.result["observed"] == name]
        x, y = [row.result["probability"] for row in rows], place + jitter(len(rows))
        plot.add(
            "scatter", x=x, y=y, marker=marker(place), showlegend=False, **linked_points(rows, "%{x:.0%}")
        )
    plot.add("scatter", x=[0.5, 0.5], y=[-0.5, 1.5], showlegend=False, **GUIDE)
    plot.arrange(**labelled_rows(view.classes, row_px=135))
    return plot.arrange(xaxis={"range": [-0.02, 1.02], "tickformat": ".0%"})


def roc(curves: Sequence[tuple[str, RocCurve]]) -> Plot:
    plot = Plot(x_title=tr("1 − specificity"), y_title=tr("Sensitivity"), height_px=380)
    plot.add("scatter", x=[0, 1], y=[0, 1], name=tr("Chance"), **GUIDE)
    dashes = ("solid", "dot", "dashdot", "longdash", "longdashdot", "dash")
    for place, (name, curve) in enumerate(curves):
        line = {"color": PALETTE[place], "dash": dashes[place]}
        x, y = curve["false_positive_rate"], curve["true_positive_rate"]
        plot.add("scatter", x=x, y=y, name=text(name), mode="lines", line=line)
    return plot


def calibration(
    bins: Sequence[CalibrationBin], unit: str, *, is_classifier: bool, height_px: int = 320
) -> Plot:
    x, y = [each["predicted"] for each in bins], [each["observed"] for each in bins]
    observed = tr("Observed proportion") if is_classifier else axis_title(tr("Mean observed value"), unit)
    plot = Plot(x_title=axis_title(tr("Mean prediction"), unit), y_title=observed, height_px=height_px)
    ends = [0.0, 1.0] if is_classifier else [min(x + y), max(x + y)]
    plot.add("scatter", x=ends, y=ends, name=tr("Perfect calibration"), **GUIDE)
    return plot.add("scatter", x=x, y=y, name=tr("This model"), mode="lines+markers", marker=marker(0))


def permutations(test: PermutationTest, metric: str) -> Plot:
    plot = Plot(x_title=metric, y_title=tr("Runs with a shuffled target"), height_px=280)
    plot.add("histogram", x=test["shuffled"], marker={"color": GREY}, name=tr("Shuffled target"))
    real = {"color": VERMILION, "size": 14, "symbol": "triangle-up"}
    return plot.add(
        "scatter", x=[test["observed"]], y=[0], mode="markers", marker=real, name=tr("Real target")
    )


def mean_shap_bars(view: CardView, entries: Sequence[MeanShap], unit: str | None = None) -> Plot:
    plot = Plot(x_title=axis_title(MEAN_SHAP, view.unit if unit is None else unit))
    x, hover = [entry["mean_absolute"] for entry in entries], "%{x:.3~g}<extra></extra>"
    plot.add("bar", x=x, y=range(len(x)), orientation="h", marker={"color": BLUE}, hovertemplate=hover)
    return plot.arrange(**labelled_rows([view.label(entry["feature"]) for entry in entries]))


def coefficients(view: CardView, entries: list[Coefficient]) -> Plot:
    unit = tr("log-odds") if view.is_classifier else view.unit
    plot, places = Plot(x_title=axis_title(tr("Change per SD, or for a category"), unit)), range(len(entries))
    quantiles = np.array([(e["min"], e["q1"], e["median"], e["q3"], e["max"]) for e in entries]).T
    boxes = dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), quantiles, strict=True))
    plot.add("box", y=places, orientation="h", name=tr("Across folds"), marker={"color": BLUE}, **boxes)
    if final := [entry["final"] for entry in entries if "final" in entry]:
        plot.add("scatter", x=final, y=places, mode="markers", name=tr("Final model"), marker=marker(1))
    labels = [view.label(entry["feature"], entry["level"]) for entry in entries]
    return plot.arrange(**labelled_rows(labels), xaxis=_ZERO_LINE)


def shap_summary(view: CardView, keys: list[str], rows: list[CardRow]) -> Plot:
    plot, points = Plot(x_title=axis_title(tr("SHAP value"), view.unit)), linked_points(rows, "%{x:.3~g}")
    for place, key in enumerate(keys):
        style: Properties = {"size": 6, "opacity": 0.8, "color": "#C8C8C8"}
        if not _is_categorical(view, key, rows):
            ranks = pd.Series(view.cells(key, rows), dtype=float).rank(pct=True).fillna(0.5)
            style |= {"color": ranks.round(2).tolist(), "coloraxis": "coloraxis"}
        y = (place + jitter(len(rows))).round(3)
        plot.add("scatter", x=_shap(view, key, rows), y=y, marker=style, showlegend=False, **points)
    ticks = {"tickvals": [0.03, 0.97], "ticktext": [tr("Low"), tr("High")]}
    bar = {**ticks, "thickness": 10, "title": {"text": tr("Value")}}
    plot.arrange(coloraxis={"colorscale": _LOW_TO_HIGH, "cmin": 0, "cmax": 1, "colorbar": bar})
    return plot.arrange(**labelled_rows([view.label(key) for key in keys]), xaxis=_ZERO_LINE)


def dependence(view: CardView, key: str, rows: list[CardRow]) -> Plot:
    x_title = axis_title(view.label(key), view.units.get(key, ""))
    plot = Plot(x_title=x_title, y_title=axis_title(tr("SHAP value"), view.unit), height_px=280)
    x, points = view.cells(key, rows), linked_points(rows)
    if _is_categorical(view, key, rows):
        x, points = [text(view.category(key, value)) for value in x], linked_points(rows, "%{y:.3~g}")
        plot.arrange(xaxis={"type": "category"})
    return plot.add("scatter", x=x, y=_shap(view, key, rows), marker=marker(0), **points)


def _is_categorical(view: CardView, key: str, rows: list[CardRow]) -> bool:
    return any(isinstance(value, str) for value in view.cells(key, rows))


def linked_points(rows: Sequence[CardRow], values: str = "%{x:.3~f}; %{y:.3~f}") -> Properties:
    return {
        "mode": "markers",
        "text": [text(row.name.text) for row in rows],
        "customdata": [row.name.url for row in rows],
        "hovertemplate": f"%{{text}}<br>{values}<extra></extra>",
    }


def jitter(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-0.3, 0.3, count)


def _shap(view: CardView, key: str, rows: list[CardRow]) -> list[float]:
    place = view.card["features"].index(key)
    return [row.result["shap"][place] for row in rows]
