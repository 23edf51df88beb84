"""The card's charts. A chart with a point a session draws only those that the reader may see."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gaitportal.charts import figures
from gaitportal.charts.figures import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    SYMBOLS,
    axis_title,
    text,
    wrapped,
)
from gaitportal.charts.plot import Plot
from gaitportal.predictions.card.reading import Json, Reading
from gaitportal.predictions.models import TrainingRow
from gaitportal.predictions.wording import category_name

DISTANCE_NAMES = {
    "cosine": "Cosine",
    "sqeuclidean": "Squared Euclidean",
    "cityblock": "City block",
    "euclidean": "Euclidean",
}
_GUIDE = {"mode": "lines", "line": {"color": GREY, "dash": "dash", "width": 1}, "hoverinfo": "skip"}
_ZERO_LINE = {"zeroline": True, "zerolinecolor": GREY}
_LOW_TO_HIGH = [[0, BLUE], [0.5, "#C8C8C8"], [1, figures.VERMILION]]


def labelled_rows(labels: Sequence[str], *, row_px: int = 34) -> Json:
    """A layout naming rows 0, 1, ... from the top. Two may share a name, which categories could not."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": [wrapped(label) for label in labels]}
    axis = {**ticks, "range": [len(labels) - 0.5, -0.5], "showgrid": False, "tickfont": {"size": 11}}
    return {"yaxis": axis, "height": 110 + row_px * len(labels)}


def _points(reading: Reading, rows: list[TrainingRow]) -> Json:
    return {
        "mode": "markers",
        "text": [text(row) for row in rows],
        "customdata": [reading.address(row) for row in rows],
        "hovertemplate": "%{text}<br>%{x:.3~f}, %{y:.3~f}<extra></extra>",
    }


def _marker(place: int) -> Json:
    return {"color": PALETTE[place % 8], "symbol": SYMBOLS[place % 8], "size": 8, "opacity": 0.8}


def _jitter(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-0.3, 0.3, count)


def predicted_against_observed(reading: Reading) -> Plot:
    target, band = reading.version.target, reading.card["mdc"]
    figure = Plot(
        x_title=axis_title(f"Observed {target.label}", target.unit),
        y_title=axis_title("Predicted, out of fold", target.unit),
        height_px=440,
    )
    values = [row.result[key] for row in reading.rows for key in ("observed", "predicted")]
    low, high = min(values) - (band or 0), max(values) + (band or 0)
    if band:
        figure.add(
            "scatter",
            x=[low, high, high, low],
            y=[low - band, high - band, high + band, low + band],
            fill="toself",
            fillcolor=figures.translucent(GREY, 0.15),
            mode="none",
            hoverinfo="skip",
            name=text(f"Within {band:g} {target.unit}"),
        )
    figure.add("scatter", x=[low, high], y=[low, high], showlegend=False, **_GUIDE)
    # In the study's order, so that a group has the colour that it has on the cohort pages.
    groups = [*reading.version.study.groups.values_list("name", flat=True)]
    groups += sorted({row.result["group"] or "" for row in reading.rows} - set(groups))
    for place, group in enumerate(groups):
        if not (rows := [row for row in reading.rows if (row.result["group"] or "") == group]):
            continue
        x, y = ([row.result[key] for row in rows] for key in ("observed", "predicted"))
        name = text(group or "No group")
        figure.add("scatter", x=x, y=y, name=name, marker=_marker(place), **_points(reading, rows))
    return figure


def probabilities(reading: Reading) -> Plot:
    classes = [reading.card["classes"][side] for side in ("positive", "negative")]
    figure = Plot(x_title=f"Out-of-fold probability of {classes[0]}")
    for place, name in enumerate(classes):
        rows = [row for row in reading.rows if row.result["observed"] == name]
        x, y = [row.result["probability"] for row in rows], (place + _jitter(len(rows))).tolist()
        points = _points(reading, rows) | {"hovertemplate": "%{text}<br>%{x:.0%}<extra></extra>"}
        figure.add("scatter", x=x, y=y, marker=_marker(place), showlegend=False, **points)
    figure.add("scatter", x=[0.5, 0.5], y=[-0.5, 1.5], showlegend=False, **_GUIDE)
    figure.arrange(**labelled_rows(classes, row_px=135))
    return figure.arrange(xaxis={"range": [-0.02, 1.02], "tickformat": ".0%"})


def roc(curves: Sequence[tuple[str, Json]]) -> Plot:
    figure = Plot(x_title="1 − specificity", y_title="Sensitivity", height_px=380)
    figure.add("scatter", x=[0, 1], y=[0, 1], name="Chance", **_GUIDE)
    dashes = ("solid", "dot", "dashdot", "longdash", "longdashdot")
    for place, (name, curve) in enumerate(curves):
        line = {"color": PALETTE[place], "dash": dashes[place]}
        x, y = curve["false_positive_rate"], curve["true_positive_rate"]
        figure.add("scatter", x=x, y=y, name=text(name), mode="lines", line=line)
    return figure


def calibration(reading: Reading) -> Plot:
    bins = reading.card["calibration"]["bins"]
    x, y = ([each[key] for each in bins] for key in ("predicted", "observed"))
    observed = (
        "Share observed" if reading.version.is_classifier else axis_title("Mean observed", reading.unit)
    )
    figure = Plot(x_title=axis_title("Mean predicted", reading.unit), y_title=observed, height_px=320)
    ends = [0, 1] if reading.version.is_classifier else [min(x + y), max(x + y)]
    figure.add("scatter", x=ends, y=ends, name="Ideal", **_GUIDE)
    return figure.add("scatter", x=x, y=y, name="This model", mode="lines+markers", marker=_marker(0))


