"""How many rows a table will have, its header included. The database counts them, and no table is made."""

from django.db.models import Count

from gaitportal.exchange.exporting.contents import ENTRY_FIELDS, ExportContents, origin_key
from gaitportal.measures.models import FeatureOrigin, FeatureValue
from gaitportal.scores.entries import ScoreEntry
from gaitportal.scores.models import ScoreStatus
from gaitportal.scores.selectors import hidden_from
from gaitportal.studies.models import Session


def wide_row_count(contents: ExportContents) -> int:
    sessions = Session.objects.filter(participant__in=contents.people)
    return 1 + sessions.count() + contents.people.filter(sessions=None).count()


def long_row_count(contents: ExportContents, *, enough: int) -> int:
    """Exact up to `enough`. Beyond it, the count may stop early."""
    keys = {target.key for target in contents.columns}
    if (at_least := 1 + _feature_rows(contents, keys)) > enough:
        return at_least
    score_rows, scored = _score_rows(contents, keys, enough - at_least)
    origin_rows, measured = _origin_rows(contents, keys)
    return at_least + score_rows + origin_rows + _detail_rows(contents, keys, scored | measured)


def _feature_rows(contents: ExportContents, keys: set[str]) -> int:
    columns = [pk for pk, key in contents.feature_keys.items() if key in keys]
    sessions = Session.objects.filter(participant__in=contents.people)
    return FeatureValue.objects.filter(session__in=sessions, column__in=columns).count()


def _score_rows(contents: ExportContents, keys: set[str], enough: int) -> tuple[int, set[int]]:
    """With the ids of the sessions that have such a row."""
    entered = contents.scores.exclude(status=ScoreStatus.EMPTY).order_by()
    hidden = hidden_from(contents.user, entered, contents.study)
    shown = entered.filter(scale__in=list(contents.design.instruments)).exclude(pk__in=hidden.values("pk"))
    withheld = set(hidden.values_list("session", flat=True))
    alike = shown.values_list("scale", *ENTRY_FIELDS).annotate(count=Count("pk"))
    rows = 0
    for scale, *entry, count in alike.iterator():
        rows += count * len(contents.score_values(scale, ScoreEntry(*entry)).keys() & keys)
        if rows > enough:
            break
    return rows + len(withheld), withheld | set(shown.values_list("session", flat=True).distinct())


def _origin_rows(contents: ExportContents, keys: set[str]) -> tuple[int, set[int]]:
    """With the ids of the sessions that have such a row, as every session with features does."""
    origins = FeatureOrigin.objects.filter(session__participant__in=contents.people)
    rows, sessions = 0, set()
    for session_id, protocol, condition, setups in origins.values_list(
        "session", "protocol", "condition", "setups"
    ):
        if origin_key(protocol, condition) in keys:
            rows += 1 + bool(setups)
            sessions.add(session_id)
    return rows, sessions


def _detail_rows(contents: ExportContents, keys: set[str], with_results: set[int]) -> int:
    """A participant or session without any value has one row all the same."""
    rows = 0
    for people, sessions in contents.details():
        rows += sum(len(person.values.keys() & keys) or not person.sessions for person in people)
        rows += sum(len(values.keys() & keys) or pk not in with_results for pk, values in sessions.items())
    return rows
