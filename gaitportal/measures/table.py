"""Sessions by measures, as a data frame. Statistics, models and exports all start here."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd
from django.db.models import Count, QuerySet, Sum
from django.db.models.fields import TextField
from django.db.models.functions import Cast
from pandas.api.extensions import ExtensionArray

from analysis.scales import subscales_of
from gaitportal.events.tables import events_stamp
from gaitportal.measures.definitions import Measure
from gaitportal.measures.falls import outcome_table, participants_of
from gaitportal.measures.models import FeatureColumn, FeatureOrigin, FeatureValue, feature_key
from gaitportal.scoping.models import Anyone
from gaitportal.scores.entries import study_scales
from gaitportal.scores.models import Score, ScoreStatus
from gaitportal.studies.models import Session, Study

_DETAIL_LOOKUPS = {
    "session_id": "pk",
    "participant_id": "participant_id",
    "participant": "participant__code",
    "site_id": "participant__site_id",
    "site": "participant__site__code",
    "group_id": "participant__group_id",
    "group": "participant__group__name",
    "diagnosis": "participant__group__diagnosis",
    "arm": "participant__arm",
    "sex": "participant__sex",
    "height_m": "participant__height_m",
    "leg_length_m": "participant__leg_length_m",
    "birth_year": "participant__birth_year",
    "onset_year": "participant__onset_year",
    "time_point_id": "time_point_id",
    "time_point": "time_point__name",
    "time_point_position": "time_point__position",
    "date": "iso_date",
    "age_years": "age_years",
    "disease_duration_years": "disease_duration_years",
    "walking_aid": "walking_aid",
    "medication_state": "medication_state",
}
_NUMERIC = ("height_m", "leg_length_m", "birth_year", "onset_year", "age_years", "disease_duration_years")
_DTYPES = {**dict.fromkeys(_NUMERIC, "float"), "date": "datetime64[us]"}
_OPTIONAL_TEXT = ("arm", "sex", "walking_aid", "medication_state")
_ORIGIN_FIELDS = (
    *("imported", "trials", "algorithm_version", "positions", "setups"),
    *("device", "rate_hz", "duration_s"),
)


def study_sessions(user: Anyone, study: Study) -> QuerySet[Session]:
    """The sessions that the user may see and that took place."""
    return Session.objects.restrict(user).filter(participant__site__study=study, missed_reason="")


def session_table(sessions: QuerySet[Session], measures: Iterable[Measure] = ()) -> pd.DataFrame:
    """One row per session, indexed by `session_id`: every detail, and a column for each measure's key.

    What is missing is NaN. Codes repeat between sites: `participant_id` identifies a participant.
    The number of queries depends on neither the sessions nor the measures.
    """
    measures = list({measure.key: measure for measure in measures}.values())
    table = _details(sessions)
    ids = sessions.order_by().values("pk")
    entered = [m for m in measures if m.kind in ("scale", "variable")]
    kinds = (
        (_scores, [m for m in entered if not m.is_subscale]),
        (_subscales, [m for m in entered if m.is_subscale]),
        (_features, [m for m in measures if m.kind == "feature"]),
    )
    parts = [read(ids, table.index, own) for read, own in kinds if own]
    if any(measure.kind == "outcome" for measure in measures):
        parts.append(outcome_table(sessions, table.index, measures))
    return pd.concat([table, *parts], axis=1)


def unable_table(sessions: QuerySet[Session], index: pd.Index, measures: Iterable[Measure]) -> pd.DataFrame:
    """For each session id of `index` and each scale among the measures, whether it was marked unable.

    `session_table` holds NaN there, as for a test that was not done. But being unable is a result, worse
    than any value, so it must never be imputed.
    """
    keys = list(dict.fromkeys(measure.key for measure in measures if measure.kind == "scale"))
    scores = Score.objects.filter(
        session__in=sessions.order_by().values("pk"), scale__in=keys, status=ScoreStatus.UNABLE
    )
    marked = list(scores.values_list("scale", "session_id"))
    columns = {key: index.isin([pk for scale, pk in marked if scale == key]) for key in keys}
    return pd.DataFrame(columns, index=index, dtype=bool)


def origin_table(sessions: QuerySet[Session], protocol: str, condition: str) -> pd.DataFrame:
    """How each session's features were obtained (the fields of `FeatureOrigin`), by `session_id`."""
    origins = FeatureOrigin.objects.filter(
        session__in=sessions.order_by().values("pk"), protocol=protocol, condition=condition
    )
    columns = ["session_id", *_ORIGIN_FIELDS]
    return pd.DataFrame(list(origins.values_list(*columns)), columns=columns).set_index("session_id")


