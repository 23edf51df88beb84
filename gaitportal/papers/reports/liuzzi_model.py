"""The figures of Liuzzi et al. 2023, from the model's card."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.errors import Unavailable
from analysis.i18n import joined, tr
from analysis.learning.card.schema import ValidationScore, main_score, metric_of
from analysis.learning.recipes.liuzzi import LARGE_ERROR
from analysis.learning.report import errors, figures
from analysis.learning.report.performance import main_figure
from analysis.learning.report.predictors import LEADING, MAX_SHAP_SESSIONS
from analysis.learning.report.scores import INTERVALS_NOTE, metric_cell, metric_title, set_label
from analysis.learning.report.view import CardRow, CardView
from analysis.report.blocks import Cell, Figure, KeyNumbers, Number, Panels, Table
from analysis.report.numbers import amount
from gaitportal.papers import model_parts
from gaitportal.papers.paper import ANSWER, ReportParts
from gaitportal.papers.training import PaperModel

MODEL = "mdgi"
ONE_GROUP = tr("The patients belong to one group, so groups cannot be compared.")
_AID = "walking_aid"
_HEADLINE = ("median_absolute_error", "r2", "within_mdc")
_POOLED, _SEPARATE = tr("Pooled model"), tr("Single-group models")
_NO_ROWS = tr("No participant at your sites was in the training data.")
_METHODS = tr(
    "The mDGI was estimated by an elastic net with SMOTER resampling, tuned in three inner folds, in all "
    "groups together and in each group alone. Absolute errors were compared with the Wilcoxon signed-rank "
    "test, and predictions were explained by SHAP values."
)


def add_models(parts: ReportParts, models: Mapping[str, PaperModel]) -> None:
    with parts.attempt("figure-1", "figure-2", "figure-3", "figure-s1", "figure-s2", model_parts.ITEM.key):
        model = models[MODEL]
        view = model.view
        parts.blocks[ANSWER].insert(0, model_parts.verdict(model))
        parts.add(ANSWER, KeyNumbers([model_parts.key_number(model, name) for name in _HEADLINE]))
        parts.methods.append(_METHODS)
        model_parts.add_validation(parts, model)
        model_parts.warn_if_chance(parts, model, "figure-2", "figure-3")
        separate = _separate_models(parts, view)
        _add_figure_1(parts, view, separate)
        _add_figure_2(parts, view, separate)
        with parts.attempt("figure-3"):
            _add_figure_3(parts, view)
        for key, name in (("figure-s1", "clinical"), ("figure-s2", "sensor")):
            with parts.attempt(key):
                _add_feature_set(parts, key, view, name)


def _separate_models(parts: ReportParts, view: CardView) -> list[ValidationScore]:
    """The groups that have a model of their own. Why the others have none is recorded."""
    scores = found["groups"] if (found := view.card["per_group"]) else []
    if not scores:
        parts.lacks(ONE_GROUP, "figure-1", "figure-2")
    for score in scores:
        if not score["metrics"]:
            reason = tr(
                "{group} has no model of its own: {reason}", group=score["name"], reason=score["reason"]
            )
            parts.lacks(reason, "figure-1", "figure-2")
    return [score for score in scores if score["metrics"]]


def _predictions(
    view: CardView, title: str, rows: Sequence[CardRow], score: ValidationScore
) -> Figure | None:
    if not rows:
        return None
    aid = _AID if _AID in view.card["features"] else ""
    numbers = [
        (metric_title(view, name), Number(metric_of(score, name), "decimals")) for name in _HEADLINE[:2]
    ]
    scope = "" if view.sites else tr("The error and R² are those of all sites together.")
    plot = figures.predicted_against_observed(view, rows, aid).arrange(height=520 if aid else 440)
    return Figure(title, plot, joined([figures.points_note(view, rows), scope]), key_numbers=numbers)


def _add_figure_1(parts: ReportParts, view: CardView, separate: list[ValidationScore]) -> None:
    card, own = view.card, errors.predicted_by(view.rows, errors.by_own_group)
    combined = card["per_group"]["combined"] if card["per_group"] else None
    pooled = _predictions(view, _POOLED, view.rows, main_score(card))
    pooled_errors = errors.error_figure(view, _POOLED, view.rows)
    panels = [
        pooled,
        _predictions(view, _SEPARATE, own, combined) if combined else None,
        pooled_errors,
        errors.error_figure(view, _SEPARATE, own),
    ]
    if not view.rows:
        parts.lacks(_NO_ROWS, "figure-1")
    about = tr("Every prediction is out of fold.")
    if _AID in card["features"]:
        about += " " + tr("The symbol gives the group, and the colour the walking aid.")
    parts.add(ANSWER, replace(lead, wide=False) if (lead := main_figure(view)) else None)
    parts.add(ANSWER, errors.error_figure(view, tr("Absolute error by group"), view.rows))
    parts.add("figure-1", Panels(tr("Predicted mDGI and absolute errors"), [*filter(None, panels)], about))
    scores = [(joined([_POOLED, errors.ALL_GROUPS], ": "), main_score(card))]
    scores += [(joined([_POOLED, score["name"]], ": "), score) for score in card["by_group"]]
    scores += [(joined([_SEPARATE, errors.ALL_GROUPS], ": "), combined)] if combined else []
    scores += [(joined([_SEPARATE, score["name"]], ": "), score) for score in separate]
    parts.add("figure-1", _score_table(view, tr("Accuracy of each model"), scores))


def _score_table(view: CardView, title: str, scores: Sequence[tuple[str, ValidationScore]]) -> Table:
    def cells(score: ValidationScore) -> list[Cell]:
        p_value = score.get("wilcoxon_p_value")
        return [
            *(metric_cell(score, name) for name in _HEADLINE),
            "" if p_value is None else Number(p_value, "p"),
        ]

    columns = [tr("Model"), *(metric_title(view, name) for name in _HEADLINE), tr("Wilcoxon p")]
    test = tr(
        "The test compares the absolute errors with those of the pooled model in the same participants."
    )
    notes = joined([view.pooled_size, INTERVALS_NOTE, test])
    return Table(title, columns, [[name, *cells(score)] for name, score in scores], notes)


def _add_figure_2(parts: ReportParts, view: CardView, separate: list[ValidationScore]) -> None:
    pooled: ValidationScore = {
        **main_score(view.card),
        "name": _POOLED,
        "coefficients": view.card["coefficients"],
    }
    panels = [errors.group_coefficients(view, score, score["name"], LEADING) for score in (pooled, *separate)]
    parts.add("figure-2", Panels(tr("Coefficients across folds"), [*filter(None, panels)]))


def _add_figure_3(parts: ReportParts, view: CardView) -> None:
    if not view.rows:
        raise Unavailable(_NO_ROWS)
    keys = [entry["feature"] for entry in view.card["shap"][:LEADING]]
    large = [row for row in view.rows if abs(row.error) > LARGE_ERROR]
    limit = tr("Errors larger than {limit}", limit=amount(LARGE_ERROR, view.unit))
    panels = [
        Figure(title, figures.shap_summary(view, keys, shown), view.size_of(shown))
        for title, rows in ((tr("All participants"), view.rows), (limit, large))
        if (shown := rows[:: len(rows) // MAX_SHAP_SESSIONS + 1])
    ]
    about = tr("The values are out of fold. Colours give each predictor's rank within the panel.")
    none_large = "" if large else tr("No session that you can see has an error this large.")
    parts.add(
        "figure-3",
        Panels(
            tr("SHAP summary"),
            panels,
            joined([about, joined([limit, none_large], ": ") if none_large else ""]),
        ),
    )


def _add_feature_set(parts: ReportParts, key: str, view: CardView, name: str) -> None:
    score = next(
        (each for each in view.card["feature_sets"] if each["name"] == name and each["metrics"]), None
    )
    if score is None:
        raise Unavailable(tr("The model needs both clinical predictors and sensor features to compare them."))
    rows, label = errors.predicted_by(view.rows, errors.by_feature_set(name)), set_label(name)
    panels = [
        _predictions(view, label, rows, score),
        errors.error_figure(view, tr("Absolute error by group"), rows),
    ]
    scores = [(_POOLED, main_score(view.card)), (label, score)]
    title = tr("{set} alone", set=label)
    parts.add(
        key, Panels(title, [*filter(None, panels)]), _score_table(view, tr("Accuracy of each model"), scores)
    )
