"""The section of a card that shows the selection and clustering of Brasiliano et al. 2026."""

from collections.abc import Iterator

from analysis.i18n import joined, tr
from analysis.learning.card.brasiliano import RUN_METRICS, BrasilianoResults, HeldBackStudy
from analysis.learning.classifiers import LABELS
from analysis.learning.report.classifiers import (
    classifier_table,
    roc_figure,
)
from analysis.learning.report.performance import RANKING_WARNING
from analysis.learning.report.runs import (
    DISTANCE_LABELS,
    OPTIMISTIC_CLUSTERS,
    clustering_plot,
    run_figure,
    run_table,
)
from analysis.learning.report.scores import METRICS
from analysis.learning.report.view import CardView
from analysis.report.blocks import Block, Cell, Facts, Figure, Number, Paragraph, Section, Table
from analysis.report.numbers import percent

HELD_BACK_GROUP = tr("Held-back group")


def brasiliano_sections(view: CardView, results: BrasilianoResults) -> Iterator[Section]:
    used = [(view.label(entry["feature"]), entry["folds"]) for entry in results["model_features"]]
    columns = [tr("Feature"), tr("Folds (of {total})", total=view.card["folds"])]
    note = tr(
        "These were selected on all participants. Each fold selects again, and so does the analysis with "
        "a held-back group. A feature that few folds selected may stand in for correlated ones."
    )
    blocks: list[Block] = [
        RANKING_WARNING,
        classifier_table(view, tr("Each classifier"), results["classifiers"], tr("The scores are nested.")),
        roc_figure(view, tr("ROC curves"), results["classifiers"]),
        Table(tr("Features of the final model"), columns, used, note),
    ]
    if study := results["study"]:
        blocks += [*_selection_blocks(view, study), *_held_back_blocks(view, study)]
    else:
        reason = results["study_unavailable"] or tr("the comparisons were not run")
        blocks.append(Paragraph(tr("No group was held back ({reason}).", reason=reason)))
    yield Section(tr("Feature selection and clustering (Brasiliano 2026)"), blocks, "selection")


def _selection_blocks(view: CardView, study: HeldBackStudy) -> Iterator[Block]:
    yield Facts(
        [
            (tr("Participants in the selection"), study["selection_people"]),
            (tr("Participants held back"), study["held_back_people"]),
            (tr("Features after the filter"), len(study["filtered"])),
            (tr("After pruning at |r| > 0.5"), len(study["pruned"])),
            (tr("Recurring features"), len(study["selected"])),
        ]
    )
    rows: list[list[Cell]] = [
        [
            view.label(entry["feature"]),
            tr("Yes") if entry["feature"] in study["selected"] else tr("No"),
            *(Number(entry["p_value"], "p"), entry["knn"], entry["svm"], entry["tree"], entry["total"]),
        ]
        for entry in study["occurrences"]
    ]
    columns = [
        tr("Feature"),
        tr("Recurring"),
        tr("p in the filter"),
        "kNN",
        "SVM",
        LABELS["tree"],
        tr("Total"),
    ]
    yield Table(tr("How often backward selection kept each feature"), columns, rows)
    if runs := study.get("runs"):
        yield run_table(tr("The 30% test sets, as published (optimistic)"), runs)
        yield run_figure(tr("Accuracy in each run"), runs, "accuracy")


def _held_back_blocks(view: CardView, study: HeldBackStudy) -> Iterator[Block]:
    size = tr("n = {total} participants who took no part in the selection.", total=study["held_back_people"])
    yield classifier_table(view, HELD_BACK_GROUP, study["classifiers"], size)
    if not (steps := study["clustering"]):
        return
    plot = clustering_plot(steps, "accuracy", held_back=True)
    yield Figure(tr("k-medoids clustering, adding one feature at a time"), plot, size)
    plot = clustering_plot(steps, "accuracy", held_back=False)
    yield Figure(tr("k-medoids clustering in the splits (mean ± SD)"), plot, OPTIMISTIC_CLUSTERS)
    rows: list[list[Cell]] = [
        [
            DISTANCE_LABELS[step["distance"]],
            joined([step["features"], view.label(step["added"])], ". "),
            joined([percent(step["splits"]["accuracy"]), percent(step["splits_accuracy_sd"])], " ± "),
            *(Number(step["held_back"][name], METRICS[name][1]) for name in RUN_METRICS),
        ]
        for step in steps
    ]
    columns: list[str] = [
        tr("Distance metric"),
        tr("Feature added"),
        tr("Accuracy in the splits (mean ± SD)"),
    ]
    columns += [METRICS[name][0] for name in RUN_METRICS]
    note = tr("The last four columns describe the held-back group.")
    yield Table(tr("Each step of k-medoids clustering"), columns, rows, note, text_columns=2, folded=True)
