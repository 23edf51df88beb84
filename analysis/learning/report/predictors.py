"""Which predictors a model relies on."""

from analysis.i18n import joined, tr
from analysis.learning.report import figures
from analysis.learning.report.view import CardView
from analysis.report.blocks import Cell, Figure, Number, Paragraph, Section, Table
from analysis.report.plot import axis_title

LEADING = 12
DEPENDENCE_PLOTS = 4
MAX_SHAP_SESSIONS = 250
"""Each has a point for every leading predictor."""


def importance(view: CardView, feature: str) -> Section:
    """`feature` is a predictor whose dependence plot is wanted beside those of the leading ones."""
    about = tr(
        "A SHAP value is the contribution of one predictor to one prediction. It describes the model, not a "
        "cause, and correlated predictors share their contributions."
    )
    section = Section(tr("Predictor importance"), [Paragraph(about), _coefficients(view)], "predictors")
    if leading := [entry for entry in view.card["shap"] if entry["mean_absolute"]][:LEADING]:
        shown = tr(
            "Predictors shown: {shown} of {total}.", shown=len(leading), total=len(view.card["features"])
        )
        plot = figures.mean_shap_bars(view, leading)
        section.add(Figure(tr("Mean SHAP values"), plot, joined([shown, view.pooled_size])))
        section.add(*_by_session(view, [entry["feature"] for entry in leading], feature))
    section.add(_all_predictors(view))
    return section


def _by_session(view: CardView, keys: list[str], feature: str) -> list[Figure]:
    rows = view.rows[:: len(view.rows) // MAX_SHAP_SESSIONS + 1]
    if not rows:
        return []
    notes = [tr("The values are out of fold."), view.size_of(rows)]
    if len(rows) < len(view.rows):
        notes.append(tr("They are an even sample of {total} sessions.", total=len(view.rows)))
    blocks = [Figure(tr("SHAP summary"), figures.shap_summary(view, keys, rows), joined(notes))]
    wanted = [feature] if feature in view.card["features"] else []
    for key in list(dict.fromkeys(wanted + keys))[:DEPENDENCE_PLOTS]:
        known = [row for row, value in zip(rows, view.cells(key, rows), strict=True) if value is not None]
        title = tr("Dependence plot: {predictor}", predictor=view.label(key))
        blocks.append(Figure(title, figures.dependence(view, key, known), view.size_of(known)))
    return blocks


def _coefficients(view: CardView) -> Figure | None:
    entries = view.card["coefficients"]
    if not entries:
        return None
    note = tr(
        "Coefficients shown: the largest {shown} of {total}; n = {folds} folds. "
        "Each box is the interquartile range across folds, and its whiskers reach the extremes.",
        shown=len(entries[:LEADING]),
        total=len(entries),
        folds=view.card["folds"],
    )
    return Figure(tr("Coefficients across folds"), figures.coefficients(view, entries[:LEADING]), note, True)


def _all_predictors(view: CardView) -> Table:
    means = {entry["feature"]: entry["mean_absolute"] for entry in view.card["shap"]}
    columns = [tr("Predictor"), axis_title(figures.MEAN_SHAP, view.unit)]
    rows: list[list[Cell]] = [[view.label(key), mean] for key, mean in means.items()]
    if entries := view.card["coefficients"]:
        columns += [
            tr("Final coefficient"),
            tr("Minimum"),
            tr("Median"),
            tr("Maximum"),
            tr("Non-zero in folds"),
        ]
        rows = [
            [
                view.label(entry["feature"], entry["level"]),
                *(means[entry["feature"]], entry["final"], entry["min"], entry["median"], entry["max"]),
                Number(entry["share_nonzero"], "share"),
            ]
            for entry in sorted(entries, key=lambda entry: -means[entry["feature"]])
        ]
    return Table(tr("All predictors"), columns, rows, folded=True)
