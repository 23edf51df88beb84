"""The tables and figures of Herbers et al. 2024, from the cards of its three models."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy

from analysis.errors import Unavailable
from analysis.i18n import joined, tr
from analysis.learning.card.herbers import ALL, FeatureSetResult, HerbersResults
from analysis.learning.card.schema import main_score, metric_of
from analysis.learning.classifiers import LABELS
from analysis.learning.recipes import herbers, recipe_of
from analysis.learning.report import figures
from analysis.learning.report.classifiers import classifier_table, roc_figure, shap_figure
from analysis.learning.report.herbers import correlation_plot, misclassified, profile_plot
from analysis.learning.report.performance import RANKING_WARNING, set_tests
from analysis.learning.report.scores import INTERVALS_NOTE, METRICS, metric_cell, set_label
from analysis.learning.report.view import CardView
from analysis.plain import plain
from analysis.report.blocks import (
    Cell,
    Figure,
    KeyNumber,
    KeyNumbers,
    Number,
    Panels,
    Table,
    Verdict,
)
from analysis.report.numbers import fixed
from analysis.report.plot import PALETTE, Plot, wrapped
from gaitportal.cohort import charts
from gaitportal.papers import model_parts
from gaitportal.papers.paper import ANSWER, ReportParts
from gaitportal.papers.training import PaperModel

YOUNG, CONTROLS, FALLERS = "young", "controls", "fallers"
MAX_DISTRIBUTIONS = 6
_TITLES = {
    YOUNG: tr("Patients versus young controls"),
    CONTROLS: tr("Patients versus age-matched controls"),
    FALLERS: tr("Fallers versus non-fallers"),
}
_OF_EVERY_MODEL = ("figure-2", "figure-s1", "figure-s4", model_parts.ITEM.key)
_OF_KEY_FEATURES = ("figure-4", "table-1", "figure-s11")
_OF_FEATURES = ("figure-3", "figure-s8", "figure-s9", *_OF_KEY_FEATURES)
_METHODS = tr(
    "The analysis follows Herbers et al. 2024. After min-max scaling and an F-test filter, forward selection "
    "and a grid search were run for five classifiers, on the static tasks, the active tasks and both. The "
    "headline AUC is that of the mean of their scores. Values “as published” were selected and scored on the "
    "same folds, and are optimistic. Features were explained by SHAP values."
)


@dataclass(frozen=True)
class Classification:
    title: str
    model: PaperModel
    view: CardView
    results: HerbersResults

    def named(self, part: str) -> str:
        return joined([self.title, part], ": ")

    def published_auc(self, feature_set: str) -> dict[str, float | None]:
        """By classifier."""
        scores = found["results"] if (found := self.view.card["as_published"]) else []
        return {one["classifier"]: metric_of(one, "auc") for one in scores if one["set"] == feature_set}


def add_models(parts: ReportParts, models: Mapping[str, PaperModel]) -> None:
    """The paper describes features for the age-matched controls and the fallers only."""
    found: dict[str, Classification] = {}
    for key, model in models.items():
        try:
            found[key] = Classification(_TITLES[key], model, model.view, plain(recipe_of(model.view.card)[1]))
        except Unavailable as reason:
            # What prevents every model is said once.
            is_shared = all(other.lacks == reason.args[0] for other in models.values())
            text = reason.args[0] if is_shared else joined([_TITLES[key], reason.args[0]], ": ")
            parts.lacks(text, *_OF_EVERY_MODEL, *(() if key == YOUNG else _OF_FEATURES))
    if not found:
        return
    parts.methods.append(_METHODS)
    _add_answer(parts, list(found.values()))
    parts.add("figure-2", _figure_2(list(found.values())))
    parts.add("figure-s1", RANKING_WARNING)
    for one in found.values():
        model_parts.add_validation(parts, one.model)
        tests = set_tests(one.named(tr("Feature sets compared by a mixed model")), one.results["set_tests"])
        parts.add("figure-s1", _performance(one), replace(tests, folded=True))
        wrong = misclassified(one.view, one.results)
        if isinstance(wrong, Table):
            parts.add("figure-s4", replace(wrong, title=one.named(wrong.title)))
        else:
            parts.lacks(
                one.named(tr("No session that you can see is misclassified by three or more classifiers.")),
                "figure-s4",
            )
    described = [one for key, one in found.items() if key != YOUNG]
    for one in described:
        model_parts.warn_if_chance(parts, one.model, "figure-3", "figure-4", "table-1", "figure-s9")
        _add_common_features(parts, one)
        scores = one.results["sets"][0]["classifiers"]
        bars = [shap_figure(one.view, LABELS[score["classifier"]], score) for score in scores]
        parts.add("figure-s9", Panels(one.named(tr("Mean SHAP values")), [*filter(None, bars)]))
        if not one.results["key"]["features"]:
            parts.lacks(one.named(tr("No key feature was found.")), *_OF_KEY_FEATURES)
    _add_key_features(parts, [one for one in described if one.results["key"]["features"]])


def _add_answer(parts: ReportParts, found: Sequence[Classification]) -> None:
    numbers = []
    for one in found:
        card, auc = one.view.card, metric_cell(main_score(one.view.card), "auc")
        best = max(filter(None, one.published_auc(ALL).values()), default=None)
        detail = tr("Nested AUC. As published (optimistic): up to {auc}", auc=fixed(best))
        numbers.append(
            KeyNumber(one.title, auc, detail, "neutral" if card["verdict"]["beats_baseline"] else "bad")
        )
        parts.add(ANSWER, Verdict(one.named(card["verdict"]["headline"] + ".")))
        parts.add(model_parts.ITEM.key, Verdict(one.named(card["verdict"]["text"])))
    plot = figures.roc([(one.title, one.view.card["roc"]) for one in found])
    about = tr("Each curve is nested, and is that of the mean of the five classifiers.")
    parts.add(ANSWER, KeyNumbers(numbers), Figure(tr("ROC curves"), plot, about))


def _sets(one: Classification) -> list[FeatureSetResult]:
    """In the paper's order: static, active, both."""
    return sorted(one.results["sets"], key=lambda each: (each["name"] == ALL, each["name"] != "static"))


