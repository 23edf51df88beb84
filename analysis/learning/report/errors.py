"""A regression's errors by group, for the card's own model and for those that it is compared with."""

from collections.abc import Callable, Sequence

import numpy as np

from analysis.i18n import joined, tr
from analysis.learning.card.schema import RowResult, ValidationScore
from analysis.learning.report import figures
from analysis.learning.report.view import CardRow, CardView
from analysis.report.blocks import Figure
from analysis.report.numbers import number
from analysis.report.plot import GREY, Plot, axis_title, translucent, wrapped

OtherPrediction = Callable[[RowResult], float | None]
ALL_GROUPS = tr("All groups")


def by_own_group(result: RowResult) -> float | None:
    """The prediction of the model that was trained on the participant's group alone."""
    return result.get("group_predicted")


def by_feature_set(name: str) -> OtherPrediction:
    """The prediction of the model that was trained on one set of predictors alone."""
    return lambda result: result.get("set_predicted", {}).get(name)


def predicted_by(rows: Sequence[CardRow], other: OtherPrediction) -> list[CardRow]:
    """The rows that another model predicted, with its predictions. Release 0.1.0 stored none."""
    found = []
    for row in rows:
        if (value := other(row.result)) is not None:
            result: RowResult = {**row.result, "predicted": value}
            found.append(CardRow(row.name, row.participant, result, row.cells, row.strata))
    return found


def error_figure(view: CardView, title: str, rows: Sequence[CardRow]) -> Figure | None:
    """The absolute errors of all the rows, and of each group: Liuzzi et al. 2023, figure 1C and D."""
    if not rows:
        return None
    plot = Plot(y_title=axis_title(tr("Absolute error"), view.unit))
    groups = figures.rows_by_group(view, rows)
    boxes: list[tuple[str, Sequence[CardRow], str]] = [(ALL_GROUPS, rows, GREY)] if len(groups) > 1 else []
    boxes += [(name, own, str(figures.marker(place)["color"])) for place, name, own in groups]
    ticks, drawn = [], set(map(id, figures.drawn_rows(rows)))
    for place, (name, own, colour) in enumerate(boxes):
        errors = np.abs([row.error for row in own])
        quantiles = np.quantile(errors, [[0], [0.25], [0.5], [0.75], [1]])
        box = dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), quantiles, strict=True))
        style = {"line": {"color": colour, "width": 1.5}, "fillcolor": translucent(colour, 0.12)}
        plot.add("box", x=[place], width=0.7, hoverinfo="skip", **box, **style)
        shown = [row for row in own if id(row) in drawn]
        x, y = (place + figures.jitter(len(shown))).round(3), [abs(row.error) for row in shown]
        dots = {"color": translucent(colour, 0.7), "size": 6}
        plot.add("scatter", x=x, y=y, marker=dots, **figures.linked_points(shown, "%{y:.3~f}"))
        spread = joined([number(box["median"][0]), " [", number(box["q3"][0] - box["q1"][0]), "]"], "")
        ticks.append(wrapped(name, 14) + "<br>" + spread)
    notes = [tr("Under each box are the median and, in brackets, the interquartile range.")]
    if mdc := view.card["mdc"]:
        figures.add_level(plot, mdc)
        notes.append(tr("The dashed line is the MDC."))
    axis = {"tickvals": list(range(len(ticks))), "ticktext": ticks, "showgrid": False}
    plot.arrange(showlegend=False, xaxis=axis | {"tickfont": {"size": 11}})
    return Figure(title, plot, joined([*notes, figures.points_note(view, rows)]))


def group_coefficients(view: CardView, score: ValidationScore, title: str, shown: int) -> Figure | None:
    """The largest coefficients of one group's own model."""
    if not (entries := score.get("coefficients")):
        return None
    note = tr(
        "Coefficients shown: the largest {shown} of {total}. Each box is the interquartile range across "
        "folds. The SD is that of all groups together.",
        shown=len(entries[:shown]),
        total=len(entries),
    )
    return Figure(title, figures.coefficients(view, entries[:shown]), note)
