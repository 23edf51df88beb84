"""The sections of a card that show the five classifiers of Herbers et al. 2024."""

from collections.abc import Iterator

import numpy as np

from analysis.i18n import joined, tr
from analysis.learning.card.herbers import FeatureProfile, FeatureSetResult, HerbersResults, KeyFeatures
from analysis.learning.classifiers import LABELS
from analysis.learning.report.classifiers import (
    classifier_table,
    roc_figure,
    shap_figure,
)
from analysis.learning.report.figures import labelled_rows
from analysis.learning.report.performance import RANKING_WARNING, set_tests
from analysis.learning.report.scores import set_label
from analysis.learning.report.view import CardView
from analysis.report.blocks import Block, Cell, Figure, Paragraph, Section, Table
from analysis.report.numbers import fixed
from analysis.report.plot import BLUE, CORRELATION_SCALE, ORANGE, Plot, text


def herbers_sections(view: CardView, results: HerbersResults) -> Iterator[Section]:
    blocks: list[Block] = [RANKING_WARNING]
    for one in results["sets"]:
        blocks += _set_blocks(view, one)
    blocks.append(set_tests(tr("Feature sets compared by a mixed model"), results["set_tests"]))
    blocks += [*_key_blocks(view, results["key"]), misclassified(view, results)]
    yield Section(tr("The five classifiers (Herbers 2024)"), blocks, "classifiers")
    scores = results["sets"][0]["classifiers"]
    bars = [shap_figure(view, LABELS[score["classifier"]], score) for score in scores]
    yield Section(tr("SHAP values of each classifier"), bars, "classifier-shap", folded=True)


def _set_blocks(view: CardView, one: FeatureSetResult) -> Iterator[Block]:
    name, scores, common = set_label(one["name"]), one["classifiers"], one["common"]
    note = tr(
        "The scores are nested. Features that passed the F-test filter: {passed}.",
        passed=one["passed_filter"],
    )
    yield classifier_table(view, tr("{set}: each classifier", set=name), scores, note)
    yield roc_figure(view, tr("{set}: ROC curves", set=name), scores)
    chosen = [
        (
            LABELS[each["classifier"]],
            joined(map(view.label, each["features"]), "; "),
            view.label(each["top_shapley"]),
        )
        for each in scores
    ]
    columns = [tr("Classifier"), tr("Features, in order of selection"), tr("Highest Shapley value")]
    yield Table(tr("{set}: features selected by each classifier", set=name), columns, chosen, folded=True)
    if not common:
        yield Paragraph(tr("{set}: no feature is common to three or more classifiers.", set=name))
        return
    labels = [view.label(entry["feature"]) for entry in common]
    rows = [
        (label, entry["models"], entry["folds"], fixed(entry["z_positive"]), fixed(entry["z_negative"]))
        for label, entry in zip(labels, common, strict=True)
    ]
    columns = [tr("Feature"), tr("Classifiers"), tr("Folds (of {total})", total=view.card["folds"])]
    columns += [tr("z-score: {name}", name=each) for each in view.classes]
    note = tr("A feature that is common in few folds may not be selected again in new participants.")
    title = tr("{set}: features common to three or more classifiers", set=name)
    yield Table(title, columns, rows, note, text_columns=1)
    if len(common) > 1:
        title = tr("{set}: correlations of the common features", set=name)
        yield Figure(title, correlation_plot(labels, one["correlations"]), view.pooled_size, wide=True)


def _key_blocks(view: CardView, key: KeyFeatures) -> Iterator[Block]:
    labels = [view.label(entry["feature"]) for entry in key["features"]]
    yield Paragraph(
        tr(
            "A key feature is common to three or more classifiers, and has the highest Shapley value in one. "
            "Key features: {features}.",
            features=joined(labels, "; ") or tr("none found"),
        )
    )
    if labels:
        yield Figure(
            tr("Key features"), profile_plot(view, key["features"], labels), view.pooled_size, wide=True
        )
    note = tr(
        "The scores are nested: each fold finds its own key features. Folds that found any: {folds}.",
        folds=key["folds"],
    )
    yield classifier_table(view, tr("Classifiers retrained on the key features"), key["classifiers"], note)


def profile_plot(view: CardView, features: list[FeatureProfile], labels: list[str]) -> Plot:
    """Each feature's mean z-score in the two classes."""
    plot = Plot(x_title=tr("Mean z-score (SD)")).arrange(**labelled_rows(labels, row_px=48))
    means = np.array([(entry["z_positive"], entry["z_negative"]) for entry in features]).T
    for name, x, colour in zip(view.classes, means, (BLUE, ORANGE), strict=True):
        plot.add("bar", x=x, y=range(len(x)), orientation="h", name=text(name), marker={"color": colour})
    return plot


def correlation_plot(labels: list[str], matrix: list[list[float]]) -> Plot:
    plot, numbers = Plot(x_title=tr("Feature number")), range(1, len(labels) + 1)
    bar = {"title": {"text": "r"}, "thickness": 10}
    scale = {"colorscale": CORRELATION_SCALE, "zmin": -1, "zmax": 1, "colorbar": bar}
    plot.add("heatmap", z=matrix, x=numbers, y=range(len(labels)), texttemplate="%{z:.2f}", **scale)
    numbered = [joined(pair, ". ") for pair in zip(numbers, labels, strict=True)]
    return plot.arrange(**labelled_rows(numbered, row_px=48), xaxis={"dtick": 1})


def misclassified(view: CardView, results: HerbersResults) -> Block:
    wrong = [row for row in view.rows if row.result["commonly_misclassified"]]
    if not wrong:
        return Paragraph(tr("No session that you can see is misclassified by three or more classifiers."))
    sets = [one["name"] for one in results["sets"]]
    rows: list[list[Cell]] = [
        [row.name, view.observed_class(row), *(row.result["misclassified_by"][name] for name in sets)]
        for row in wrong
    ]
    columns = [
        tr("Session"),
        tr("Observed"),
        *(tr("{set}: errors (of 5)", set=set_label(name)) for name in sets),
    ]
    title = tr("Misclassified by three or more classifiers")
    return Table(title, columns, rows, view.size_of(wrong), folded=len(rows) > 15)