def _figure_2(found: Sequence[Classification]) -> Panels:
    panels = []
    for one in found:
        plot, names = (
            Plot(y_title=tr("Mean of the five classifiers"), height_px=380),
            herbers.COMPARED_METRICS,
        )
        for place, each in enumerate(_sets(one)):
            values = np.array(
                [[metric_of(s, name) for name in names] for s in each["classifiers"]], dtype=float
            )
            bars = {"array": scipy.stats.sem(values), "thickness": 1, "width": 3}
            style = {"name": set_label(each["name"]), "marker": {"color": PALETTE[place]}}
            plot.add("bar", x=range(len(names)), y=values.mean(axis=0), error_y=bars, **style)
        ticks = {"tickvals": range(len(names)), "ticktext": [wrapped(METRICS[name][0], 11) for name in names]}
        plot.arrange(barmode="group", xaxis=ticks | {"tickfont": {"size": 11}}, yaxis={"zeroline": True})
        scores = one.results["sets"][0]["classifiers"]
        panels += [
            Figure(one.title, plot, one.view.pooled_size),
            roc_figure(one.view, one.title, scores, wide=False),
        ]
    about = tr(
        "All scores are nested. The error bars are the standard error across classifiers, and a bar is "
        "absent if its metric is undefined for one of them. The ROC curves use all features."
    )
    return Panels(tr("Performance by set of tasks, and ROC curves"), panels, about)


