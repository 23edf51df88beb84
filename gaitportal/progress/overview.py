"""The content of the participant's page, the printed report and the API's reply."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from django.http import QueryDict

from analysis.catalogue import FEATURES
from analysis.i18n import joined, tr
from gaitportal.accounts.models import User
from gaitportal.cohort.models import AdoptedCutoff
from gaitportal.cohort.selectors import cutoffs_for
from gaitportal.measures.cache import StudyCache
from gaitportal.measures.definitions import Measure, feature_measure
from gaitportal.measures.methods import value_methods
from gaitportal.measures.models import FeatureOrigin, feature_key
from gaitportal.progress.cutoff_lines import PUBLISHED, WITHHELD, CutoffLine
from gaitportal.progress.group_ranges import Cell, GroupRange, group_ranges
from gaitportal.progress.mdc import feature_mdcs
from gaitportal.progress.reference import Controls, reference_bands, reference_setups
from gaitportal.progress.span import VisitSpan, chosen_span
from gaitportal.progress.trends import Trend, TrendPoint
from gaitportal.progress.values import (
    ParticipantScores,
    ProtocolCondition,
    own_features,
    own_origins,
    own_scores,
    score_gap,
)
from gaitportal.scores.models import Score
from gaitportal.studies.models import Participant, Session

# One feature for each of pace, rhythm, variability, symmetry, smoothness and stability: the first of each
# line that the participant has. Few are judged, since one in twenty passes an MDC95 by chance.
LEADING_FEATURES = (
    ("gait_speed_mps", "stride_length_m", "stride_time_s"),
    ("double_support_pct", "cadence_steps_per_min"),
    ("stride_time_cv_pct", "stride_time_bout_cv_pct"),
    ("harmonic_ratio_ap", "swing_time_symmetry_pct"),
    ("ldlj_ml", "log_jerk_ml"),
    ("lyapunov_ap_per_step", "lyapunov_5_strides_ap_per_step", "stride_regularity_v"),
    # The same for the other tests, and what compares two sides or two conditions.
    ("tug_duration_s", "five_times_sit_to_stand_s", "sway_rms_mps2", "daily_step_count", "course_speed_mps"),
    ("sit_to_stand_duration_s", "sway_jerk_mps3", "bout_speed_mps"),
    ("tug_first_turn_peak_velocity_dps", "sway_area_m2ps4", "daily_walking_time_min"),
    (
        "gait_speed_dual_task_cost_pct",
        "gait_speed_reserve_mps",
        "sway_rms_romberg_ratio",
        "sway_rms_foam_ratio",
    ),
    ("swing_time_affected_ratio",),
)
FALLBACK_FEATURES, MAX_FEATURES = 6, 24


@dataclass(frozen=True)
class Deviation:
    """A feature beside its reference group, in their standard deviations. Below zero is the worse side,
    or the lower one where neither is better."""

    measure: Measure
    session: Session
    value: float
    z: float


@dataclass
class Overview:
    participant: Participant
    all_sessions: list[Session]
    sessions: list[Session]
    """Those that took place."""
    span: VisitSpan
    sources: list[ProtocolCondition]
    source: ProtocolCondition | None
    available: list[str]
    hidden_scores: int
    scores: list[Trend] = field(default_factory=list)
    features: list[Trend] = field(default_factory=list)
    controls: Controls | None = None
    cutoffs: list[AdoptedCutoff] = field(default_factory=list)
    over_limit: list[Measure] = field(default_factory=list)
    """The features that were chosen beyond MAX_FEATURES, and are not shown."""

    method_notice: str = ""
    """Set if the reference values may come from other methods than the participant's values."""

    @property
    def limit_notice(self) -> str:
        if not self.over_limit:
            return ""
        return tr(
            "Only {limit} of the {n} chosen features can be shown at once. These are not shown: {names}.",
            limit=MAX_FEATURES,
            n=MAX_FEATURES + len(self.over_limit),
            names=joined((measure.label for measure in self.over_limit), "; "),
        )

    @property
    def changes(self) -> list[Trend]:
        return sorted((t for t in (*self.scores, *self.features) if t.change), key=lambda trend: trend.rank)

    @property
    def profile_sessions(self) -> list[Session]:
        """The two sessions compared, or else the first and the latest with features."""
        return self.span.ends({point.session for trend in self.features for point in trend.measured})

    @property
    def profile(self) -> list[Deviation]:
        deviations, sessions = [], self.profile_sessions
        for trend in self.features:
            norm = self.controls.norms.get(trend.measure.key) if self.controls else None
            sign = -1 if trend.measure.better == "lower" else 1
            for point in trend.points:
                z = norm.z(point.value) if norm and point.value is not None else None
                if point.value is not None and z is not None and point.session in sessions:
                    deviations.append(Deviation(trend.measure, point.session, point.value, sign * z))
        return deviations

    @property
    def cautions(self) -> list[str]:
        """Circumstances that differed between sessions whose values are compared."""
        pairs = {(t.before.session, t.after.session) for t in self.changes if t.before and t.after}
        ordered = sorted(pairs, key=lambda pair: [self.sessions.index(session) for session in pair])
        return [caution for pair in ordered for caution in session_cautions(pair)]

    def within_span(self) -> "Overview":
        """The same, with nothing from a session before or after those compared."""

        def cut(trends: list[Trend]) -> list[Trend]:
            kept = [
                replace(trend, points=[p for p in trend.points if p.session in self.span.sessions])
                for trend in trends
            ]
            return [trend for trend in kept if trend.measured or any(point.gap for point in trend.points)]

        return replace(
            self, sessions=self.span.sessions, scores=cut(self.scores), features=cut(self.features)
        )


