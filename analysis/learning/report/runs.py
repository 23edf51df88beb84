"""The spread of results over the repeated splits of Brasiliano et al. 2026."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.i18n import joined, tr
from analysis.learning.card.brasiliano import (
    RUN_METRICS,
    ClusteringStep,
    RunScore,
)
from analysis.learning.classifiers import LABELS
from analysis.learning.report.figures import marker
from analysis.learning.report.scores import METRICS
from analysis.report.blocks import Cell, Figure, Table
from analysis.report.numbers import MISSING, fixed
from analysis.report.plot import PALETTE, Plot

DISTANCE_LABELS = {
    "cosine": tr("Cosine"),
    "sqeuclidean": tr("Squared Euclidean"),
    "cityblock": tr("City block"),
    "euclidean": tr("Euclidean"),
}
OPTIMISTIC_RUNS = tr("The test sets took part in the filter and the pruning, so these values are optimistic.")
OPTIMISTIC_CLUSTERS = tr("The splits took part in selecting the features, so these values are optimistic.")
_SHARE_AXIS = {"range": [0, 1.05], "tickformat": ".0%"}


def sample_sd(values: Sequence[float | None]) -> float:
    """The standard deviation of the values that exist, or NaN if fewer than two do."""
    known = _known(values)
    return float(known.std(ddof=1)) if known.size > 1 else np.nan


def percent_and_sd(mean: float | None, sd: float | None = None) -> str:
    """Fractions as 88.1 ± 5.7%."""
    if not _known([mean]).size:
        return MISSING
    return joined([fixed(100 * value, 1) for value in _known([mean, sd])], " ± ") + "%"


def run_table(title: str, runs: Sequence[RunScore]) -> Table:
    """Each classifier's mean and SD over the runs."""

    def cell(values: Sequence[float | None]) -> str:
        known = _known(values)
        return percent_and_sd(known.mean() if known.size else None, sample_sd(values))

    rows: list[list[Cell]] = [
        [
            LABELS[kind],
            *(cell([run["metrics"][name] for run in own]) for name in RUN_METRICS),
            cell([run["inner_accuracy"] for run in own]),
        ]
        for kind, own in _by_classifier(runs).items()
    ]
    columns = [tr("Classifier"), *(METRICS[name][0] for name in RUN_METRICS), tr("Accuracy during selection")]
    spread = tr("Values are the mean ± SD over {runs} runs.", runs=len({run["run"] for run in runs}))
    return Table(title, columns, rows, joined([spread, OPTIMISTIC_RUNS]), text_columns=1)


def run_figure(title: str, runs: Sequence[RunScore], metric: str) -> Figure:
    """One bar for each classifier in each run."""
    plot = Plot(x_title=tr("Run"), y_title=METRICS[metric][0], height_px=320)
    for place, (kind, own) in enumerate(_by_classifier(runs).items()):
        x, y = [run["run"] for run in own], np.array([run["metrics"][metric] for run in own], dtype=float)
        plot.add("bar", x=x, y=y, name=LABELS[kind], marker={"color": PALETTE[place]})
    plot.arrange(barmode="group", xaxis={"dtick": 1}, yaxis=_SHARE_AXIS)
    return Figure(title, plot, OPTIMISTIC_RUNS)


def clustering_plot(steps: Sequence[ClusteringStep], metric: str, *, held_back: bool) -> Plot:
    """A metric as features are added: in the held-back group, or as the mean and SD over the splits."""
    plot = Plot(x_title=tr("Features added"), y_title=METRICS[metric][0], height_px=320)
    for place, (distance, label) in enumerate(DISTANCE_LABELS.items()):
        own = [step for step in steps if step["distance"] == distance]
        y = np.array([step["held_back" if held_back else "splits"][metric] for step in own], dtype=float)
        trace: dict[str, object] = {"name": label, "mode": "lines+markers", "marker": marker(place)}
        if not held_back:
            spread = np.array([splits_sd(step).get(metric) for step in own], dtype=float)
            trace["error_y"] = {"array": spread, "thickness": 1, "width": 2}
        # Lines that coincide would hide one another.
        x = np.arange(1, len(own) + 1) + 0.05 * (place - 1.5)
        plot.add("scatter", x=x, y=y, line={"color": PALETTE[place]}, **trace)
    count = max(step["features"] for step in steps)
    axis = {"tickvals": list(range(1, count + 1)), "range": [0.5, count + 0.5]}
    return plot.arrange(xaxis=axis, yaxis=_SHARE_AXIS)


def splits_sd(step: ClusteringStep) -> Mapping[str, float]:
    """The SD over the splits, of each metric for which the card has it."""
    return step.get("splits_sd", {"accuracy": step["splits_accuracy_sd"]})


def _by_classifier(runs: Sequence[RunScore]) -> dict[str, list[RunScore]]:
    kinds = dict.fromkeys(run["classifier"] for run in runs)
    return {kind: [run for run in runs if run["classifier"] == kind] for kind in kinds}


def _known(values: Sequence[float | None]) -> np.ndarray:
    array = np.array(values, dtype=float)
    return array[np.isfinite(array)]
