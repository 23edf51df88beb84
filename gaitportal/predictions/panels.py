"""The predictions of a participant or of one session, for their pages."""

from dataclasses import dataclass
from typing import TypedDict

import pandas as pd
from django.db.models import QuerySet

from analysis.i18n import tr
from analysis.learning.problem import Value
from analysis.plain import plain
from gaitportal.accounts.models import User
from gaitportal.measures.table import session_table
from gaitportal.predictions import population
from gaitportal.predictions.explanation import Explanation
from gaitportal.predictions.models import ModelStatus, ModelVersion, PendingSession, Prediction
from gaitportal.scores.models import Score
from gaitportal.scores.selectors import hidden_from
from gaitportal.studies.models import Participant, Session

NO_DATA = tr("This session has no data for the model yet.")
BLIND = tr("The prediction is hidden from you until the second entry of this session's scores is made.")
MAX_EARLIER = 20


@dataclass(frozen=True)
class SessionPrediction:
    """A model's answer for one session: an explanation, or else why there is none."""

    session: Session
    observed: Value
    explanation: Explanation | None
    reason: str


@dataclass(frozen=True)
class ModelPredictions:
    version: ModelVersion
    entries: list[SessionPrediction]

    @property
    def latest(self) -> SessionPrediction:
        """The last session that has a prediction, if any has."""
        return next((entry for entry in reversed(self.entries) if entry.explanation), self.entries[-1])

    @property
    def after_latest(self) -> list[SessionPrediction]:
        """The later sessions, each with its reason for having no prediction."""
        return self.entries[self.entries.index(self.latest) + 1 :]


class PredictionPanel(TypedDict):
    participant: Participant
    session: Session | None
    any_in_use: bool
    has_sessions: bool
    pending: bool
    by_model: list[ModelPredictions]
    earlier: list[Explanation]


def shown_sessions(user: User, participant: Participant, session: Session | None) -> QuerySet[Session]:
    sessions = Session.objects.restrict(user).filter(participant=participant, missed_reason="")
    return sessions.filter(pk=session.pk) if session else sessions


def pending_ids(sessions: QuerySet[Session] | list[int]) -> set[int]:
    """The sessions whose predictions are being updated."""
    return set(PendingSession.objects.filter(session__in=sessions).values_list("session", flat=True))


def blind_ids(user: User, version: ModelVersion, sessions: QuerySet[Session]) -> set[int]:
    """The sessions whose prediction would show the user a score that they are still to type blind."""
    scores = Score.objects.filter(
        session__in=sessions, scale__in=[m.key for m in version.measures.values() if m.kind != "feature"]
    )
    return set(hidden_from(user, scores, version.study).values_list("session", flat=True))


def panel(user: User, participant: Participant, session: Session | None = None) -> PredictionPanel:
    """The predictions of every model in use, for one session or for all of a participant's."""
    by_id = shown_sessions(user, participant, session).select_related("time_point").in_bulk()
    # By id from here on: scoping each further query anew would take longer than running it.
    sessions = Session.objects.filter(pk__in=list(by_id))
    in_use = ModelVersion.objects.restrict(user).filter(
        study=participant.site.study_id, status=ModelStatus.IN_USE
    )
    versions = list(in_use.defer("problem", "site_results").order_by("pk"))
    for version in versions:
        version.study = participant.study
    # Read first: a job that ends between the two reads then costs one more refresh, not a missed one.
    pending = pending_ids(list(by_id)) if versions else set()
    predictions = Prediction.objects.filter(session__in=list(by_id))
    current = {(p.model_id, p.session_id): p for p in predictions.current()}
    by_model = []
    if versions:
        table = session_table(sessions, [version.target for version in versions])
        for version in versions:
            blind = blind_ids(user, version, sessions)
            entries = [
                SessionPrediction(by_id[pk], None, None, BLIND)
                if pk in blind
                else _entry(
                    version, by_id[pk], observed, current.get((version.pk, pk)), pending=pk in pending
                )
                for pk, observed in observations(version, table).items()
            ]
            by_model += [ModelPredictions(version, entries)] if entries else []
    earlier = predictions.filter(unavailable="").exclude(pk__in=[p.pk for p in current.values()])
    if participant.study.conceals_arms:
        earlier = earlier.restrict(user)
    earlier = earlier.prefetch_related("model", "session__time_point")[:MAX_EARLIER]
    return {
        "participant": participant,
        "session": session,
        "any_in_use": bool(versions),
        "has_sessions": bool(by_id),
        "pending": bool(pending),
        "by_model": by_model,
        "earlier": [Explanation(prediction, prediction.model) for prediction in earlier],
    }


def observations(version: ModelVersion, table: pd.DataFrame) -> dict[int, Value]:
    """The target's value or class, or None, for each session of the table in the model's population."""
    table = table[population.in_population(table, version.choices)]
    values = population.outcome(table, version.choices, version.classes)
    return dict(zip(table.index.tolist(), map(version.class_label, plain(values.tolist())), strict=True))


def _entry(
    version: ModelVersion, session: Session, observed: Value, prediction: Prediction | None, *, pending: bool
) -> SessionPrediction:
    if prediction is None:
        return SessionPrediction(
            session, observed, None, tr("The prediction is being updated…") if pending else NO_DATA
        )
    if prediction.unavailable:
        return SessionPrediction(session, observed, None, prediction.unavailable)
    return SessionPrediction(session, observed, Explanation(prediction, version, observed), "")
