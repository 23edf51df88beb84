"""Which stored predictions test a model prospectively, and why the others do not.

A changed input adds a prediction and keeps the old one, and the audit trail dates each score. Both were so in
release 0.1.0, whose predictions count by the same rules.
"""

import datetime
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import pandas as pd
from django.db.models import Min, QuerySet
from django.utils import timezone

from analysis.i18n import tr
from analysis.learning.problem import Value
from gaitportal.audit.models import AuditEntry
from gaitportal.measures.table import session_table
from gaitportal.predictions import population
from gaitportal.predictions.models import ModelVersion, Prediction, TrainingRow, is_of_lower_back
from gaitportal.predictions.paired import observed_values
from gaitportal.scores.models import Score
from gaitportal.studies.models import Diagnosis, Participant, Session

OUTCOME_GRACE_DAYS = 7
"""Falls happen after the visit. A later prediction is left out whether or not the participant had fallen."""

IN_TRAINING = tr("The participant is in the model’s training data")
OUTSIDE_POPULATION = tr("The session is outside the model’s population")
NO_PREDICTION = tr("There is no prediction, or it was withdrawn")
LOWER_BACK = tr("The lower-back model made the prediction")
TRANSFERRED = tr("The participant has since moved to another site")
NO_SCORE = tr("There is no observed value yet")
UNDATED = tr("It is not known which came first, the prediction or the observed value")
AFTER_THE_SCORE = tr("The prediction was made after the score was entered")
AFTER_THE_VISIT = tr("The prediction was made more than {days} days after the visit", days=OUTCOME_GRACE_DAYS)


class StoredPrediction(NamedTuple):
    at: datetime.datetime
    predicted: float | None
    """The value, or the probability of the positive class."""
    low: float | None
    high: float | None
    superseded: bool
    lower_back: bool


@dataclass(frozen=True)
class NewSession:
    participant: int
    site: int
    is_control: bool
    month: datetime.date
    at: datetime.datetime
    """When it could first be judged."""


Arrival = TypeVar("Arrival", bound=NewSession)


@dataclass(frozen=True)
class ScoredSession(NewSession):
    predicted: float
    observed: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class PredictedSession(NewSession):
    inputs: list[Value]


@dataclass
class ProspectiveEvidence:
    """Sessions of participants outside the training data, in the order of their arrival."""

    scored: list[ScoredSession] = field(default_factory=list)
    predicted: list[PredictedSession] = field(default_factory=list)
    """With their current inputs, whether or not they have a score."""
    left_out: Counter[str] = field(default_factory=Counter)
    """Why the other sessions are not among the scored ones."""
    recomputed: int = 0
    corrected: int = 0


def gather_evidence(version: ModelVersion, sessions: QuerySet[Session]) -> ProspectiveEvidence:
    """Every one of the sessions ends in either `scored` or `left_out`."""
    ids = sessions.order_by().values("pk")
    table = session_table(sessions, [version.target])
    observed = observed_values(version, table).dropna().to_dict()
    inside = population.in_population(table, version.choices).to_dict()
    training = TrainingRow.objects.filter(model=version, left_out_reason="").values("participant")
    trained_on = set(training.values_list("participant", flat=True))
    predictions = Prediction.objects.filter(model=version, session__in=ids)
    histories, inputs = _histories(predictions.exclude(session__participant__in=training))
    entered, corrected = _score_entries(version, sessions)
    moved = _recorded_elsewhere(version, sessions)
    evidence = ProspectiveEvidence()
    details = table[["participant_id", "site_id", "diagnosis", "date"]].itertuples(name=None)
    for pk, participant, site, diagnosis, date in details:
        history = histories.get(pk, [])
        current = next((each for each in history if not each.superseded and each.predicted is not None), None)
        if participant in trained_on or not inside[pk] or current is None or pk in moved:
            reason = TRANSFERRED if pk in moved else NO_PREDICTION if inside[pk] else OUTSIDE_POPULATION
            evidence.left_out[IN_TRAINING if participant in trained_on else reason] += 1
            continue
        day = None if pd.isna(date) else date.date()
        month = (day or timezone.localdate(history[0].at)).replace(day=1)
        who = (participant, site, diagnosis == Diagnosis.CONTROL, month)
        if not current.lower_back:
            evidence.predicted.append(PredictedSession(*who, history[0].at, inputs[pk]))
        made = _made_in_time(version, history, entered.get(pk), day) if pk in observed else NO_SCORE
        if isinstance(made, str) or made.lower_back or made.predicted is None:
            evidence.left_out[made if isinstance(made, str) else LOWER_BACK] += 1
            continue
        result = (made.predicted, observed[pk], made.low, made.high)
        evidence.scored.append(ScoredSession(*who, entered.get(pk, made.at), *result))
        evidence.recomputed += made.superseded
        evidence.corrected += pk in corrected
    evidence.scored.sort(key=lambda each: each.at)
    evidence.predicted.sort(key=lambda each: each.at)
    return evidence


