"""The gait features that distinguish patients after a stroke from controls.

Source: Brasiliano et al. 2026. The departures are in `analysis/learning/recipes/brasiliano.py`.
"""

from collections.abc import Mapping

import numpy as np

from analysis.catalogue import FEATURE_SETS
from analysis.errors import Unavailable
from analysis.i18n import joined, tr
from analysis.learning.card.brasiliano import RUN_METRICS, BrasilianoResults, HeldBackStudy
from analysis.learning.classifiers import LABELS
from analysis.learning.recipes import recipe_of
from analysis.learning.recipes.brasiliano import SPACES, SPLITS
from analysis.learning.report import runs
from analysis.learning.report.classifiers import classifier_table, roc_figure
from analysis.learning.report.scores import METRICS
from analysis.learning.report.view import CardView
from analysis.plain import plain
from analysis.report.blocks import Cell, Figure, KeyNumbers, Label, Panels, Table, Verdict
from analysis.report.plot import BLUE, SKY, Plot, wrapped
from gaitportal.cohort import fields
from gaitportal.cohort.analyses.base import AnalysisRun
from gaitportal.cohort.scope import Scope
from gaitportal.papers import model_parts, options, training
from gaitportal.papers.characteristics import Characteristics, by_group
from gaitportal.papers.paper import (
    ANSWER,
    Paper,
    PaperItem,
    ReportParts,
    figure_item,
    in_parts,
    table_item,
    text_item,
)
from gaitportal.predictions.choices import Choices
from gaitportal.predictions.labels import listed
from gaitportal.predictions.options import TrainingOptions
from gaitportal.studies.models import Diagnosis

FEATURES = FEATURE_SETS["brasiliano_2026"]
MODEL = "group"
_NO_FEATURES = options.no_features(tr("gait features from the lower back and the shanks"))
_OF_CLUSTERING = ("figure-4", "figure-5", "table-2")
_OF_RUNS = ("table-1", "figure-2", "figure-3", *_OF_CLUSTERING)
_OF_STUDY = ("figure-1", "annexes", *_OF_RUNS)
_METHODS = tr(
    "The analysis follows Brasiliano et al. 2026. About a fifth of the participants were held back. In the "
    "others, features were filtered by a t test or the Mann-Whitney U test, pruned at |r| > 0.5, and reduced "
    "by backward selection with k-nearest neighbours, a support vector machine and a decision tree in ten "
    "70/30 splits. The features that every classifier kept at least twice were then tested by k-medoids "
    "clustering."
)


def _options(scope: Scope) -> fields.Fields:
    return {
        "patients": options.patients_field(scope, Diagnosis.STROKE),
        "controls": options.controls_field(scope),
        "source": options.source_field(scope, FEATURES),
    }


def _plan(run: AnalysisRun) -> dict[str, training.PaperModel]:
    def choose() -> Choices:
        patients = options.required_group(run, "patients", options.NO_PATIENTS)
        controls = options.required_group(run, "controls", options.NO_CONTROLS)
        if not run.settings["source"]:
            raise Unavailable(_NO_FEATURES)
        choices = Choices(
            "group",
            positive=str(patients.pk),
            negative=str(controls.pk),
            time_points=(run.settings["time_point"],),
            feature_sets=("brasiliano_2026",),
            clinical=(),
            recipe="brasiliano",
            as_published=True,
        )
        return training.at_source(choices, run.settings["source"])

    return {MODEL: training.plan(TrainingOptions(run.scope.user, run.scope.study), run.scope, choose)}


def _analyse(run: AnalysisRun, parts: ReportParts) -> None:
    options.check_patients(run, parts, Diagnosis.STROKE)
    details = options.measures_of(run, ("sex", "age_years", "var_mass_kg", "height_m"))
    offered = options.features_of(run, FEATURES)
    cohort = run.select(*(measure.key for measure in (*details, *offered)))
    described = Characteristics(cohort, by_group(cohort, run.settings["group"]))
    described.add(*details)
    parts.add("participants", described.table(tr("Participants in the analysis")))
    if features := options.with_values(cohort, offered):
        options.note_absent(parts, FEATURES, features, "figure-1")


