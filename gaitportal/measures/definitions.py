"""What a study measures: details of a session, scales, its own variables and features, in one form."""

from dataclasses import dataclass, field, replace
from typing import Literal

from django.db.models import Exists, OuterRef

from analysis.catalogue import FEATURES
from analysis.feature import FAMILIES
from analysis.glossary import GLOSSARY
from analysis.i18n import joined, tr
from analysis.plain import NOT_IN_JSON
from analysis.protocols import PROTOCOLS
from analysis.scales import SCALES, Scale, ready_made_text
from gaitportal.events.outcomes import FALL_OUTCOMES
from gaitportal.measures.models import Condition, FeatureColumn, FeatureValue, feature_key
from gaitportal.scoping.models import Anyone
from gaitportal.scores.entries import study_scales
from gaitportal.scores.models import VARIABLE_PREFIX, Variable
from gaitportal.studies.models import Study

_HEADINGS = {
    "detail": tr("Participant"),
    "scale": tr("Clinical scales"),
    "variable": tr("Study variables"),
    "outcome": tr("Falls after the visit"),
}


@dataclass(frozen=True)
class Measure:
    key: str
    label: str
    kind: Literal["detail", "scale", "variable", "feature", "outcome"]
    """An outcome is known only after the visit, so it is never a predictor."""
    family: str
    unit: str = ""
    better: str = "neither"
    categorical: bool = False
    ordinal: bool = False
    feature: str = ""
    """For a feature: its key in the catalogue, with the protocol and condition that it was taken under."""
    protocol: str = ""
    condition: str = ""
    scale: Scale | None = field(default=None, compare=False, repr=False, metadata=NOT_IN_JSON)
    """For a scale, questionnaire or subscale of the study: its range, items and thresholds."""

    @property
    def is_subscale(self) -> bool:
        return self.kind == "scale" and "__" in self.key

    @property
    def source(self) -> str:
        return source_label(self.protocol, self.condition) if self.protocol else ""

    @property
    def full_label(self) -> str:
        return joined([self.label, self.source], " – ")

    @property
    def heading(self) -> str:
        """The group that the measure is listed under."""
        return _HEADINGS.get(self.kind) or joined([FAMILIES.get(self.family, ""), self.source], " – ")

    @property
    def keywords(self) -> tuple[str, ...]:
        """What a search finds the measure by, besides its label and heading."""
        if entry := FEATURES.get(self.feature):
            return (*entry.papers, GLOSSARY[entry.term].name if entry.term else "")
        return self.scale.aliases if self.scale else ()


def _detail(key: str, label: str, unit: str | None = None) -> Measure:
    return Measure(key, label, "detail", "Participant", unit=unit or "", categorical=unit is None)


DETAILS = {
    measure.key: measure
    for measure in (
        _detail("group", tr("Group")),
        _detail("site", tr("Site")),
        _detail("arm", tr("Treatment arm")),
        _detail("sex", tr("Sex")),
        _detail("age_years", tr("Age"), tr("years")),
        _detail("disease_duration_years", tr("Disease duration"), tr("years")),
        _detail("height_m", tr("Height"), "m"),
        _detail("leg_length_m", tr("Leg length"), "m"),
        _detail("walking_aid", tr("Walking aid")),
        _detail("medication_state", tr("Medication state")),
    )
}


OUTCOMES = {
    key: Measure(key, outcome.label, "outcome", "Falls", better="lower", categorical=bool(outcome.classes))
    for key, outcome in FALL_OUTCOMES.items()
}
OUTCOME_CLASSES = {key: dict(outcome.classes) for key, outcome in FALL_OUTCOMES.items() if outcome.classes}
"""The label of each class of a categorical outcome, that of the cases first."""

_CONDITIONS: dict[str, str] = {
    Condition.SLOW: tr("slow pace"),
    Condition.FAST: tr("fast pace"),
    Condition.DUAL_TASK: tr("dual task"),
    Condition.LEFT_FOOT: tr("left foot"),
    Condition.RIGHT_FOOT: tr("right foot"),
    Condition.EYES_CLOSED: tr("eyes closed"),
    Condition.FOAM: tr("on foam"),
    Condition.EYES_CLOSED_FOAM: tr("eyes closed on foam"),
}


def source_label(protocol: str, condition: str) -> str:
    """The protocol's name, followed by the condition unless that is the usual one."""
    return joined([PROTOCOLS[protocol].label, _CONDITIONS.get(condition, "")], ", ")


def scale_measure(scale: Scale) -> Measure:
    return Measure(
        scale.key,
        scale.label,
        "scale",
        "Scales",
        scale.unit,
        scale.better,
        ordinal=scale.ordinal,
        scale=scale,
    )


def _with_subscales(scale: Scale) -> list[Measure]:
    return [scale_measure(each) for each in (scale, *scale.subscale_scales().values())]


def variable_measure(variable: Variable) -> Measure:
    return Measure(
        variable.key,
        ready_made_text(variable.key.removeprefix(VARIABLE_PREFIX), variable.label),
        "variable",
        "The study's variables",
        ready_made_text(variable.key.removeprefix(VARIABLE_PREFIX), variable.unit),
        variable.better,
        categorical=variable.kind == Variable.Kind.CATEGORICAL,
    )


def feature_measure(feature: str, protocol: str, condition: str) -> Measure:
    entry = FEATURES[feature]
    return Measure(
        feature_key(feature, protocol, condition),
        entry.label,
        "feature",
        entry.family,
        entry.unit,
        entry.better,
        feature=feature,
        protocol=protocol,
        condition=condition,
    )


def with_current_label(measure: Measure) -> Measure:
    """A stored measure, named as this release names it and in the reader's language."""
    if measure.feature in FEATURES:
        return replace(measure, label=FEATURES[measure.feature].label, unit=FEATURES[measure.feature].unit)
    known = (
        scale_measure(SCALES[measure.key]) if measure.key in SCALES else (DETAILS | OUTCOMES).get(measure.key)
    )
    return replace(measure, label=known.label, unit=known.unit, scale=known.scale) if known else measure


def study_measures(user: Anyone, study: Study) -> dict[str, Measure]:
    """The study's measures by key. A feature is listed only where the user may see a value of it."""
    seen = FeatureValue.objects.restrict(user).filter(column=OuterRef("pk"))
    columns = FeatureColumn.objects.restrict(user).filter(Exists(seen), study=study)
    rank = {feature: index for index, feature in enumerate(FEATURES)}
    features = sorted(
        (row for row in columns.values_list("feature", "protocol", "condition") if row[0] in rank),
        key=lambda row: (row[1], row[2], rank[row[0]]),
    )
    measures = [
        *(detail for detail in DETAILS.values() if detail.key != "arm" or not study.conceals_arms),
        *(measure for scale in study_scales(study).values() for measure in _with_subscales(scale)),
        *map(variable_measure, Variable.objects.restrict(user).filter(study=study)),
        *(feature_measure(*row) for row in features),
        *(OUTCOMES.values() if study.records_falls else ()),
    ]
    return {measure.key: measure for measure in measures}
