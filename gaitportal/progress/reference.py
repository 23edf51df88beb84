"""Reference bands from the controls of every site, or else from published norms.

A band from controls rests on at least MIN_PARTICIPANTS and holds no minimum, maximum or code.
"""

import json
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
from django.db.models import F, FloatField, IntegerField, Q, TextField
from django.db.models.functions import Cast, Coalesce, Left

from analysis.catalogue import FEATURES
from analysis.errors import Unavailable
from analysis.i18n import joined, tr, tr_context
from analysis.plain import NOT_IN_JSON
from analysis.stats.reference_range import (
    COVARIATES,
    MIN_PARTICIPANTS,
    Person,
    ReferenceRange,
    range_from_rows,
)
from gaitportal.measures.cache import StudyCache
from gaitportal.measures.methods import SensorSetup, value_methods
from gaitportal.measures.models import FeatureColumn, FeatureOrigin, FeatureValue, feature_key
from gaitportal.progress.group_ranges import hashed_order
from gaitportal.progress.norms import NORMS, PublishedNorm
from gaitportal.progress.values import ProtocolCondition
from gaitportal.studies.models import Diagnosis, Group, Participant, Session, Sex

MAX_CONTROLS = 100
_MALE: dict[str, float] = {Sex.FEMALE: 0.0, Sex.MALE: 1.0}
_COVARIATE_NAMES = {
    "age_years": tr_context("adjusted for", "age"),
    "male": tr_context("adjusted for", "sex"),
    "height_m": tr_context("adjusted for", "height"),
}


@dataclass(frozen=True)
class ControlNorm(ReferenceRange):
    """A reference band, with the words that stand beside it."""

    name: str = ""
    published: bool = False
    caution: str = ""

    @property
    def source(self) -> str:
        adjusted = [_COVARIATE_NAMES[name] for name in self.adjusted_for]
        adjustment = tr("adjusted for {names}", names=adjusted) if adjusted else tr("not adjusted")
        return joined([self.name, tr("n = {n}", n=self.n) if self.n else "", adjustment], ", ")


@dataclass(frozen=True)
class Controls:
    matched: bool
    """Whether every band is adjusted for age."""
    description: str
    norms: dict[str, ControlNorm]
    """By the measure's key."""
    reasons: dict[str, str] = field(metadata=NOT_IN_JSON)
    """Why each other measure has no band."""


def reference_bands(
    cache: StudyCache, session: Session, origin: FeatureOrigin, features: Collection[str]
) -> Controls:
    """For this participant at this session: from controls who did the same test, or else published norms."""
    participant = session.participant
    person = {
        "age_years": session.known_age_years,
        "male": _MALE.get(participant.sex),
        "height_m": participant.height_m,
    }
    source = ProtocolCondition(origin.protocol, origin.condition)
    controls, setups = _control_sessions(cache, participant, session.known_age_years, source)
    values = _control_values(cache, controls, participant.site.study_id, source, features)
    norms, reasons = {}, {}
    for feature in features:
        key, own = feature_key(feature, source.protocol, source.condition), origin.setups
        alike = [value_methods(feature, each) == value_methods(feature, own) for each in setups]
        same_method = np.array(alike, dtype=bool)[controls["setups"]]
        try:
            try:
                norms[key] = _from_controls(feature, values[feature], controls, same_method, person)
            except Unavailable:
                if not (published := [norm for norm in NORMS if norm.suits(feature, origin)]):
                    raise
                norms[key] = _from_published(published[0], source.protocol, person)
        except Unavailable as reason:
            reasons[key] = str(reason)
    matched = all("age_years" in norm.adjusted_for for norm in norms.values())
    return Controls(
        matched, joined(dict.fromkeys(norm.source for norm in norms.values()), "; "), norms, reasons
    )


def _from_controls(
    feature: str, values: np.ndarray, controls: np.ndarray, same_method: np.ndarray, person: Person
) -> ControlNorm:
    """From the controls who were measured as the participant was, if there are enough of them."""
    used, caution = np.isfinite(values), ""
    if (used & same_method).sum() >= MIN_PARTICIPANTS:
        used &= same_method
    else:
        caution = tr("Some controls were measured with other sensor positions or kinds of sensor.")
    covariates = {name: controls[name][used] for name in COVARIATES}
    lower_is_better = FEATURES[feature].better == "lower"
    found = range_from_rows(values[used], covariates, person, lower_is_better=lower_is_better)
    return ControlNorm(**vars(found), name=tr("The study's controls"), caution=caution)