def _made_in_time(
    version: ModelVersion,
    history: list[StoredPrediction],
    entered_at: datetime.datetime | None,
    day: datetime.date | None,
) -> StoredPrediction | str:
    """The prediction that stood when the answer became known, or the reason why there is none."""
    history = [each for each in history if each.predicted is not None]
    if version.target.kind == "detail":
        return history[0]
    if version.target.kind == "outcome":
        if day is None:
            return UNDATED
        in_time = [each for each in history if (timezone.localdate(each.at) - day).days <= OUTCOME_GRACE_DAYS]
        return in_time[-1] if in_time else AFTER_THE_VISIT
    if entered_at is None:
        return UNDATED
    return next((each for each in reversed(history) if each.at < entered_at), AFTER_THE_SCORE)


def _histories(
    predictions: QuerySet[Prediction],
) -> tuple[dict[int, list[StoredPrediction]], dict[int, list[Value]]]:
    """By session: its predictions from the first to the last, and the inputs of the one that stands."""
    histories: dict[int, list[StoredPrediction]] = defaultdict(list)
    inputs = {}
    fields = ("session", "created_at", "value", "probability", "low", "high", "superseded", "warnings")
    for row in predictions.order_by("pk").values_list(*fields, "inputs").iterator():
        session, at, value, probability, low, high, superseded, warnings, values = row
        lower_back = is_of_lower_back(warnings)
        predicted = probability if value is None else value
        histories[session].append(StoredPrediction(at, predicted, low, high, superseded, lower_back))
        if not superseded:
            inputs[session] = values
    return histories, inputs


def _score_entries(
    version: ModelVersion, sessions: QuerySet[Session]
) -> tuple[dict[int, datetime.datetime], set[int]]:
    """When any part of each session's score was first entered, and the sessions where it changed later."""
    target = version.target
    key = target.key.partition("__")[0] if target.is_subscale else target.key
    scores = Score.objects.filter(session__in=sessions.order_by().values("pk"), scale=key)
    entries = AuditEntry.objects.filter(
        object_type=Score._meta.label_lower, object_id__in=scores.values("pk"), action="created"
    )
    first = dict(entries.order_by().values_list("object_id").annotate(Min("at")))
    rows = list(scores.values_list("pk", "session", "version"))
    entered = {session: first[pk] for pk, session, _ in rows if pk in first}
    return entered, {session for _, session, edits in rows if edits > 1}


def _recorded_elsewhere(version: ModelVersion, sessions: QuerySet[Session]) -> set[int]:
    """The sessions from before a transfer, whose errors say nothing about the participant's present site."""
    transfers = AuditEntry.objects.filter(
        object_type=Participant._meta.label_lower, study=version.study_id, action="transferred"
    )
    last = dict(transfers.order_by("pk").values_list("object_id", "at"))
    own = sessions.filter(participant__in=list(last)).values_list("pk", "participant", "created_at")
    return {pk for pk, participant, created_at in own if created_at < last[participant]}
