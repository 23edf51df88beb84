"""Requesting a model, putting it in use, retiring it and scheduling its retraining."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from analysis.i18n import tr
from gaitportal.accounts.models import User
from gaitportal.audit.trail import record
from gaitportal.core.data_source import current_data
from gaitportal.core.translation import in_english
from gaitportal.core.writes import claim, require_reason
from gaitportal.frozen.reading import reading_version
from gaitportal.jobs.models import Job
from gaitportal.jobs.services import enqueue
from gaitportal.predictions.choices import Choices
from gaitportal.predictions.kinds import EXTRACT, PREDICT, TRAIN
from gaitportal.predictions.models import ModelStatus, ModelVersion, PendingSession, Schedule
from gaitportal.predictions.options import TrainingOptions
from gaitportal.studies.models import Session, Study

ERASED_WHILE_TRAINING = tr("A participant was erased while the model was being trained. Train it again.")
MAX_EVERY_DAYS = 365


@transaction.atomic
def request_training(
    *,
    user: User,
    study: Study,
    choices: Choices | None = None,
    after: Sequence[str] = (EXTRACT,),
    put_in_use: bool = False,
    unless_unchanged: bool = False,
) -> Job:
    """Train a candidate once the study has no unfinished job of the kinds in `after`.

    Without `choices` it is the default mDGI model. With `put_in_use` the user also puts it in use,
    provided that it beats its baseline. The job's result is `{"model": id}`. With `unless_unchanged`, a
    model of the same table and settings is not trained again: the result is `{"unchanged_since_model": id}`.
    It trains on the frozen version that the choices name, or else on the data that is being read.
    """
    with current_data():
        study = claim(user, study, "manage")
    with reading_version(user, study, choices.frozen if choices else None) as as_read:
        options = TrainingOptions(user, as_read)
        choices = options.check(choices or options.usual_choices())
        payload = {"choices": choices.to_json(), "title": options.title(choices), "put_in_use": put_in_use}
    if unless_unchanged:
        payload["unless_unchanged"] = True
    queued = Job.objects.unfinished().filter(study=study, kind=TRAIN, payload=payload, started_at=None)
    return queued.first() or enqueue(TRAIN, study=study, user=user, payload=payload, after=after)


@transaction.atomic
def put_in_use(*, user: User, version: ModelVersion, reason: str = "") -> ModelVersion:
    """Make this the model of its target and population, and retire the one that was."""
    version = _claim(user, version)
    if version.in_use:
        return version
    if not version.beats_baseline and not reason.strip():
        raise ValidationError(
            {"reason": tr("This model does not beat its baseline. Give a reason for using it.")}
        )
    reason = reason.strip() and require_reason(reason)
    for replaced in _same_slot(version).filter(status=ModelStatus.IN_USE):
        _set_status(
            user, replaced, ModelStatus.RETIRED, tr("Replaced by model {number}.", number=version.number)
        )
    _set_status(user, version, ModelStatus.IN_USE, reason)
    sessions = Session.objects.filter(participant__site__study=version.study).order_by("pk")
    request_predictions(version.study, sessions.values_list("pk", flat=True))
    return version


@transaction.atomic
def retire(*, user: User, version: ModelVersion, reason: str = "") -> ModelVersion:
    """Stop predicting with this model, or set a candidate aside. Its predictions stay."""
    version = _claim(user, version)
    if version.status != ModelStatus.RETIRED:
        _set_status(user, version, ModelStatus.RETIRED, reason.strip() and require_reason(reason))
    return version


@transaction.atomic
def set_schedule(*, user: User, version: ModelVersion, every_days: int | None) -> Schedule | None:
    """Retrain with this version's choices at intervals, or with None never.

    A target and population has one schedule, so this one replaces any other.
    """
    version = _claim(user, version)
    if every_days is not None and not 1 <= every_days <= MAX_EVERY_DAYS:
        raise ValidationError(
            {"every_days": tr("Enter a number of days from 1 to {maximum}.", maximum=MAX_EVERY_DAYS)}
        )
    earlier = Schedule.objects.filter(model__in=_same_slot(version))
    old_days = earlier.values_list("every_days", flat=True).first()
    same = earlier.filter(model=version, set_by=user).first()
    if old_days == every_days and (same or every_days is None):
        return same
    earlier.delete()
    record(user, "scheduled", version, old={"every_days": old_days}, new={"every_days": every_days})
    if every_days is None:
        return None
    next_run_at = timezone.now() + timedelta(days=every_days)
    return Schedule.objects.create(model=version, every_days=every_days, next_run_at=next_run_at, set_by=user)


@transaction.atomic
def start_scheduled_training() -> None:
    """Queue a training run for each schedule that is due."""
    now = timezone.now()
    for schedule in Schedule.objects.filter(next_run_at__lte=now).select_related("model__study", "set_by"):
        due = Schedule.objects.filter(pk=schedule.pk, next_run_at=schedule.next_run_at)
        if due.update(next_run_at=now + timedelta(days=schedule.every_days)):
            version = schedule.model
            choices = replace(version.choices, frozen=None)
            payload = {"choices": choices.to_json(), "title": version.title, "scheduled": True}
            enqueue(TRAIN, study=version.study, user=schedule.set_by, payload=payload, after=[EXTRACT])


def request_predictions(study: Study, session_ids: Iterable[int]) -> None:
    """Withhold these sessions' predictions until a job has made them anew. Call it in the transaction."""
    PendingSession.objects.bulk_create((PendingSession(session_id=pk) for pk in session_ids), batch_size=500)
    enqueue(PREDICT, study=study, coalesce=True)


def follow_changed_sessions(
    *, study_id: int, session_ids: Iterable[int], only_scores_of: Collection[str] = (), **_: object
) -> None:
    """Receives `sessions_changed`, and requests new predictions if a model in use may read what changed."""
    in_use = ModelVersion.objects.filter(study=study_id, status=ModelStatus.IN_USE)
    read = [key for keys in in_use.values_list("card__features", flat=True) for key in keys]
    if only_scores_of:
        # A subscale's key begins with its scale's.
        read = [key for key in read if key.startswith(tuple(only_scores_of))]
    if read:
        request_predictions(Study.objects.get(pk=study_id), session_ids)


def _claim(user: User, version: ModelVersion) -> ModelVersion:
    """The study's row is locked, so that two administrators cannot each put a model in use."""
    claim(user, version.study, "manage")
    return claim(user, version, "manage")


def _same_slot(version: ModelVersion) -> QuerySet[ModelVersion]:
    return ModelVersion.objects.filter(study=version.study, slot=version.slot)


@in_english()
def _set_status(user: User, version: ModelVersion, status: ModelStatus, reason: str) -> None:
    old, version.status = version.get_status_display(), status
    version.save(update_fields=["status"])
    record(user, "changed", version, old={"status": old}, new={"status": str(status.label)}, reason=reason)