def _from_published(norm: PublishedNorm, protocol: str, person: Person) -> ControlNorm:
    found = norm.range_for(person)
    return ControlNorm(**vars(found), name=norm.name, published=True, caution=norm.caution_for(protocol))


def reference_setups(
    cache: StudyCache, participant: Participant, source: ProtocolCondition
) -> list[SensorSetup]:
    """The sensor setups that occur in the participant's group and among the controls."""
    study_id, group_id = participant.site.study_id, participant.group_id

    def read() -> list[SensorSetup]:
        groups = Group.objects.filter(Q(pk=group_id) | Q(diagnosis=Diagnosis.CONTROL), study=study_id)
        origins = FeatureOrigin.objects.filter(
            session__participant__group__in=groups, protocol=source.protocol, condition=source.condition
        )
        texts = origins.values_list(Cast("setups", TextField()), flat=True).distinct()
        return [setup for text in texts for setup in json.loads(text)]

    return cache.get(("setups", study_id, group_id, source), read)


def _control_sessions(
    cache: StudyCache, participant: Participant, age_years: float | None, source: ProtocolCondition
) -> tuple[np.ndarray, list[list[SensorSetup]]]:
    """The first session of each other control, for the MAX_CONTROLS who are nearest in age."""
    study_id = participant.site.study_id
    rows, setups = cache.get(("controls", study_id, source), lambda: _all_control_sessions(study_id, source))
    rows = rows[rows["participant"] != participant.pk]
    rows = rows[np.sort(np.unique(rows["participant"], return_index=True)[1])]
    if age_years is not None:
        rows = rows[np.argsort(np.abs(rows["age_years"] - age_years), kind="stable")]
    return rows[:MAX_CONTROLS], setups


def _all_control_sessions(
    study_id: int, source: ProtocolCondition
) -> tuple[np.ndarray, list[list[SensorSetup]]]:
    """The sessions with this test, and the sensor setups that their `setups` column points to."""
    origins = FeatureOrigin.objects.filter(
        session__participant__group__study=study_id,
        session__participant__group__diagnosis=Diagnosis.CONTROL,
        session__missed_reason="",
        protocol=source.protocol,
        condition=source.condition,
    )
    # Read from the date's text: on SQLite, ExtractYear calls back into Python for every row.
    year = Cast(Left(Cast("session__date", TextField()), 4), IntegerField())
    age = Coalesce(
        "session__age_years", year - F("session__participant__birth_year"), output_field=FloatField()
    )
    of_person = (f"session__participant__{name}" for name in ("pk", "sex", "height_m"))
    found = origins.order_by(
        hashed_order("session__participant"), "session__time_point__position"
    ).values_list("session", *of_person, age, Cast("setups", TextField()))
    places: dict[str, int] = {}
    rows = np.array(
        [
            (session, control, places.setdefault(setups, len(places)), age_years, _MALE.get(sex), height_m)
            for session, control, sex, height_m, age_years, setups in found
        ],
        dtype=[(name, np.int64) for name in ("session", "participant", "setups")]
        + [(name, np.float64) for name in COVARIATES],
    )
    return rows, [json.loads(text) for text in places]


def _control_values(
    cache: StudyCache,
    controls: np.ndarray,
    study_id: int,
    source: ProtocolCondition,
    features: Collection[str],
) -> dict[str, np.ndarray]:
    """Each feature's value for each of the controls, or NaN. Participants of one age share their controls."""
    places = {session: place for place, session in enumerate(controls["session"].tolist())}

    def read(names: list[str]) -> dict[str, np.ndarray]:
        columns = FeatureColumn.objects.filter(
            study=study_id, protocol=source.protocol, condition=source.condition, feature__in=names
        )
        values = {feature: np.full(len(places), np.nan) for feature in names}
        rows = FeatureValue.objects.filter(session__in=list(places), column__in=columns)
        for feature, session, value in rows.values_list("column__feature", "session", "value"):
            values[feature][places[session]] = value
        return values

    return cache.by_measure(("control-values", source, list(places)), features, read)
