"""The columns and values of a study that one user may see, a batch of participants at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from analysis.scales import SCALES, Scale, subscales_of
from gaitportal.accounts.models import User
from gaitportal.exchange.models import DateShiftKey
from gaitportal.exchange.targets import CellValue, ColumnTarget, StudyDesign, feature_target, score_key
from gaitportal.measures.definitions import source_label, study_measures
from gaitportal.measures.methods import SensorSetup
from gaitportal.measures.models import FeatureColumn, FeatureOrigin, FeatureValue
from gaitportal.scores.entries import ScoreEntry
from gaitportal.scores.models import Score, ScoreStatus
from gaitportal.scores.selectors import hidden_from
from gaitportal.studies.arms import known_arms
from gaitportal.studies.models import Participant, Session, Study
from gaitportal.studies.services.bulk import PERSON_FIELDS
from gaitportal.studies.services.people import SESSION_FIELDS

Values = dict[str, CellValue]
ENTRY_FIELDS = tuple(ScoreEntry.__dataclass_fields__)
_BATCH = 100
_METHODS = "__methods"
SIMULATED = ColumnTarget("simulated", "The participants, signals and scores are simulated", "key", "text")
WITHHELD = ColumnTarget(
    "withheld", "Scores that are entered but withheld for double entry", "session", "text"
)


@dataclass
class ExportedParticipant:
    """Values by the key of their column; what is missing is absent."""

    site: str
    code: str
    pk: int
    values: Values
    sessions: dict[str, Values] = field(default_factory=dict)


class ExportContents:
    def __init__(self, user: User, study: Study, dates: str = "keep", *, former_scales: bool = False) -> None:
        """With `former_scales`, scores of scales that the study has stopped collecting are included."""
        self.user, self.study, self.dates = user, study, dates
        self.design = StudyDesign(user, study, "view")
        self.people = Participant.objects.restrict(user).filter(site__study=study)
        self.scores = Score.objects.restrict(user).filter(session__participant__site__study=study)
        self.former_scales = self._former_scales() if former_scales else {}
        self.design.instruments |= self.former_scales
        self._shift_key = DateShiftKey.objects.get_or_create(study=study)[0] if dates == "shift" else None

    def _former_scales(self) -> dict[str, Scale]:
        former = self.scores.exclude(scale__in=list(self.design.instruments)).exclude(
            status=ScoreStatus.EMPTY
        )
        used = set(former.values_list("scale", flat=True).distinct())
        return {key: scale for key, scale in SCALES.items() if key in used}

    @cached_property
    def withheld_count(self) -> int:
        """How many scores are kept from this user until their blind second entry."""
        return hidden_from(self.user, self.scores, self.study).count()

    @cached_property
    def keys(self) -> list[ColumnTarget]:
        keys = [self.design.targets[key] for key in ("site", "participant", "time_point")]
        return [*keys, SIMULATED] if self.study.simulated else keys

    @cached_property
    def entered(self) -> list[ColumnTarget]:
        """The columns of details and scores."""
        hidden = {"keep": (), "shift": ("year",), "omit": ("year", "date")}[self.dates]
        return [t for t in self.design.targets.values() if t.level != "key" and t.kind not in hidden]

    @cached_property
    def subscales(self) -> dict[str, ColumnTarget]:
        return {
            part.key: ColumnTarget(part.key, part.label, "score", "number", part.unit, owner=key, part=name)
            for key, scale in self.design.instruments.items()
            if isinstance(scale, Scale)
            for name, part in scale.subscale_scales().items()
        }

    @cached_property
    def columns(self) -> list[ColumnTarget]:
        """All but the keys. Each protocol's features follow a column that says where they came from."""
        columns: dict[str, ColumnTarget] = {target.key: target for target in self.entered}
        columns |= self.subscales
        if self.withheld_count:
            columns[WITHHELD.key] = WITHHELD
        for measure in study_measures(self.user, self.study).values():
            if measure.kind == "feature" and (target := feature_target(measure.key)):
                origin = origin_key(measure.protocol, measure.condition)
                label = f"Imported or extracted: {source_label(measure.protocol, measure.condition)}"
                columns.setdefault(
                    origin, ColumnTarget(origin, label, "feature", "text", protocol=measure.protocol)
                )
                methods = (
                    f"Positions and kinds of sensor: {source_label(measure.protocol, measure.condition)}"
                )
                columns.setdefault(
                    origin + _METHODS, replace(columns[origin], key=origin + _METHODS, label=methods)
                )
                columns[target.key] = target
        return list(columns.values())

    @cached_property
    def feature_keys(self) -> dict[int, str]:
        return {column.pk: str(column) for column in FeatureColumn.objects.filter(study=self.study)}

    def participants(self) -> Iterator[ExportedParticipant]:
        for people, sessions in self.details():
            self._add_scores(sessions)
            self._add_features(sessions)
            yield from people

    def details(self) -> Iterator[tuple[list[ExportedParticipant], dict[int, Values]]]:
        """Batches of participants without scores or features, and the values of their sessions by id."""
        ordered = self.people.order_by("site__code", "code")
        ids = list(ordered.values_list("pk", flat=True))
        for start in range(0, len(ids), _BATCH):
            batch = ordered.filter(pk__in=ids[start : start + _BATCH])
            yield self._details(batch.prefetch_related("site", "group").in_bulk())

    def score_values(self, key: str, entry: ScoreEntry) -> Values:
        values: Values = {
            score_key(key, part): "yes" if value is True else value for part, value in entry.values().items()
        }
        scale = self.design.instruments.get(key)
        if isinstance(scale, Scale) and scale.subscales_are_measures:
            parts = subscales_of(scale, entry.items).items()
            values |= {score_key(key, part): value for part, value in parts if value is not None}
        return values

    def _details(self, rows: dict[int, Participant]) -> tuple[list[ExportedParticipant], dict[int, Values]]:
        people = {
            pk: ExportedParticipant(p.site.code, p.code, pk, self._fields(p, PERSON_FIELDS, pk))
            for pk, p in rows.items()
        }
        if self.study.conceals_arms:
            arms = known_arms(self.user, Participant.objects.filter(pk__in=list(rows)))
            for pk in filter(arms.get, people):
                people[pk].values["arm"] = arms[pk]
        names, sessions = {point.pk: name for name, point in self.design.time_points.items()}, {}
        for session in Session.objects.filter(participant__in=list(rows)):
            session.participant = rows[session.participant_id]
            session.age_years = session.known_age_years
            session.disease_duration_years = session.known_disease_duration_years
            sessions[session.pk] = values = self._fields(session, SESSION_FIELDS, session.participant_id)
            people[session.participant_id].sessions[names[session.time_point_id]] = values
        return list(people.values()), sessions

    def _fields(self, row: Participant | Session, names: tuple[str, ...], participant_id: int) -> Values:
        values = {}
        for name in names:
            value = getattr(row, name)
            if isinstance(value, date) and self._shift_key:
                value -= self._shift_key.shift(participant_id)
            if value is not None and value != "":
                values[name] = value.name if name == "group" else value
        return values

    def _add_scores(self, sessions: dict[int, Values]) -> None:
        scores = Score.objects.filter(session__in=list(sessions)).exclude(status=ScoreStatus.EMPTY)
        hidden = set(hidden_from(self.user, scores, self.study).values_list("pk", flat=True))
        rows = scores.order_by("session_id", "scale").values_list("pk", "session", "scale", *ENTRY_FIELDS)
        for pk, session_id, scale, *entry in rows:
            own = sessions[session_id]
            if pk in hidden:
                own[WITHHELD.key] = f"{own.get(WITHHELD.key, '')} {scale}".strip()
            else:
                own |= self.score_values(scale, ScoreEntry(*entry))

    def _add_features(self, sessions: dict[int, Values]) -> None:
        keys, values = self.feature_keys, FeatureValue.objects.filter(session__in=list(sessions))
        for session_id, column_id, value in values.values_list("session", "column", "value"):
            sessions[session_id][keys[column_id]] = value
        for origin in FeatureOrigin.objects.filter(session__in=list(sessions)):
            own, key = sessions[origin.session_id], origin_key(origin.protocol, origin.condition)
            own[key] = "imported" if origin.imported else f"extracted, algorithm {origin.algorithm_version}"
            if origin.setups:
                own[key + _METHODS] = _setups_text(origin.setups)


def _setups_text(setups: list[SensorSetup]) -> str:
    """Such as `left_foot:imu right_foot:imu events_from=feet`. Trials that differ are separated by `;`."""
    return "; ".join(
        " ".join(
            [*map(":".join, sorted(each["kinds"].items())), *map("=".join, sorted(each["sources"].items()))]
        )
        for each in setups
    )


def origin_key(protocol: str, condition: str) -> str:
    return f"origin__{protocol}__{condition}"
