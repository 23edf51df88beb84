"""What an imported model's page and a validation's page show, and what is downloaded from them."""

from collections.abc import Iterator

from django.db.models import QuerySet

from analysis.i18n import joined, tr
from analysis.portable.description import file_cautions, model_section
from analysis.portable.report import validation_sections
from analysis.report.blocks import Paragraph, Section, Table
from gaitportal.accounts.models import User
from gaitportal.external.matching import PredictorDifference
from gaitportal.external.models import ExternalValidation, ValidatedSession
from gaitportal.predictions.labels import category_labels


def difference_table(differences: list[PredictorDifference]) -> Table:
    rows = [(each["text"], joined(each["predictors"], "; ")) for each in differences]
    title = tr("Predictors that are missing or measured differently")
    return Table(title, [tr("Difference"), tr("Predictors")], rows, text_columns=2)


def validation_report(user: User, validation: ExternalValidation) -> list[Section]:
    """Empty until the job has ended."""
    if validation.results is None:
        return []
    model = validation.imported.file
    points = (
        [] if model.is_classifier else list(_sessions(user, validation).values_list("observed", "predicted"))
    )
    levels = {key: name for each in model.predictors for key, name in category_labels(each.name).items()}
    first, *details, methods = validation_sections(model, validation.results, points, levels)
    verdict, *rest = first.blocks
    first.blocks = [verdict, *(Paragraph(text, "warning") for text in _cautions(validation)), *rest]
    left_out = Table(tr("Why sessions were excluded"), [tr("Reason"), tr("Sessions")], validation.left_out)
    data = Section(tr("Data used"), [difference_table(validation.differences), left_out], "data", folded=True)
    return [section for section in (first, *details, data, model_section(model), methods) if section.shown]


def prediction_rows(user: User, validation: ExternalValidation) -> Iterator[list[object]]:
    """With all their digits, so that the results can be checked in another program."""
    is_classifier = validation.imported.file.is_classifier
    numbers = ("observed", "predicted") if is_classifier else ("observed", "predicted", "low", "high")
    yield ["site", "participant", "time_point", *(("positive", "probability") if is_classifier else numbers)]
    who = ("session__participant__site__code", "session__participant__code", "session__time_point__name")
    yield from map(list, _sessions(user, validation).values_list(*who, *numbers))


def _sessions(user: User, validation: ExternalValidation) -> QuerySet[ValidatedSession]:
    return ValidatedSession.objects.restrict(user).filter(validation=validation)


def _cautions(validation: ExternalValidation) -> Iterator[str]:
    model = validation.imported.file
    if model.provenance.simulated and not validation.imported.study.simulated:
        yield next(file_cautions(model))
    if validation.choices.target != model.target.name:
        yield tr(
            "The model predicts “{trained}”, and was compared with “{here}”.",
            trained=model.provenance.title,
            here=validation.outcome,
        )
    if validation.differences:
        yield tr("Some predictors are missing or measured differently in this study. See “Data used”.")