def _add_models(parts: ReportParts, models: Mapping[str, training.PaperModel]) -> None:
    with parts.attempt(*_OF_STUDY, model_parts.ITEM.key):
        model = models[MODEL]
        view = model.view
        results: BrasilianoResults = plain(recipe_of(view.card)[1])
        numbers = [model_parts.key_number(model, name) for name in ("auc", "recall", "specificity")]
        curves = roc_figure(view, tr("ROC curves"), results["classifiers"], wide=False)
        parts.add(ANSWER, model_parts.verdict(model), KeyNumbers(numbers), curves)
        parts.methods.append(_METHODS)
        model_parts.add_validation(parts, model)
        nested = classifier_table(
            view, tr("Each classifier"), results["classifiers"], tr("The scores are nested.")
        )
        parts.add(model_parts.ITEM.key, nested)
        model_parts.warn_if_chance(parts, model, ANSWER, "figure-3")
        if study := results["study"]:
            _add_study(parts, view, study)
        else:
            parts.lacks(
                tr("No group was held back ({reason}).", reason=results["study_unavailable"]), *_OF_STUDY
            )


def _add_study(parts: ReportParts, view: CardView, study: HeldBackStudy) -> None:
    parts.add("figure-1", steps := _figure_1(view, study))
    parts.add(ANSWER, steps)
    parts.add("annexes", _annexes(view, study))
    if not (each_run := study["runs"]):
        parts.lacks(tr("No feature differs between the groups, so none could be selected."), *_OF_RUNS)
        return
    parts.add("table-1", runs.run_table(tr("Performance on the test sets"), each_run))
    panels = [runs.run_figure(METRICS[name][0], each_run, name) for name in RUN_METRICS]
    parts.add("figure-2", Panels(tr("Performance on the test set of each run"), panels))
    parts.add("figure-3", _figure_3(view, study))
    if not study["selected"]:
        parts.lacks(tr("No feature was kept at least twice by every classifier."), *_OF_CLUSTERING)
        return
    labels = [view.label(name) for name in study["selected"]]
    parts.add(ANSWER, Verdict(tr("The recurring features are: {features}.", features=listed(labels))))
    order = tr(
        "The features were added in this order: {features}.",
        features=joined([joined(pair, ". ") for pair in enumerate(labels, start=1)], "; "),
    )
    size = tr("n = {total} participants who took no part in the selection.", total=study["held_back_people"])
    for key, title, about in (
        ("figure-4", tr("k-medoids clustering in the splits (mean ± SD)"), runs.OPTIMISTIC_CLUSTERS),
        ("figure-5", tr("k-medoids clustering in the held-back group"), size),
    ):
        panels = [
            Figure(
                METRICS[name][0], runs.clustering_plot(study["clustering"], name, held_back=key == "figure-5")
            )
            for name in RUN_METRICS
        ]
        parts.add(key, Panels(title, panels, joined([about, order])))
    parts.add("table-2", _table_2(study, size))


def _figure_1(view: CardView, study: HeldBackStudy) -> Figure:
    counts = {
        tr("Features at the start"): len(view.card["features"]),
        tr("Features after the filter"): len(study["filtered"]),
        tr("After pruning at |r| > 0.5"): len(study["pruned"]),
        tr("Recurring features"): len(study["selected"]),
    }
    values, places = list(counts.values()), range(len(counts))
    plot = Plot(x_title=tr("Number of features"), height_px=300)
    labels = {"text": [str(value) for value in values], "textposition": "outside"}
    plot.add("bar", x=values, y=places, orientation="h", marker={"color": BLUE}, hoverinfo="skip", **labels)
    ticks = {"tickvals": places, "ticktext": [wrapped(name, 20) for name in counts], "range": [3.5, -0.5]}
    plot.arrange(yaxis=ticks, xaxis={"range": [0, 1.15 * values[0]]})
    people: list[tuple[str, Cell]] = [
        (tr("Participants in the selection"), study["selection_people"]),
        (tr("Participants held back"), study["held_back_people"]),
    ]
    return Figure(tr("Features at each step of the selection"), plot, key_numbers=people)