def data_stamp(sessions: QuerySet[Session]) -> str:
    """A short text that changes whenever the table of these sessions could."""
    ids = sessions.order_by().values("pk")
    parents = ("participant", "participant__site", "participant__group", "time_point")
    totals = [
        sessions.aggregate(Count("pk"), Sum("pk"), Sum("version"), *(Sum(f"{p}__version") for p in parents)),
        Score.objects.filter(session__in=ids).aggregate(Count("pk"), Sum("pk"), Sum("version")),
        FeatureOrigin.objects.filter(session__in=ids).aggregate(Count("pk"), Sum("pk")),
        events_stamp(participants_of(sessions), falls_only=True),
    ]
    return hashlib.sha256(repr(totals).encode()).hexdigest()[:32]


def _details(sessions: QuerySet[Session]) -> pd.DataFrame:
    # Dates are parsed by numpy at once, which is many times faster than by the database driver.
    rows = (
        sessions.order_by()
        .annotate(iso_date=Cast("date", TextField()))
        .values_list(*_DETAIL_LOOKUPS.values())
    )
    # Column by column in numpy: each step on a data frame would cost a participant's page a millisecond.
    cells = np.array(list(rows), dtype=object).reshape(-1, len(_DETAIL_LOOKUPS))
    raw = dict(zip(_DETAIL_LOOKUPS, cells.T, strict=True))
    order = np.lexsort([raw[n].astype(int) for n in ("session_id", "time_point_position", "participant_id")])
    columns = {name: values[order].astype(_DTYPES.get(name, object)) for name, values in raw.items()}
    year = np.where(
        np.isnat(columns["date"]), np.nan, columns["date"].astype("datetime64[Y]").astype(int) + 1970
    )
    for name, since in (("age_years", "birth_year"), ("disease_duration_years", "onset_year")):
        columns[name] = np.where(np.isnan(columns[name]), year - columns.pop(since), columns[name])
    typed = {name: _column(name, values) for name, values in columns.items()}
    index = pd.Index(typed.pop("session_id"), name="session_id")
    return pd.DataFrame(typed, index=index)


def _column(name: str, values: np.ndarray) -> np.ndarray | ExtensionArray | list[object]:
    """Empty text becomes missing, and pandas infers the type of the other object columns from a list."""
    if name in _OPTIONAL_TEXT:
        return pd.Series(values).mask(values == "").array
    return values.tolist() if len(values) and name not in _DTYPES else values


def _scores(ids: QuerySet, index: pd.Index, measures: list[Measure]) -> pd.DataFrame:
    scores = Score.objects.filter(session__in=ids, scale__in=[measure.key for measure in measures]).order_by()
    totals: dict[str, dict[int, float | None]] = defaultdict(dict)
    categories: dict[str, dict[int, str]] = defaultdict(dict)
    for session_id, key, total, category in scores.values_list("session_id", "scale", "total", "category"):
        totals[key][session_id] = total
        if category:
            categories[key][session_id] = category
    columns = {
        measure.key: pd.Series(categories[measure.key], dtype=str).reindex(index)
        if measure.categorical
        else np.array(list(map(totals[measure.key].get, index.tolist())), dtype=float)
        for measure in measures
    }
    return pd.DataFrame(columns, index=index)


def _subscales(ids: QuerySet, index: pd.Index, measures: list[Measure]) -> pd.DataFrame:
    """Subscales are not stored: they follow from the items."""
    keys = [measure.key for measure in measures]
    found: dict[int, dict[str, float | None]] = {}
    if keys and len(index):
        scales = study_scales(Study.objects.get(sites__participants__sessions=index[0]))
        wholes = scales.keys() & {key.partition("__")[0] for key in keys}
        scores = Score.objects.filter(session__in=ids, scale__in=wholes).order_by()
        for session_id, key, items in scores.values_list("session", "scale", "items"):
            parts = subscales_of(scales[key], items)
            found.setdefault(session_id, {}).update({f"{key}__{part}": parts[part] for part in parts})
    return pd.DataFrame.from_dict(found, orient="index").reindex(index=index, columns=keys).astype(float)


def _features(ids: QuerySet, index: pd.Index, measures: list[Measure]) -> pd.DataFrame:
    keys = [measure.key for measure in measures]
    matrix = np.full((len(index), len(keys)), np.nan)
    if keys and len(index):
        study = Session.objects.filter(pk=index[0]).order_by().values("participant__site__study")
        columns = FeatureColumn.objects.filter(study__in=study, feature__in={m.feature for m in measures})
        id_by_key = {
            feature_key(*names): pk
            for pk, *names in columns.values_list("pk", "feature", "protocol", "condition")
        }
        wanted = pd.Series(
            {id_by_key[key]: place for place, key in enumerate(keys) if key in id_by_key}, dtype=int
        )
        values = FeatureValue.objects.filter(session__in=ids, column__in=list(wanted.index))
        found = np.fromiter(
            values.values_list("session_id", "column_id", "value").iterator(chunk_size=20_000),
            dtype=[("session", np.int64), ("column", np.int64), ("value", float)],
        )
        # A session added since the details were read has no row here.
        rows = index.get_indexer(found["session"])
        known = rows >= 0
        matrix[rows[known], wanted.loc[found["column"][known]].to_numpy()] = found["value"][known]
    return pd.DataFrame(matrix, index=index, columns=keys)
