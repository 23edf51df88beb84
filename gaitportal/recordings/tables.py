"""Feature values laid out for a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from analysis.catalogue import FEATURES
from analysis.feature import Feature
from gaitportal.measures.definitions import source_label
from gaitportal.measures.methods import method_labels, value_methods
from gaitportal.measures.models import FeatureOrigin
from gaitportal.recordings.derived import derive
from gaitportal.recordings.models import FeatureSet, Recording
from gaitportal.studies.models import Session

_HEADLINES = (
    *("tug_duration_s", "five_times_sit_to_stand_s", "sit_to_stand_duration_s", "stand_to_sit_duration_s"),
    *("daily_step_count", "daily_walking_time_min", "bout_speed_mps"),
    "course_speed_mps",
    "gait_speed_mps",
    "stride_time_s",
    "stride_length_m",
    "cadence_steps_per_min",
    "double_support_pct",
    "stride_time_cv_pct",
)
_DERIVED_HEADLINES = (
    "sway_rms_romberg_ratio",
    "sway_rms_foam_ratio",
    "stance_affected_ratio",
    "gait_speed_dual_task_cost_pct",
    "gait_speed_reserve_mps",
)
_SWAY_HEADLINES = ("confidence_ellipse_area_ML_AND_AP", "mean_velocity_ML_AND_AP")


@dataclass(frozen=True)
class FeatureRow:
    feature: Feature
    values: list[float | None]


@dataclass
class TrialGroup:
    """A session's values under one protocol and condition, beside the trials that they come from."""

    source: str
    affected_side: str
    values: dict[str, float] = field(default_factory=dict)
    recordings: list[Recording] = field(default_factory=list)
    imported: bool = False
    withheld: list[str] = field(default_factory=list)
    """Why values that compare two sides or two conditions are missing."""

    @property
    def trials(self) -> list[Recording]:
        return [each for each in self.recordings if each.current]

    @property
    def has_unfinished_trial(self) -> bool:
        return any(each.status != "done" and not each.is_excluded for each in self.recordings)

    @property
    def has_flagged_trial(self) -> bool:
        return any(each.has_open_flags and not each.is_excluded for each in self.recordings)

    @property
    def families(self) -> dict[str, list[FeatureRow]]:
        return by_family(self._columns)

    @property
    def headlines(self) -> list[FeatureRow]:
        return headlines(self._columns)

    @property
    def mixes_sensors(self) -> bool:
        counted = [each.current for each in self.recordings if each.current and not each.is_excluded]
        return len({frozenset(each.setup["kinds"].items()) for each in counted}) > 1

    @property
    def _columns(self) -> list[Mapping[str, float]]:
        trials = [each.current for each in self.recordings if each.current]
        return [self.values, *(_with_sides(trial, self.affected_side) for trial in trials)]


def _with_sides(trial: FeatureSet, affected_side: str) -> dict[str, float]:
    """Only a session stores the values of the affected side, but each trial has its own."""
    test = (trial.protocol, trial.condition)
    origin = FeatureOrigin(algorithm_version=trial.algorithm_version, setups=[trial.setup])
    return trial.features | derive({test: origin}, {test: trial.features}, affected_side)[test].values


def by_family(columns: Sequence[Mapping[str, float]]) -> dict[str, list[FeatureRow]]:
    families: dict[str, list[FeatureRow]] = {}
    for row in _rows(columns):
        families.setdefault(row.feature.family_label, []).append(row)
    return families


def headlines(columns: Sequence[Mapping[str, float]]) -> list[FeatureRow]:
    """The few features that a page shows first."""
    rows = {row.feature.key: row for row in _rows(columns)}
    sway = [row for key, row in rows.items() if any(name in key for name in _SWAY_HEADLINES)]
    leading = [rows[key] for key in _HEADLINES if key in rows] or sway[:4] or list(rows.values())[:4]
    return leading + [rows[key] for key in _DERIVED_HEADLINES if key in rows]


def methods_of(found: FeatureSet) -> str:
    """The labels of the methods behind a trial's values."""
    setups = [found.setup]
    return method_labels({method for key in found.features for method in value_methods(key, setups)})


def glossary_terms(columns: Sequence[Mapping[str, float]]) -> list[str]:
    """The keys of the glossary's entries that explain these features."""
    return list(dict.fromkeys(["axes", *(row.feature.term for row in _rows(columns) if row.feature.term)]))


def missing_by_reason(found: FeatureSet) -> dict[str, list[str]]:
    """The labels of the unavailable features, grouped by their reason."""
    reasons: dict[str, list[str]] = {}
    for key, feature in FEATURES.items():
        if key in found.unavailable:
            reasons.setdefault(found.unavailable[key], []).append(feature.label)
    return dict(sorted(reasons.items(), key=lambda item: len(item[1])))


def trial_groups(session: Session, recordings: Sequence[Recording]) -> list[TrialGroup]:
    groups: dict[tuple[str, str], TrialGroup] = {}
    side = session.participant.affected_side

    def group(protocol: str, condition: str) -> TrialGroup:
        return groups.setdefault((protocol, condition), TrialGroup(source_label(protocol, condition), side))

    for recording in recordings:
        group(recording.protocol, recording.condition).recordings.append(recording)
    saved = session.feature_origins.order_by("protocol", "condition")
    origins = {(origin.protocol, origin.condition): origin for origin in saved}
    for test, origin in origins.items():
        group(*test).imported = origin.imported
    fields = ("column__protocol", "column__condition", "column__feature", "value")
    for protocol, condition, feature, value in session.feature_values.values_list(*fields):
        group(protocol, condition).values[feature] = value
    values = {test: each.values for test, each in groups.items()}
    for test, derived in derive(origins, values, side).items():
        groups[test].withheld = derived.withheld
    return list(groups.values())


def _rows(columns: Sequence[Mapping[str, float]]) -> list[FeatureRow]:
    return [
        FeatureRow(feature, [column.get(key) for column in columns])
        for key, feature in FEATURES.items()
        if any(key in column for column in columns)
    ]
