"""The analyses' charts. Wherever a point is a person, it leads to them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.stats.matching import Balance
from analysis.stats.reliability import Agreement
from analysis.stats.samples import Summary
from gaitportal.charts.figures import (
    BLUE,
    CORRELATION_SCALE,
    GREY,
    ORANGE,
    PALETTE,
    SYMBOLS,
    VERMILION,
    axis_title,
    text,
    translucent,
    wrapped,
)
from gaitportal.charts.plot import Plot
from gaitportal.cohort.report import decimals, participant_urls, percent
from gaitportal.measures.definitions import Measure

MAX_POINTS = 1000
_VERDICT_STYLES = ((BLUE, "triangle-up"), (GREY, "circle"), (VERMILION, "triangle-down"))
_DASHED = {"color": GREY, "dash": "dash", "width": 1}


def drawn(values: pd.Series) -> pd.Index:
    """Who gets a point: everyone, or in a large cohort people evenly spaced by rank, extremes included."""
    ordered = values.dropna().sort_values(kind="stable")
    if len(ordered) <= MAX_POINTS:
        return ordered.index
    return ordered.index[np.linspace(0, len(ordered) - 1, MAX_POINTS).round().astype(int)]


def thinning_note(n: int) -> str:
    if n <= MAX_POINTS:
        return " Click a point to open that person."
    return f" {MAX_POINTS:,} people, evenly spaced by rank, are drawn; the statistics use everyone."


def _persons(table: pd.DataFrame, repeat: int = 1) -> dict[str, Any]:
    codes = [text(code) for code in table["participant"].tolist()]
    return {
        "customdata": np.repeat(np.array(participant_urls(table.index), dtype=object), repeat),
        "hovertext": np.repeat(np.array(codes, dtype=object), repeat),
        "hovertemplate": "%{hovertext}: %{y:.4~g}<extra></extra>",
    }


def _level(y: float, **line: Any) -> dict[str, Any]:
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": _DASHED | line}


def distribution(
    table: pd.DataFrame,
    measure: Measure,
    labels: pd.Series,
    summaries: Mapping[str, Summary],
    cutoff: float | None = None,
    *,
    by: Measure | None = None,
) -> Plot:
    """A box of the quartiles, whiskers to the extremes, and a point a person.

    Stages are many and ordered, so they share one colour, and the axis names their scale once.
    """
    stages = by.label if by and by.kind == "scale" else ""
    figure = Plot(x_title=stages, y_title=axis_title(measure.label, measure.unit))
    shown = table.loc[drawn(table[measure.key].where(labels.notna())), ["participant", measure.key]]
    names, rng = labels[shown.index].to_numpy(), np.random.default_rng(0)
    groups = {name: summary for name, summary in summaries.items() if summary.n}
    for place, (name, summary) in enumerate(groups.items()):
        style = 0 if stages else place
        colour, rows = PALETTE[style % 6], shown[names == name]
        figure.add(
            "box",
            x=[place],
            lowerfence=[summary.minimum],
            q1=[summary.q1],
            median=[summary.median],
            q3=[summary.q3],
            upperfence=[summary.maximum],
            line={"color": colour, "width": 1.5},
            fillcolor=translucent(colour, 0.12),
            width=0.6,
            hoverinfo="skip",
        )
        marker = {"color": translucent(colour, 0.7), "symbol": SYMBOLS[style % 4], "size": 7}
        x = (place + rng.uniform(-0.2, 0.2, len(rows))).round(3)
        figure.add("scatter", mode="markers", marker=marker, x=x, y=rows[measure.key], **_persons(rows))
    # Plotly slants labels that do not fit side by side, and then drops the last.
    prefix, width = f"{stages} " if stages else "", max(10, 40 // max(len(groups), 1))
    ticks = [f"{wrapped(name.removeprefix(prefix), width)}<br>n = {one.n:,}" for name, one in groups.items()]
    axis = {"tickvals": list(range(len(ticks))), "ticktext": ticks, "showgrid": False}
    return figure.arrange(
        showlegend=False,
        xaxis=axis | {"tickfont": {"size": 10 if len(ticks) > 6 else 12}},
        shapes=[] if cutoff is None else [_level(cutoff, color="black")],
    )


def slopes(pairs: pd.DataFrame, measure: Measure, times: Sequence[str], verdicts: Sequence[str]) -> Plot:
    """From `pairs`, with the columns participant, before, after, change and verdict."""
    figure, shown = Plot(y_title=axis_title(measure.label, measure.unit)), pairs.loc[drawn(pairs["change"])]
    for verdict, (colour, symbol) in zip(verdicts, _VERDICT_STYLES, strict=True):
        rows = shown[shown["verdict"] == verdict]
        figure.add(
            "scatter",
            x=np.tile([0, 1, np.nan], len(rows)),
            y=rows[["before", "after"]].assign(gap=np.nan).to_numpy().ravel(),
            mode="lines+markers",
            name=f"{verdict} ({(pairs['verdict'] == verdict).sum():,})",
            line={"color": translucent(colour, 0.45), "width": 1},
            marker={"color": colour, "symbol": symbol, "size": 7},
            **_persons(rows, repeat=3),
        )
    axis = {"tickvals": [0, 1], "ticktext": [text(name) for name in times], "range": [-0.2, 1.2]}
    return figure.arrange(xaxis=axis, showlegend=True)


def waterfall(pairs: pd.DataFrame, measure: Measure, verdicts: Sequence[str], mdc: float | None) -> Plot:
    figure = Plot(x_title="People, in order of change", y_title=axis_title("Change", measure.unit))
    shown = pairs.loc[drawn(pairs["change"])[::-1], ["participant", "change", "verdict"]]
    shown = shown.assign(place=np.arange(len(shown)))
    for verdict, (colour, symbol) in zip(verdicts, _VERDICT_STYLES, strict=True):
        rows = shown[shown["verdict"] == verdict]
        common = {"x": rows["place"], "y": rows["change"], "legendgroup": verdict, **_persons(rows)}
        figure.add("bar", **common, marker={"color": translucent(colour, 0.6)}, width=0.8, showlegend=False)
        # The marker gives someone who did not change, and so has no bar, a place to click.
        figure.add(
            "scatter",
            **common,
            mode="markers",
            name=verdict,
            marker={"color": colour, "symbol": symbol, "size": 5},
        )
    return figure.arrange(
        barmode="overlay",
        xaxis={"showticklabels": False, "showgrid": False},
        shapes=[_level(mdc), _level(-mdc)] if mdc else [],
    )


def scatter(table: pd.DataFrame, x: pd.Series, y: pd.Series, x_title: str, y_title: str) -> Plot:
    rows = drawn(y.where(x.notna()))
    figure = Plot(x_title=x_title, y_title=y_title)
    marker = {"color": translucent(BLUE, 0.7), "size": 7}
    return figure.add(
        "scatter", x=x[rows], y=y[rows], mode="markers", marker=marker, **_persons(table.loc[rows])
    )


def bland_altman(table: pd.DataFrame, trials: pd.DataFrame, unit: str, agreement: Agreement) -> Plot:
    first, second = trials.iloc[:, 0], trials.iloc[:, 1]
    titles = axis_title("Mean of the two trials", unit), axis_title("Second trial − first", unit)
    limits = [_level(agreement.lower_limit.value), _level(agreement.upper_limit.value)]
    figure = scatter(table, (first + second) / 2, second - first, *titles)
    return figure.arrange(shapes=[_level(agreement.bias.value, dash="solid"), *limits])


def heat_map(names: Sequence[str], r: np.ndarray) -> Plot:
    """The rows are numbered, so that the columns need only the numbers."""
    places = list(range(1, len(names) + 1))
    figure = Plot(height_px=max(320, 100 + 30 * len(names)))
    figure.add(
        "heatmap",
        x=places,
        y=places,
        z=r,
        zmin=-1,
        zmax=1,
        colorscale=CORRELATION_SCALE,
        colorbar={"title": {"text": "r"}, "thickness": 12},
        text=[["" if np.isnan(value) else decimals(value) for value in row] for row in r],
        texttemplate="%{text}" if len(names) <= 14 else "",
        hovertemplate="%{y} and %{x}: r = %{text}<extra></extra>",
        hoverongaps=False,
        xgap=1,
        ygap=1,
    )
    ticks = [f"{text(name)}  {place}" for place, name in zip(places, names, strict=True)]
    return figure.arrange(
        xaxis={"tickvals": places, "showgrid": False},
        yaxis={"tickvals": places, "ticktext": ticks, "autorange": "reversed", "showgrid": False},
    )


def balance(rows: Sequence[Balance], names: Sequence[str]) -> Plot:
    figure = Plot(x_title="Patients − controls (standard deviations)", height_px=200 + 40 * len(rows))
    y = [wrapped(name) for name in names]
    before, after = [row.difference_before for row in rows], [row.difference_after for row in rows]
    figure.add(
        "scatter",
        x=before,
        y=y,
        mode="markers",
        name="Before",
        marker={"color": ORANGE, "size": 11, "symbol": "square"},
    )
    figure.add("scatter", x=after, y=y, mode="markers", name="After", marker={"color": BLUE, "size": 11})
    band = {"type": "rect", "yref": "paper", "x0": -0.1, "x1": 0.1, "y0": 0, "y1": 1, "layer": "below"}
    shape = band | {"fillcolor": translucent(GREY, 0.15), "line": {"width": 0}}
    return figure.arrange(shapes=[shape], yaxis={"type": "category", "range": [len(rows) - 0.5, -0.5]})


def roc_curve(false_rate: np.ndarray, true_rate: np.ndarray, sensitivity: float, specificity: float) -> Plot:
    figure = Plot(x_title="1 − specificity (%)", y_title="Sensitivity (%)", height_px=400)
    kept = np.unique(np.linspace(0, false_rate.size - 1, MAX_POINTS).round().astype(int))
    figure.add("scatter", x=[0, 100], y=[0, 100], mode="lines", line=_DASHED, name="Chance", hoverinfo="skip")
    figure.add(
        "scatter",
        x=100 * false_rate[kept],
        y=100 * true_rate[kept],
        mode="lines",
        line={"color": BLUE},
        name="ROC curve",
    )
    marker = {"color": VERMILION, "size": 12, "symbol": "diamond"}
    figure.add(
        "scatter",
        x=[100 - 100 * specificity],
        y=[100 * sensitivity],
        mode="markers",
        marker=marker,
        name="Cut-off",
    )
    return figure.arrange(xaxis={"range": [-2, 102]}, yaxis={"range": [-2, 102]})


def fagan(prevalence: float, positive: float | None, negative: float | None) -> Plot:
    """Log odds run down the left axis and up the right, so each line crosses the middle at its ratio."""

    def height(probability: float) -> float:
        inside = min(max(probability, 0.001), 0.999)
        return float(np.log10(inside / (1 - inside)))

    figure = Plot(height_px=400)
    marks = [0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999]
    ratios = [0.001, 0.01, 0.1, 1, 10, 100, 1000]
    axes = [
        ([-height(p) for p in marks], [f"{100 * p:g}% " for p in marks], "middle left"),
        ([np.log10(ratio) / 2 for ratio in ratios], [f" {ratio:g}" for ratio in ratios], "middle right"),
        ([height(p) for p in marks], [f" {100 * p:g}%" for p in marks], "middle right"),
    ]
    for x, (y, labels, side) in enumerate(axes):
        style = {
            "line": {"color": GREY, "width": 1},
            "marker": {"size": 4},
            "showlegend": False,
            "hoverinfo": "skip",
            "cliponaxis": False,
        }
        figure.add(
            "scatter", x=[x] * len(y), y=y, text=labels, textposition=side, mode="lines+markers+text", **style
        )
    for name, after, colour, dash in (
        ("Positive", positive, VERMILION, "solid"),
        ("Negative", negative, BLUE, "dash"),
    ):
        if after is not None:
            label = f"{name}: {percent(prevalence)} to {percent(after)}"
            line = {"color": colour, "dash": dash}
            figure.add(
                "scatter",
                x=[0, 2],
                y=[-height(prevalence), height(after)],
                name=label,
                line=line,
                hoverinfo="name",
            )
    titles = ["Before<br>the test", "Likelihood<br>ratio", "After<br>the test"]
    return figure.arrange(
        xaxis={
            "tickvals": [0, 1, 2],
            "ticktext": titles,
            "range": [-0.4, 2.4],
            "showgrid": False,
            "showline": False,
        },
        yaxis={"visible": False, "range": [-3.2, 3.5]},
        margin={"l": 16},
    )


def forest(names: Sequence[str], values: np.ndarray, x_title: str, reference: float) -> Plot:
    """`values` holds an estimate and the ends of its interval in each row."""
    figure = Plot(x_title=x_title, height_px=120 + 32 * len(names))
    bars = {"array": values[:, 2] - values[:, 0], "arrayminus": values[:, 0] - values[:, 1], "thickness": 1}
    figure.add(
        "scatter",
        x=values[:, 0],
        y=[wrapped(name, 64) for name in names],
        mode="markers",
        error_x=bars,
        marker={"color": BLUE, "size": 8},
    )
    line = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "x0": reference,
        "x1": reference,
        "line": _DASHED,
    }
    return figure.arrange(
        yaxis={"autorange": "reversed", "type": "category", "dtick": 1, "tickfont": {"size": 11}},
        shapes=[line],
    )