def overview(user: User, participant_id: int, query: QueryDict) -> Overview:
    """`query` may hold `source`, `feature` (repeated), and `from` and `to` (session ids).

    Choices that do not apply are ignored, so one address can be reused for another participant.
    """
    cache = StudyCache()
    participant = Participant.objects.select_related("site__study", "group").find(user, pk=participant_id)
    sessions = list(participant.sessions.select_related("time_point"))
    attended = [session for session in sessions if not session.missed_reason]
    scores, origins = own_scores(user, participant, attended), own_origins(attended)
    source = next((one for one in origins if one.key == query.get("source")), next(iter(origins), None))
    values, column_ids = own_features(attended, source) if source else ({}, {})
    span = chosen_span(attended, query)
    result = Overview(
        participant, sessions, attended, span, list(origins), source, list(values), scores.hidden
    )
    result.cutoffs = cutoffs_for(user, participant, span.end)
    lines = _lines(result.cutoffs, participant, source)
    chosen = _chosen_features(source, values, query.getlist("feature"), lines) if source else []
    measures, result.over_limit = chosen[:MAX_FEATURES], chosen[MAX_FEATURES:]
    columns = {column_ids[measure.feature]: measure.key for measure in measures}
    numeric = [measure for measure in scores.measures if not measure.categorical]
    ranges = group_ranges(
        cache,
        participant,
        [session.time_point_id for session in attended],
        [measure.key for measure in numeric],
        columns,
        [measure.key for measure in numeric if measure.ordinal],
    )
    result.scores = score_trends(scores, scores.measures, span, attended, ranges)
    if source:
        mdcs = feature_mdcs(
            cache, user, participant, source, [m.feature for m in measures if len(values[m.feature]) > 1]
        )
        for measure in measures:
            trend = _trend(measure, attended, values[measure.feature], {}, ranges)
            trend.mdc = mdcs.get(measure.feature)
            trend.compare(span)
            trend.compare_origins(origins[source])
            result.features.append(trend)
        latest = (result.profile_sessions or [s for s in attended if s.pk in origins[source]])[-1]
        controls = reference_bands(cache, latest, origins[source][latest.pk], [m.feature for m in measures])
        result.controls = controls if controls.norms else None
        result.method_notice = _method_notice(cache, result, source, origins[source].values())
    withheld = WITHHELD.get(participant.group.diagnosis, {}) if participant.group else {}
    for trend in (*result.scores, *result.features):
        trend.lines = lines.get(trend.measure.key, [])
        trend.withheld_line = withheld.get(trend.measure.feature, "")
    return result


