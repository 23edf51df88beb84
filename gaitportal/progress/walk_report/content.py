"""What the report on one recording says."""

from collections.abc import Iterable
from dataclasses import dataclass

from analysis.i18n import joined, tr
from analysis.protocols import POSITIONS
from gaitportal.accounts.models import User
from gaitportal.measures.cache import StudyCache
from gaitportal.measures.definitions import feature_measure
from gaitportal.measures.methods import value_methods
from gaitportal.measures.models import FeatureOrigin
from gaitportal.progress.key_values import KeyValue
from gaitportal.progress.mdc import feature_mdcs
from gaitportal.progress.overview import score_trends, session_cautions
from gaitportal.progress.reference import reference_bands
from gaitportal.progress.span import VisitSpan
from gaitportal.progress.trends import Trend, TrendPoint
from gaitportal.progress.values import ProtocolCondition, own_features, own_origins, own_scores
from gaitportal.recordings.models import FeatureSet, Recording
from gaitportal.recordings.tables import headlines
from gaitportal.studies.models import Session

# A test has only some of these. Of each line, the first that it has is shown.
KEY_FEATURES = (
    ("gait_speed_mps",),
    ("course_speed_mps",),
    ("stride_length_m", "course_stride_length_m"),
    ("cadence_steps_per_min",),
    ("stride_time_s",),
    ("double_support_pct",),
    ("stride_time_cv_pct", "stride_time_bout_cv_pct"),
    ("swing_time_symmetry_pct", "harmonic_ratio_ap"),
    ("ldlj_ml",),
    ("tug_duration_s", "five_times_sit_to_stand_s"),
    ("sit_to_stand_duration_s",),
    ("tug_first_turn_duration_s",),
    ("tug_first_turn_peak_velocity_dps", "sit_to_stand_peak_velocity_dps"),
    ("stand_to_sit_duration_s",),
    ("failed_rise_count",),
    ("sway_rms_mps2",),
    ("sway_area_m2ps4",),
    ("sway_jerk_mps3",),
    ("sway_stability",),
    ("confidence_ellipse_area_ML_AND_AP",),
    ("mean_velocity_ML_AND_AP",),
    ("rms_AP",),
    ("rms_ML",),
    ("daily_step_count",),
    ("daily_walking_time_min",),
    ("daily_bout_count",),
    ("bout_speed_mps",),
    ("bout_cadence_steps_per_min",),
)
# A reader looks for these, so the report says why one is missing.
EXPECTED_FEATURES = ("gait_speed_mps", "tug_duration_s", "sway_rms_mps2", "daily_step_count")


@dataclass(frozen=True)
class WalkReport:
    recording: Recording
    found: FeatureSet
    values: list[KeyValue]
    missing: list[tuple[str, str]]
    """The label of each expected feature that has no value, with the reason."""
    previous: Session | None
    """The visit that the values are compared with."""
    not_compared: str
    """Why there is none."""

    @property
    def answer(self) -> str:
        """How many values are outside their bands, and how many changed."""
        banded = [value for value in self.values if value.band]
        sentences: list[str] = []
        if banded:
            outside = sum(value.place != "within" for value in banded)
            sentences.append(
                tr("Key values outside their reference band: {n} of {total}.", n=outside, total=len(banded))
            )
        if self.previous:
            directions = [value.trend.moved_direction for value in self.values]
            sentences.append(
                tr(
                    "Since {time_point}: {worse} worse, {better} better.",
                    time_point=self.previous.time_point,
                    worse=directions.count("worsened"),
                    better=directions.count("improved"),
                )
            )
        return joined([*sentences, self.not_compared])

    @property
    def cautions(self) -> list[str]:
        """What may explain a change from the previous visit."""
        sessions = session_cautions([self.previous, self.recording.session]) if self.previous else []
        return _distinct([*sessions, *(each for value in self.values for each in value.trend.cautions)])

    @property
    def band_sources(self) -> list[str]:
        return _distinct(value.band.source for value in self.values if value.band)

    @property
    def notes(self) -> list[str]:
        """The limits of the bands, and the source of each MDC."""
        mdcs = [value.trend.mdc for value in self.values if value.trend.change and value.trend.mdc]
        return _distinct(
            [
                *(value.band.caution for value in self.values if value.band),
                *(tr("MDC: {who}; {source}.", who=mdc.population, source=mdc.source) for mdc in mdcs),
            ]
        )

    @property
    def sensors(self) -> dict[str, str]:
        return {position: label for position, label in POSITIONS.items() if position in self.found.sensors}


