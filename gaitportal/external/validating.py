"""The jobs that apply an imported model to a study's sessions, and that recalibrate it."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from django.db.models import QuerySet
from msgspec import structs

from analysis.errors import InputError
from analysis.i18n import joined, tr
from analysis.learning.problem import RECALIBRATION, label
from analysis.plain import plain
from analysis.portable.recalibration import recalibrate
from analysis.portable.scoring import predict_table
from analysis.portable.validation import ExternalResults, Observations, validate
from gaitportal.audit.trail import record
from gaitportal.external.matching import MatchedPredictors, PredictorDifference, match_predictors
from gaitportal.external.models import ExternalValidation, ValidatedSession
from gaitportal.external.overlap import trained_on
from gaitportal.jobs.models import Job
from gaitportal.jobs.registry import ProgressCallback
from gaitportal.measures.table import session_table, study_sessions, unable_table
from gaitportal.predictions import population, training
from gaitportal.predictions.labels import column_labels, with_labels
from gaitportal.predictions.options import TrainingOptions
from gaitportal.predictions.training_table import prepare
from gaitportal.studies.models import Session

VALIDATE, RECALIBRATE = "validate_model", "recalibrate_model"
TOO_FEW_PREDICTORS = tr(
    "The study has fewer than half of the predictors that this model needs, so it cannot be tested here."
)


@dataclass(frozen=True)
class FinishedValidation:
    results: ExternalResults
    differences: list[PredictorDifference]
    left_out: list[tuple[str, int]]
    sessions: list[ValidatedSession]


@dataclass(frozen=True)
class _Setting:
    validation: ExternalValidation
    options: TrainingOptions
    sessions: QuerySet[Session]
    matched: MatchedPredictors
    trained_on: set[int]


def compute(job: Job, report: ProgressCallback) -> FinishedValidation:
    setting = _setting(job)
    model, choices, measures = setting.matched.model, setting.validation.choices, setting.matched.measures
    needed, classes = (
        [setting.options.targets[choices.target], *measures.values()],
        setting.options.class_names(choices),
    )
    table = population.training_candidates(session_table(setting.sessions, needed), choices)
    outcome = population.outcome(table, choices, classes)
    y = (outcome.map({classes[0]: 1.0, classes[1]: 0.0}) if classes else outcome).to_numpy(
        dtype=float, copy=True
    )
    cells = {
        each.name: table[measures[each.name].key] if each.name in measures else None
        for each in model.predictors
    }
    predicted = predict_table(model, pd.DataFrame(cells, index=table.index))
    present = ~np.isnan(predicted.inputs[:, setting.matched.essential])
    causes = {
        tr("The participant was in the model's training data"): table["participant_id"].isin(
            setting.trained_on
        ),
        tr("Unable to do a test that is needed"): unable_table(setting.sessions, table.index, needed).any(
            axis=1
        ),
        tr("No value of the outcome"): np.isnan(y),
        tr("Fewer than half of the predictors are available"): (present.mean(axis=1) < 0.5)
        | np.isnan(predicted.value),
    }
    left_out: Counter[str] = Counter()
    used = np.ones(len(table), dtype=bool)
    for reason, applies in causes.items():
        left_out[reason] = int((used & np.asarray(applies, dtype=bool)).sum())
        used &= ~np.asarray(applies, dtype=bool)
    reasons = (+left_out).most_common()
    if not used.any():
        counts = (joined([reason, ": ", count, "."], "") for reason, count in reasons)
        raise InputError(joined([tr("No session can be used to test the model."), *counts]))
    report(0.3, tr("Calculating the confidence intervals"))
    y[~used] = np.nan
    groups, sites = ([label(name) for name in table[column]] for column in ("group", "site"))
    results = validate(model, predicted, Observations(y, table["participant_id"].tolist(), groups, sites))
    numbers = plain(np.column_stack([y, predicted.value, predicted.low, predicted.high])[used])
    sessions = [
        ValidatedSession(session_id=pk, observed=observed, predicted=value, low=low, high=high)
        for pk, (observed, value, low, high) in zip(table.index[used].tolist(), numbers, strict=True)
    ]
    return FinishedValidation(results, setting.matched.differences, reasons, sessions)


def save(job: Job, finished: FinishedValidation) -> dict[str, int]:
    validation = _validation_of(job)
    existing = set(Session.objects.filter(participant__site__study=job.study).values_list("pk", flat=True))
    if any(each.session_id not in existing for each in finished.sessions):
        raise InputError(tr("A session was deleted while the model was being tested. Test it again."))
    validation.results, validation.differences = finished.results, finished.differences
    validation.left_out = finished.left_out
    validation.save(update_fields=["results", "differences", "left_out"])
    for each in finished.sessions:
        each.validation = validation
    ValidatedSession.objects.bulk_create(finished.sessions, batch_size=500)
    record(job.requested_by, "validated", validation)
    return {"validation": validation.pk}


def compute_recalibration(job: Job, report: ProgressCallback) -> training.FinishedRun:
    """A training run on the validation's population, whose recipe only rescales the imported model."""
    setting = _setting(job)
    model, measures = setting.matched.model, setting.matched.measures
    clinical = tuple(each.key for each in measures.values() if each.kind != "feature")
    problem, facts = prepare(
        setting.options,
        replace(setting.validation.choices, clinical=clinical),
        features=[each for each in measures.values() if each.kind == "feature"],
        among=setting.sessions.exclude(participant__in=setting.trained_on),
    )
    problem = replace(problem, recipe=RECALIBRATION, feature_sets={})
    renamed = [
        structs.replace(each, name=measures[each.name].key if each.name in measures else "")
        for each in model.predictors
    ]
    try:
        result = recalibrate(structs.replace(model, predictors=renamed), problem, report)
    except InputError as error:
        labels = column_labels(setting.options.measures.values())
        raise InputError(with_labels(error.args[0], labels)) from error
    return training.FinishedRun(problem.from_json(problem.to_json()), facts, result)


def save_recalibration(job: Job, run: training.FinishedRun) -> dict[str, int]:
    validation, saved = _validation_of(job), training.save(job, run)
    validation.recalibrated_id = saved["model"]
    validation.save(update_fields=["recalibrated"])
    return saved


def _validation_of(job: Job) -> ExternalValidation:
    found = ExternalValidation.objects.select_related("imported").filter(pk=job.payload["validation"]).first()
    if found is None:
        raise InputError(tr("The imported model was removed."))
    return found


def _setting(job: Job) -> _Setting:
    validation, admin = _validation_of(job), training.requesting_admin(job)
    options, sessions = TrainingOptions(admin, job.study), study_sessions(admin, job.study)
    choices, model = validation.choices, validation.imported.file
    if choices.target not in options.targets:
        raise InputError(tr("The study does not record '{key}'.", key=choices.target))
    if validation.site_ids:
        sessions = sessions.filter(participant__site__in=validation.site_ids)
    matched = match_predictors(model, options, sessions)
    if not matched.is_usable:
        raise InputError(TOO_FEW_PREDICTORS)
    return _Setting(validation, options, sessions, matched, trained_on(model, job.study))