def score_trends(
    scores: ParticipantScores,
    measures: Iterable[Measure],
    span: VisitSpan,
    sessions: list[Session],
    ranges: Mapping[Cell, GroupRange],
) -> list[Trend]:
    """Each measure at these sessions, judged between the span's ends."""
    trends = []
    for measure in measures:
        saved = scores.by_key[measure.key]
        gaps = {pk: score for pk, score in saved.items() if score.total is None}
        trend = _trend(measure, sessions, {pk: score.total for pk, score in saved.items()}, gaps, ranges)
        trend.compare(span)
        trend.compare_scores(saved)
        trends.append(trend)
    return trends


def _method_notice(
    cache: StudyCache, found: Overview, source: ProtocolCondition, own: Iterable[FeatureOrigin]
) -> str:
    """It names no method, because the reference values come from every site."""
    bands = found.controls.norms if found.controls else {}
    norms = [key for key, norm in bands.items() if not norm.published]
    compared = [t.measure for t in found.features if t.measure.key in norms or any(p.group for p in t.points)]
    if not compared:
        return ""
    setups = [setup for origin in own for setup in origin.setups]
    every = [*setups, *reference_setups(cache, found.participant, source)]
    if not (mixed := [each.label for each in compared if len(value_methods(each.feature, every)) > 1]):
        return ""
    return tr(
        "The reference values of these features may come from other sensor positions or kinds of sensor than "
        "this participant's values: {names}.",
        names=joined(mixed, "; "),
    )


def session_cautions(pair: Collection[Session]) -> list[str]:
    """Circumstances that differed between two sessions."""
    found: list[str] = []
    if differing := _differing({session: session.get_walking_aid_display() for session in pair}):
        found.append(tr("The walking aid differed: {states}.", states=differing))
    if differing := _differing({session: session.get_medication_state_display() for session in pair}):
        found.append(tr("The medication state differed: {states}.", states=differing))
    return found


def _differing(states: Mapping[Session, str]) -> list[str]:
    """Each state with its time point, if two different ones were recorded."""
    if len(set(filter(None, states.values()))) < 2:
        return []
    return [f"{str(state).lower()} ({session.time_point})" for session, state in states.items()]


def _lines(
    cutoffs: list[AdoptedCutoff], participant: Participant, source: ProtocolCondition | None
) -> dict[str, list[CutoffLine]]:
    lines: dict[str, list[CutoffLine]] = {}
    for cutoff in cutoffs:
        name = tr("Adopted cut-off (poor discrimination)") if cutoff.warning else tr("Adopted cut-off")
        citation = tr("Adopted cut-off: {rule}", rule=cutoff.rule)
        line = CutoffLine(cutoff.value, name, citation, adopted=True, warning=cutoff.warning)
        lines.setdefault(cutoff.measure, []).append(line)
    if source and participant.group:
        for feature, line in PUBLISHED.get(participant.group.diagnosis, {}).items():
            lines.setdefault(feature_key(feature, source.protocol, source.condition), []).append(line)
    return lines


def _chosen_features(
    source: ProtocolCondition,
    own: Mapping[str, object],
    asked: list[str],
    lines: Mapping[str, list[CutoffLine]],
) -> list[Measure]:
    """Those asked for or, if none, the leading ones and any with an adopted cut-off."""
    features = [feature for feature in dict.fromkeys(asked) if feature in own]
    if not features:
        features = [found[0] for options in LEADING_FEATURES if (found := [f for f in options if f in own])]
        directed_first = sorted(own, key=lambda feature: FEATURES[feature].better == "neither")
        features = features or directed_first[:FALLBACK_FEATURES]
        for feature in own:
            drawn = lines.get(feature_key(feature, source.protocol, source.condition), ())
            if feature not in features and any(line.adopted for line in drawn):
                features.append(feature)
    return [feature_measure(feature, source.protocol, source.condition) for feature in features]


def _trend(
    measure: Measure,
    sessions: list[Session],
    values: Mapping[int, float | None],
    gaps: Mapping[int, Score],
    ranges: Mapping[Cell, GroupRange],
) -> Trend:
    """`gaps` holds the scores that have no number, by session id."""

    def point(session: Session) -> TrendPoint:
        group = ranges.get((measure.key, session.time_point_id))
        if score := gaps.get(session.pk):
            return TrendPoint(session, None, score_gap(score), group, unable=score.unable)
        return TrendPoint(session, values.get(session.pk), group=group)

    return Trend(measure, [point(session) for session in sessions])