def permutations(test: Json, metric: str) -> Plot:
    figure = Plot(x_title=metric, y_title="Shuffled runs", height_px=280)
    figure.add("histogram", x=test["shuffled"], marker={"color": GREY}, name="Shuffled targets")
    real = {"color": figures.VERMILION, "size": 14, "symbol": "triangle-up"}
    return figure.add(
        "scatter", x=[test["observed"]], y=[0], mode="markers", marker=real, name="The real target"
    )


def bars(labels: Sequence[str], values: Sequence[float], x_title: str) -> Plot:
    figure = Plot(x_title=x_title)
    places, hover = list(range(len(labels))), "%{x:.3~g}<extra></extra>"
    figure.add("bar", x=list(values), y=places, orientation="h", marker={"color": BLUE}, hovertemplate=hover)
    figure.arrange(**labelled_rows(labels))
    return figure


def coefficients(reading: Reading, entries: list[Json]) -> Plot:
    unit = "log-odds" if reading.version.is_classifier else reading.unit
    figure = Plot(x_title=axis_title("Change for one SD, or for a category", unit))
    places = list(range(len(entries)))
    parts = {"lowerfence": "min", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "max"}
    boxes = {part: [entry[key] for entry in entries] for part, key in parts.items()}
    figure.add("box", y=places, orientation="h", name="Across the folds", marker={"color": BLUE}, **boxes)
    final = [entry["final"] for entry in entries]
    figure.add("scatter", x=final, y=places, mode="markers", name="The final model", marker=_marker(1))
    figure.arrange(**labelled_rows([reading.label(entry["feature"], entry["level"]) for entry in entries]))
    return figure.arrange(xaxis=_ZERO_LINE)


def _shap(reading: Reading, key: str, rows: list[TrainingRow]) -> list[float]:
    place = reading.card["features"].index(key)
    return [row.result["shap"][place] for row in rows]


def shap_summary(reading: Reading, keys: list[str], rows: list[TrainingRow]) -> Plot:
    figure = Plot(x_title=axis_title("SHAP value", reading.unit))
    points = _points(reading, rows) | {"hovertemplate": "%{text}<br>%{x:.3~g}<extra></extra>"}
    for place, key in enumerate(keys):
        marker: dict[str, Any] = {"size": 6, "opacity": 0.8, "color": "#C8C8C8"}
        if not reading.version.measures[key].categorical:
            ranks = pd.Series(reading.cells(key, rows), dtype=float).rank(pct=True).fillna(0.5)
            marker |= {"color": ranks.round(2).tolist(), "coloraxis": "coloraxis"}
        y = (place + _jitter(len(rows))).round(3).tolist()
        figure.add("scatter", x=_shap(reading, key, rows), y=y, marker=marker, showlegend=False, **points)
    key_bar = {
        "tickvals": [0.03, 0.97],
        "ticktext": ["Low", "High"],
        "thickness": 10,
        "title": {"text": "Value"},
    }
    figure.arrange(coloraxis={"colorscale": _LOW_TO_HIGH, "cmin": 0, "cmax": 1, "colorbar": key_bar})
    figure.arrange(**labelled_rows([reading.label(key) for key in keys]))
    return figure.arrange(xaxis=_ZERO_LINE)


def dependence(reading: Reading, key: str, rows: list[TrainingRow]) -> Plot:
    measure, points = reading.version.measures[key], _points(reading, rows)
    x_title = axis_title(measure.label, measure.unit)
    figure = Plot(x_title=x_title, y_title=axis_title("SHAP value", reading.unit), height_px=280)
    x = reading.cells(key, rows)
    if measure.categorical:
        x = [text(category_name(key, value)) for value in x]
        points["hovertemplate"] = "%{text}<br>%{y:.3~g}<extra></extra>"
        figure.arrange(xaxis={"type": "category"})
    return figure.add("scatter", x=x, y=_shap(reading, key, rows), marker=_marker(0), **points)


def z_scores(reading: Reading, entries: list[Json]) -> Plot:
    figure = Plot(x_title="Mean z-score (SD)")
    for side, colour in (("positive", BLUE), ("negative", ORANGE)):
        figure.add(
            "bar",
            x=[entry[f"z_{side}"] for entry in entries],
            y=list(range(len(entries))),
            orientation="h",
            name=text(reading.card["classes"][side]),
            marker={"color": colour},
        )
    figure.arrange(**labelled_rows([reading.label(entry["feature"]) for entry in entries], row_px=48))
    return figure


def correlations(labels: list[str], matrix: list[list[float]]) -> Plot:
    figure, places = Plot(x_title="Feature, by its number"), list(range(len(labels)))
    scale = {
        "colorscale": figures.CORRELATION_SCALE,
        "zmin": -1,
        "zmax": 1,
        "colorbar": {"title": {"text": "r"}, "thickness": 10},
    }
    figure.add(
        "heatmap", z=matrix, x=[place + 1 for place in places], y=places, texttemplate="%{z:.2f}", **scale
    )
    figure.arrange(
        **labelled_rows([f"{place + 1}. {label}" for place, label in enumerate(labels)], row_px=48)
    )
    return figure.arrange(xaxis={"dtick": 1})


def clustering(steps: list[Json]) -> Plot:
    figure = Plot(x_title="Features added", y_title="Accuracy in the held-back group")
    for place, distance in enumerate(dict.fromkeys(step["distance"] for step in steps)):
        own = [step for step in steps if step["distance"] == distance]
        x, y = [step["features"] for step in own], [step["held_back"]["accuracy"] for step in own]
        name = DISTANCE_NAMES[distance]
        figure.add("scatter", x=x, y=y, name=name, mode="lines+markers", marker=_marker(place))
    return figure.arrange(xaxis={"dtick": 1}, yaxis={"range": [0, 1.02], "tickformat": ".0%"})