def walk_report(user: User, recording: Recording, found: FeatureSet) -> WalkReport:
    """The trial's own values, beside the session's values of the last visit that was measured alike."""
    session, origin = recording.session, _origin(found)
    source, features = ProtocolCondition(found.protocol, found.condition), _key_features(found)
    earlier = _earlier_sessions(session)
    origins = own_origins(earlier).get(source, {})
    before, _ = own_features([each for each in earlier if each.pk in origins], source)

    def comparable(feature: str, visit: Session) -> bool:
        return visit.pk in before.get(feature, ()) and _same_method(feature, origins[visit.pk], origin)

    previous = next((each for each in reversed(earlier) if any(comparable(f, each) for f in features)), None)
    compared = [feature for feature in features if previous and comparable(feature, previous)]
    cache = StudyCache()
    mdcs = feature_mdcs(cache, user, session.participant, source, compared)
    controls, values = reference_bands(cache, session, origin, features), []
    for feature in features:
        measure = feature_measure(feature, source.protocol, source.condition)
        trend, not_compared = Trend(measure, [TrendPoint(session, found.features[feature])]), ""
        if previous and feature in compared:
            trend.points.insert(0, TrendPoint(previous, before[feature][previous.pk]))
            trend.mdc = mdcs.get(feature)
            trend.compare(VisitSpan([previous, session]))
            trend.compare_origins({previous.pk: origins[previous.pk], session.pk: origin})
        elif previous:
            was_measured = previous.pk in before.get(feature, ())
            not_compared = tr("Measured by another method") if was_measured else tr("Not measured")
        band, no_band = controls.norms.get(measure.key), controls.reasons.get(measure.key, "")
        values.append(KeyValue(trend, found.features[feature], band, no_band, not_compared))
    missing = [
        (feature_measure(feature, "", "").label, found.unavailable[feature])
        for feature in EXPECTED_FEATURES
        if feature in found.unavailable
    ]
    if not features:
        reason = tr("No features could be extracted.")
    elif origins:
        reason = tr("Earlier visits were measured by another or an unknown method, and are not compared.")
    else:
        reason = tr("No earlier visit has this test under this condition.")
    return WalkReport(recording, found, values, missing, previous, "" if previous else reason)


def visit_scores(user: User, session: Session) -> list[Trend]:
    """Each score of this session, beside the last earlier result. Worsening comes first."""
    sessions = [*_earlier_sessions(session), session]
    scores, trends = own_scores(user, session.participant, sessions), []
    for measure in scores.measures:
        saved = scores.by_key[measure.key]
        results = [
            s for s in sessions if s.pk in saved and (saved[s.pk].total is not None or saved[s.pk].unable)
        ]
        if session in results:
            trends += score_trends(scores, [measure], VisitSpan(results[-2:]), results[-2:], {})
    return sorted(trends, key=lambda trend: trend.rank)


def _key_features(found: FeatureSet) -> list[str]:
    keys = [have[0] for line in KEY_FEATURES if (have := [key for key in line if key in found.features])]
    # Insoles have keys of their own for each task.
    return keys or [row.feature.key for row in headlines([found.features])]


def _earlier_sessions(session: Session) -> list[Session]:
    attended = session.participant.sessions.filter(missed_reason="").select_related("time_point")
    return list(attended.filter(time_point__position__lt=session.time_point.position))


def _origin(found: FeatureSet) -> FeatureOrigin:
    """How this one trial was measured, in the form that a session's values have. It is never saved."""
    return FeatureOrigin(
        protocol=found.protocol,
        condition=found.condition,
        algorithm_version=found.algorithm_version,
        positions=",".join(sorted(found.sensors)),
        device=found.device,
        setups=[found.setup],
        duration_s=found.duration_s,
    )


def _same_method(feature: str, first: FeatureOrigin, second: FeatureOrigin) -> bool:
    return not first.imported and value_methods(feature, first.setups) == value_methods(
        feature, second.setups
    )


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))
