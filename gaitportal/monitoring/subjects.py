"""The values that a query can be about, and where each is mended."""

from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from django.utils.text import capfirst

from gaitportal.measures.definitions import feature_measure
from gaitportal.scores.entries import instruments
from gaitportal.scores.models import Score, Status
from gaitportal.scores.selectors import awaiting_second_entry
from gaitportal.studies.models import Participant, Session
from gaitportal.studies.services.people import PARTICIPANT_FIELDS, SESSION_FIELDS

# Shown in place of a value that a second person has yet to enter blind.
AWAITS_SECOND_ENTRY = "awaiting its second entry"


@dataclass(frozen=True)
class Subject:
    label: str
    value: str
    address: str


def as_text(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def subjects(participant: Participant, session: Session | None) -> dict[str, Subject]:
    """By key: the person's details or, given a session, its scores, details and features."""
    if session is None:
        return _details(participant, PARTICIPANT_FIELDS, reverse("participant-change", args=[participant.pk]))
    details = _details(session, SESSION_FIELDS, reverse("session-change", args=[session.pk]))
    return _scores(session) | details | _features(session)


def _details(row: Participant | Session, names: tuple[str, ...], address: str) -> dict[str, Subject]:
    labels = {field.name: capfirst(str(field.verbose_name)) for field in row._meta.fields}
    return {name: Subject(labels[name], as_text(getattr(row, name)), address) for name in names}


def _scores(session: Session) -> dict[str, Subject]:
    values = {score.scale: _score_text(score) for score in session.scores.all()}
    for score in awaiting_second_entry(session.scores.all(), session.study):
        values[score.scale] = AWAITS_SECOND_ENTRY
    return {
        key: Subject(instrument.label, values.get(key, ""), reverse("score-entry", args=[session.pk, key]))
        for key, instrument in instruments(session.study).items()
    }


def _score_text(score: Score) -> str:
    if score.status != Status.COMPLETE:
        return score.get_status_display().lower()
    return score.category or as_text(score.total)


def _features(session: Session) -> dict[str, Subject]:
    address = session.get_absolute_url()
    names = ("column__feature", "column__protocol", "column__condition")
    found = {}
    for *column, value in session.feature_values.order_by("pk").values_list(*names, "value"):
        measure = feature_measure(*column)
        found[measure.key] = Subject(measure.full_label, as_text(value), address)
    return found