def _annexes(view: CardView, study: HeldBackStudy) -> Table:
    steps = (study["filtered"], study["pruned"], study["selected"])
    rows = [
        [view.label(name), *(tr("Yes") if name in kept else tr("No") for kept in steps[1:])]
        for name in steps[0]
    ]
    columns = [tr("Feature"), tr("Kept after pruning"), tr("Recurring")]
    about = tr("These features differ between the groups (p < 0.05). The others were not considered further.")
    return Table(tr("Features after the filter"), columns, rows, about)


def _figure_3(view: CardView, study: HeldBackStudy) -> Figure:
    entries = study["occurrences"]
    counts = np.array([(entry["knn"], entry["svm"], entry["tree"], entry["total"]) for entry in entries])
    shares = counts / (SPLITS * np.array([1, 1, 1, len(SPACES)]))
    plot = Plot(height_px=110 + 30 * len(entries))
    scale = {"colorscale": [[0, "#FFFFFF"], [1, SKY]], "zmin": 0, "zmax": 1, "showscale": False}
    cells = {"text": counts.astype(str), "texttemplate": "%{text}", "xgap": 1, "ygap": 1, "hoverinfo": "skip"}
    plot.add("heatmap", x=range(4), y=range(len(entries)), z=shares, **scale, **cells)
    names = [
        wrapped(view.label(entry["feature"]) + " *" * (entry["feature"] in study["selected"]), 44)
        for entry in entries
    ]
    plot.arrange(
        xaxis={
            "tickvals": range(4),
            "ticktext": ["kNN", "SVM", wrapped(LABELS["tree"], 12), tr("Total")],
            "showgrid": False,
        },
        yaxis={
            "tickvals": range(len(names)),
            "ticktext": names,
            "range": [len(names) - 0.5, -0.5],
            "showgrid": False,
            "tickfont": {"size": 11},
        },
    )
    about = tr("Each classifier had {runs} runs. * Kept at least twice by every classifier.", runs=SPLITS)
    return Figure(tr("How often backward selection kept each feature"), plot, about, wide=True)


def _table_2(study: HeldBackStudy, size: str) -> Table:
    rows: list[list[Cell]] = [
        [
            runs.DISTANCE_LABELS[step["distance"]],
            *(
                cell
                for name in RUN_METRICS
                for cell in (
                    runs.percent_and_sd(step["splits"][name], runs.splits_sd(step).get(name)),
                    runs.percent_and_sd(step["held_back"][name]),
                )
            ),
        ]
        for step in study["clustering"]
        if step["features"] == len(study["selected"])
    ]
    columns = [tr("Distance metric"), *[tr("Splits"), tr("Held back")] * len(RUN_METRICS)]
    groups = [Label(""), *(Label(METRICS[name][0], span=2) for name in RUN_METRICS)]
    notes = [tr("The splits are given as mean ± SD."), runs.OPTIMISTIC_CLUSTERS, tr("Held back") + ":", size]
    title = tr("k-medoids clustering on all recurring features")
    return Table(title, columns, rows, joined(notes), text_columns=1, column_groups=groups)


PAPER = Paper(
    "brasiliano-2026",
    "papers/brasiliano-2026/",
    "Brasiliano 2026",
    tr("Which gait features distinguish patients after a stroke from controls?"),
    _options,
    in_parts(_analyse),
    lambda run: options.choose_groups(run, "patients", "controls"),
    terms="cross_validation roc auc sensitivity specificity ppv f1 sd ci",
    source="Brasiliano et al. 2026, Scientific Reports",
    needs=tr(
        "It needs walks with sensors on the shanks, lower back, sternum and head, from at least ten patients "
        "after a stroke and ten controls."
    ),
    items=(
        text_item("participants", tr("Participants")),
        figure_item(1, tr("Steps of the analysis")),
        table_item(1, tr("Performance of the three classifiers")),
        figure_item(2, tr("Spread of the ten runs")),
        figure_item(3, tr("Occurrences of each feature")),
        figure_item(4, tr("Clustering in the ten test sets")),
        figure_item(5, tr("Clustering in the held-back group")),
        table_item(2, tr("Clustering with each distance metric")),
        PaperItem("annexes", tr("Annexes A and B"), tr("Filter and pruning")),
        model_parts.ITEM,
    ),
    plan_models=_plan,
    add_models=_add_models,
)