def _performance(one: Classification) -> Table:
    names = ("auc", *herbers.COMPARED_METRICS)
    rows: list[list[Cell]] = []
    for each in _sets(one):
        published = one.published_auc(each["name"])
        rows.append([set_label(each["name"])])
        rows += [
            [
                LABELS[score["classifier"]],
                *(metric_cell(score, name) for name in names),
                Number(published.get(score["classifier"]), "decimals"),
            ]
            for score in each["classifiers"]
        ]
    columns = [tr("Classifier"), *(METRICS[name][0] for name in names), tr("AUC as published (optimistic)")]
    notes = [tr("All but the last column are nested."), INTERVALS_NOTE, one.view.pooled_size]
    return Table(one.named(tr("Each classifier")), columns, rows, joined(notes))


def _add_common_features(parts: ReportParts, one: Classification) -> None:
    profiles, matrices, empty = [], [], []
    for each in _sets(one):
        name, common = set_label(each["name"]), each["common"]
        highest = {score["top_shapley"] for score in each["classifiers"]}
        labels = [one.view.label(entry["feature"]) for entry in common]
        marked = [
            label + " *" * (entry["feature"] in highest) for label, entry in zip(labels, common, strict=True)
        ]
        if common:
            profiles.append(Figure(name, profile_plot(one.view, common, marked)))
        else:
            empty.append(tr("{set}: no feature is common to three or more classifiers.", set=name))
        if len(common) > 1:
            matrices.append(Figure(name, correlation_plot(labels, each["correlations"]), wide=True))
    star = tr("* Has the highest SHAP value in at least one classifier.")
    about = joined([star, *empty, one.view.pooled_size])
    parts.add("figure-3", Panels(one.named(tr("Common features")), profiles, about))
    parts.add(
        "figure-s8",
        Panels(one.named(tr("Correlations of the common features")), matrices, one.view.pooled_size),
    )
    if not profiles:
        parts.lacks(one.named(tr("No feature is common to three or more classifiers.")), "figure-3")
    if not matrices:
        parts.lacks(one.named(tr("No set of tasks has two common features.")), "figure-s8")


def _add_key_features(parts: ReportParts, found: Sequence[Classification]) -> None:
    rows: list[list[Cell]] = []
    panels = []
    for one in found:
        key = one.results["key"]
        labels = [one.view.label(entry["feature"]) for entry in key["features"]]
        rows.append([one.title])
        rows.extend([str(place), label] for place, label in enumerate(labels, start=1))
        numbered: list[str] = [joined(pair, ". ") for pair in enumerate(labels, start=1)]
        panels.append(
            Figure(one.title, profile_plot(one.view, key["features"], numbered), one.view.pooled_size)
        )
        about = tr(
            "The scores are nested: each fold finds its own key features. Folds that found any: {folds}.",
            folds=key["folds"],
        )
        title = one.named(tr("Classifiers retrained on the key features"))
        boxes = Panels(one.named(tr("Key features")), [*_distributions(one)], one.view.size_of(one.view.rows))
        parts.add("figure-s11", boxes, classifier_table(one.view, title, key["classifiers"], about))
    about = tr(
        "A key feature is common to three or more classifiers, and has the highest SHAP value in one. The "
        "features were selected on all participants, and may not be selected again in new ones."
    )
    parts.add(
        "table-1",
        Table(tr("Key features of each classification"), [tr("Number"), tr("Feature")], rows, about),
    )
    parts.add(
        "figure-4",
        Panels(tr("Mean z-scores of the key features"), panels, tr("The numbers are those of Table 1.")),
    )


def _distributions(one: Classification) -> Iterator[Figure]:
    view = one.view
    for entry in one.results["key"]["features"][:MAX_DISTRIBUTIONS] if view.rows else ():
        measure = one.model.version.measures[entry["feature"]]
        table = pd.DataFrame(
            {
                measure.key: np.array(view.cells(measure.key, view.rows), dtype=float),
                "participant": [row.name.text for row in view.rows],
                "observed": [row.result["observed"] for row in view.rows],
            },
            index=[row.participant for row in view.rows],
        )
        classes = [(name, table[table["observed"] == name]) for name in view.classes]
        plot = charts.repeated_distribution(replace(measure, label=tr("Value")), classes)
        yield Figure(measure.label, plot.arrange(height=300))
