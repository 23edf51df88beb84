"""The training job: plan the units, run each as a job of its own, and save the model whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db.models import Max

from analysis.errors import InputError
from analysis.i18n import joined, tr
from analysis.learning import Problem, assemble, plan, run_unit
from analysis.learning.assembly import REPORT_FORMAT, TrainingResult
from analysis.learning.card.outcomes import UnitResult
from analysis.learning.card.schema import ModelCard
from analysis.learning.recipes import recipe_of
from gaitportal import __version__
from gaitportal.accounts.models import User
from gaitportal.audit.trail import record
from gaitportal.frozen.reading import reading_version
from gaitportal.jobs.models import Job
from gaitportal.jobs.registry import ChildJob, ProgressCallback, Split
from gaitportal.measures.definitions import Measure
from gaitportal.predictions import services
from gaitportal.predictions.choices import Choices
from gaitportal.predictions.kinds import TRAIN_UNIT
from gaitportal.predictions.labels import SESSION, column_labels, with_labels
from gaitportal.predictions.models import FittedModel, ModelVersion, TrainingRow
from gaitportal.predictions.options import TrainingOptions
from gaitportal.predictions.training_table import PreparedTraining, TrainingFacts, prepare
from gaitportal.studies.models import Participant, Session, Study

# A training row's cells and its participant hold these already.
_REPEATED_FIELDS = ("row", "participant", "site", "values", "imputed")


@dataclass(frozen=True)
class FinishedRun:
    problem: Problem
    facts: TrainingFacts
    result: TrainingResult


def split(job: Job, report: ProgressCallback) -> Split | FinishedRun | ModelVersion:
    """Hand out the units. On unchanged data, a run that asks for it gives the existing version instead."""
    report(0.0, tr("Preparing the training table"))
    problem, facts = _prepared(job)
    stored = problem.to_json()
    problem = Problem.from_json(stored)
    same = ModelVersion.objects.filter(study=job.study, card__fingerprint=problem.fingerprint())
    if job.payload.get("unless_unchanged"):
        same = same.filter(chosen=facts["chosen"], card__format__gte=REPORT_FORMAT)
    if (job.payload.get("scheduled") or job.payload.get("unless_unchanged")) and (existing := same.first()):
        return existing
    with _errors_with_labels(facts):
        units = plan(problem)
    return Split([ChildJob(TRAIN_UNIT, unit) for unit in units], {"problem": stored, "facts": facts})


def _prepared(job: Job) -> PreparedTraining:
    admin, asked = requesting_admin(job), Choices.from_json(job.payload["choices"])
    with reading_version(admin, job.study, asked.frozen) as study:
        options = TrainingOptions(admin, study)
        try:
            choices = options.check(asked)
        except ValidationError as error:
            problems = (each.message for own in error.error_dict.values() for each in own)
            raise InputError(joined(problems)) from error
        return prepare(options, choices)


def run_one_unit(job: Job, report: ProgressCallback) -> UnitResult:
    problem, facts = _shared_by(job.parent)
    with _errors_with_labels(facts):
        return run_unit(problem, job.payload, report)


def gather(job: Job, report: ProgressCallback) -> FinishedRun:
    """Assemble the results of the units."""
    report(0.0, tr("Writing the model card"))
    problem, facts = _shared_by(job)
    with _errors_with_labels(facts):
        return FinishedRun(problem, facts, assemble(problem, job.child_results()))


def save(job: Job, run: FinishedRun | ModelVersion) -> dict[str, int]:
    """Store the new version, and put it in use if that was requested and it beats its baseline."""
    if isinstance(run, ModelVersion):
        return {"unchanged_since_model": run.pk}
    Study.objects.select_for_update(no_key=True).get(pk=job.study_id)
    facts, report = run.facts, run.result["report"]
    last = ModelVersion.objects.filter(study=job.study).aggregate(last=Max("number"))["last"] or 0
    version = ModelVersion.objects.create(
        study=job.study,
        number=last + 1,
        slot=Choices.from_json(facts["chosen"]).slot,
        title=facts["title"],
        population=facts["population"],
        time_points=facts["time_points"],
        sessions_sha256=facts["sessions_sha256"],
        chosen=facts["chosen"],
        columns=facts["columns"],
        origins=facts["origins"],
        problem=run.problem.to_json() | {"table": {"columns": list(run.problem.table)}},
        card=_stored_card(with_labels(report["pooled"], _labels(facts)), facts),
        site_results=with_labels(report["sites"], _labels(facts)),
        scheduled=bool(job.payload.get("scheduled")),
        job=job,
        created_by=job.requested_by,
    )
    FittedModel.objects.create(model=version, parameters=run.result["model"])
    TrainingRow.objects.bulk_create(_rows(version, run), batch_size=500)
    record(job.requested_by, "trained", version, new={"target": version.title, "recipe": run.problem.recipe})
    if job.payload.get("put_in_use") and version.beats_baseline:
        services.put_in_use(user=requesting_admin(job), version=version)
    return {"model": version.pk}


def _shared_by(job: Job | None) -> tuple[Problem, TrainingFacts]:
    if job is None or job.shared is None:
        raise InputError(tr("The training run has ended."))
    return Problem.from_json(job.shared["problem"]), job.shared["facts"]


def requesting_admin(job: Job) -> User:
    """Anyone else would train or test a model on their own sites alone."""
    user = job.requested_by
    if user is None or not Study.objects.restrict(user, "manage").filter(pk=job.study_id).exists():
        raise InputError(tr("The user who requested this is no longer an administrator. Request it again."))
    return user


def _labels(facts: TrainingFacts) -> dict[str, str]:
    return column_labels(Measure(**column) for column in facts["columns"])


@contextmanager
def _errors_with_labels(facts: TrainingFacts) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(with_labels(error.args[0], _labels(facts))) from error


def _stored_card(card: ModelCard, facts: TrainingFacts) -> dict[str, object]:
    card["means"] = facts["means"]
    card["training"]["left_out_features"][:0] = facts["left_out_features"]
    card["versions"]["gaitportal"] = __version__
    if card["classes"]:
        # The engine read the names of the classes from the table, as plain text.
        messages = {name: name for name in facts.get("classes") or ()}
        card["classes"] = {side: messages.get(name, name) for side, name in card["classes"].items()}
    recipe, results = recipe_of(card)
    return {**card} if results is None else {**card, recipe.name: recipe.for_storage(results)}


def _rows(version: ModelVersion, run: FinishedRun) -> Iterator[TrainingRow]:
    table, report, labels = run.problem.table, run.result["report"], _labels(run.facts)
    cells = dict(zip(table[SESSION], table.to_numpy().tolist(), strict=True))
    results = {row["row"]: row for row in report["rows"]}
    refused = {row["row"]: with_labels(row["reason"], labels) for row in report["left_out"]}
    participants = set(Participant.objects.filter(site__study=version.study).values_list("pk", flat=True))
    sessions = set(
        Session.objects.filter(participant__site__study=version.study).values_list("pk", flat=True)
    )
    for session_id, participant_id, time_point, reason in run.facts["sessions"]:
        if participant_id not in participants:
            raise InputError(services.ERASED_WHILE_TRAINING)
        result = results.get(str(session_id), {})
        yield TrainingRow(
            model=version,
            participant_id=participant_id,
            session_id=session_id if session_id in sessions else None,
            time_point=time_point,
            cells=cells.get(session_id, []),
            result={key: value for key, value in result.items() if key not in _REPEATED_FIELDS},
            left_out_reason=reason or refused.get(str(session_id), ""),
        )
