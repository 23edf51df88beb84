"""A model's card as a Word report in the order of TRIPOD+AI. It holds what the same user sees on its page."""

from django.http import HttpResponse
from django.utils import timezone

from analysis.i18n import joined, tr
from analysis.learning.presentation import card_sections
from analysis.learning.report.view import CardView
from analysis.report.blocks import Methods, Paragraph, Section, Verdict
from analysis.report.references import Reference
from gaitportal.accounts.models import User
from gaitportal.charts.word import word_response
from gaitportal.predictions.cards import card_view
from gaitportal.predictions.further_sections import further_sections
from gaitportal.predictions.models import ModelVersion
from gaitportal.predictions.tripod import checklist
from gaitportal.studies.exports import record_export

_ERASED = tr("A participant in the training data was erased, so this model can no longer be rebuilt.")
_REFERENCES = (
    Reference(
        "Collins GS, et al. TRIPOD+AI statement: updated guidance for reporting clinical prediction models "
        "that use regression or machine learning methods. BMJ. 2024. doi:10.1136/bmj-2023-078378.",
        "TRIPOD",
    ),
    Reference(
        "Johnson WE, Li C, Rabinovic A. Adjusting batch effects in microarray expression data using "
        "empirical Bayes methods. Biostatistics. 2007;8:118–127.",
        "ComBat",
    ),
    Reference(
        "Vickers AJ, Elkin EB. Decision curve analysis: a novel method for evaluating prediction models. "
        "Med Decis Making. 2006;26:565–574.",
        "decision curve",
    ),
)


def word_card(user: User, version: ModelVersion, feature: str = "") -> HttpResponse:
    """It names the excluded sessions, so it enters the audit trail as an export."""
    view, name = card_view(user, version, links=False), f"model-{version.number}"
    verdict = Verdict(view.card["verdict"]["text"], "good" if version.beats_baseline else "bad")
    cautions = [version.pooling_warning, "" if version.rebuildable else _ERASED]
    warnings = [Paragraph(text, "warning") for text in cautions if text]
    sections = [
        Section(tr("Summary"), [Paragraph(_objective(view, version)), verdict, *warnings]),
        Section(tr("Methods"), [_methods(view)]),
        *sorted(card_sections(view, feature), key=lambda section: section.key != "training-data"),
        *further_sections(user, version),
        _limitations(),
        checklist(is_recalibration=view.is_recalibration),
    ]
    subtitle = tr(
        "{population}. Trained on {day}. For research only.",
        population=version.population,
        day=timezone.localdate(version.created_at),
    )
    if version.frozen_version:
        subtitle = joined([subtitle, version.frozen_version.statement])
    title = joined([str(version), version.title], ": ")
    response = word_response(version.study, title, sections, subtitle=subtitle, file_name=name)
    record_export(user, version.study, {"file": f"{name}.docx"})
    return response


def _objective(view: CardView, version: ModelVersion) -> str:
    if view.is_recalibration:
        return tr(
            "This report describes the recalibration of an existing prediction model in new participants, "
            "and the internal validation of the updated model. Outcome: {outcome}. Population: {population}.",
            outcome=version.title,
            population=version.population,
        )
    return tr(
        "This report describes the development and internal validation of a multivariable prediction model. "
        "Outcome: {outcome}. Population: {population}.",
        outcome=version.title,
        population=version.population,
    )


def _methods(view: CardView) -> Methods:
    card = view.card
    versions = ", ".join(f"{name} {version}" for name, version in sorted(card["versions"].items()))
    if view.is_classifier:
        output = tr("The model gives a probability, and classifies a session as positive above 50%.")
        measures = tr(
            "Discrimination was measured by the AUC, and calibration by its slope, intercept and plot."
        )
    else:
        output = tr("The model gives a value with a 90% conformal prediction interval.")
        measures = tr("Performance was measured by the absolute error, R² and a calibration plot.")
    sentences = [
        *(_recalibration(view) if view.is_recalibration else _development(view)),
        output,
        measures,
        tr("Clinical utility was assessed with a decision curve.") if card.get("decision_curve") else "",
        tr("Confidence intervals come from a bootstrap of participants."),
        tr("Performance was examined by subgroup. No adjustment for fairness was made."),
        tr("The contribution of each predictor was measured with SHAP values."),
        tr("Software: {versions}.", versions=versions),
        tr("The report follows the TRIPOD+AI statement."),
    ]
    return Methods([sentence for sentence in sentences if sentence], _REFERENCES)


def _development(view: CardView) -> list[str]:
    card = view.card
    return [
        tr("The model was trained with the recipe “{recipe}”.", recipe=view.recipe.label),
        view.pooled_size,
        tr(
            "Sessions without the outcome, or with too few predictors, were excluded. Other missing values "
            "were imputed with the training median, or for a category with its training proportions."
        ),
        tr("Numeric predictors were rescaled, and each category became one indicator per level."),
        tr("The sensor features were harmonised with ComBat inside each fold.")
        if card.get("harmonisation")
        else "",
        view.recipe.imbalance,
        card["validation"] + ".",
        tr(
            "Imputation, scaling, selection and tuning used the training folds only. The training and test "
            "folds came from the same study, with the same outcome and predictors."
        ),
    ]


def _recalibration(view: CardView) -> list[str]:
    line = (
        tr("These were estimated by logistic regression on the original log-odds, with Platt’s method.")
        if view.is_classifier
        else tr("These were estimated by least squares on the original predictions.")
    )
    return [
        view.recipe.label + ".",
        view.pooled_size,
        tr(
            "Sessions without the outcome, or with too few predictors, were excluded. Other missing values "
            "were imputed as in the original model."
        ),
        tr(
            "The predictors kept their relative weights. Only a new intercept and one factor for all the "
            "weights were fitted."
        ),
        line,
        view.recipe.imbalance,
        view.card["validation"] + ".",
        tr("Each participant was predicted with an intercept and a factor that were fitted without them."),
    ]


def _limitations() -> Section:
    limits = tr(
        "Cross-validation is internal validation: performance in another hospital or population may be "
        "lower. The model describes only participants who can do its tests."
    )
    use = tr(
        "A missing predictor is imputed and named. A session with too few predictors gets no prediction, and "
        "one with other sensors or with values outside the training range gets a warning."
    )
    return Section(tr("Limitations and use"), [Paragraph(limits), Paragraph(use)], "limitations")
