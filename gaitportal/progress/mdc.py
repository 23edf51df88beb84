"""A feature's minimal detectable change (MDC): a published one, or else the study's own."""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import Q

from analysis.errors import Unavailable
from analysis.i18n import tr
from analysis.scales import SCALES, Threshold
from gaitportal.accounts.models import User
from gaitportal.measures.cache import StudyCache
from gaitportal.progress.group_ranges import hashed_order
from gaitportal.progress.values import ProtocolCondition
from gaitportal.recordings.selectors import trial_features
from gaitportal.studies.models import Group, Participant, Session

MIN_PARTICIPANTS = 10
MAX_PARTICIPANTS = 100
# The features that measure what a clinical scale does, in the same test, and so take its published MDC.
_SAME_AS_SCALE = {
    ("tug_duration_s", "tug", "usual"): "tug_s",
    **{
        (feature, "10mwt", pace): f"ten_metre_walk_{pace}_mps"
        for feature in ("gait_speed_mps", "course_speed_mps")
        for pace in ("usual", "fast")
    },
}


def feature_mdcs(
    cache: StudyCache,
    user: User,
    participant: Participant,
    source: ProtocolCondition,
    features: Collection[str],
) -> dict[str, Threshold]:
    """`group_mdcs` for the participant's group."""
    if not features or (group := participant.group) is None:
        return published_mdcs(source, features)
    key = ("mdcs", group.pk, source, sorted(features), sorted(map(repr, user.rights())))
    return cache.get(key, lambda: group_mdcs(user, group, source, features))


def group_mdcs(
    user: User, group: Group, source: ProtocolCondition, features: Collection[str]
) -> dict[str, Threshold]:
    """Each feature's MDC95: the published one, or else from repeated trials at the user's own sites.

    A group with too few borrows from all groups.
    """
    pairs, population = _trial_pairs(user, Q(participant__group=group), source), str(group)
    if len(pairs) < MIN_PARTICIPANTS:
        pairs = _trial_pairs(user, Q(participant__site__study=group.study_id), source)
        population = tr("All groups")
    own = _mdcs(population, pairs, features) if len(pairs) >= MIN_PARTICIPANTS else {}
    return own | published_mdcs(source, features)


def published_mdcs(source: ProtocolCondition, features: Collection[str]) -> dict[str, Threshold]:
    """Those of the clinical scales that measure the same thing. It needs no query."""
    scales = {
        feature: _SAME_AS_SCALE.get((feature, source.protocol, source.condition)) for feature in features
    }
    return {feature: mdc for feature, key in scales.items() if key and (mdc := SCALES[key].mdc)}


def _mdcs(
    population: str, pairs: list[list[dict[str, float]]], features: Collection[str]
) -> dict[str, Threshold]:
    from analysis.stats.reliability import reliability

    mdcs = {}
    for feature in features:
        table = [
            (first[feature], second[feature])
            for first, second in pairs
            if feature in first and feature in second
        ]
        if len(table) < MIN_PARTICIPANTS:
            continue
        try:
            size = reliability(table).mdc95.value
        except Unavailable:
            continue
        # Trials that agree exactly are copies, and say nothing about measurement error.
        if size > 0:
            sample = tr("{group}, {n} participants at your sites", group=population, n=len(table))
            mdcs[feature] = Threshold("mdc", size, size, sample, tr("repeated trials within one session"))
    return mdcs


def _trial_pairs(user: User, among: Q, source: ProtocolCondition) -> list[list[dict[str, float]]]:
    """The first two trials of each participant's earliest session that has two."""
    repeated = Session.objects.restrict(user).filter(
        among,
        missed_reason="",
        feature_origins__protocol=source.protocol,
        feature_origins__condition=source.condition,
        feature_origins__trials__gte=2,
    )
    earliest: dict[int, int] = {}
    rows = repeated.order_by(hashed_order("participant"), "time_point__position").values_list(
        "participant", "pk"
    )
    for participant_id, session_id in rows[: 4 * MAX_PARTICIPANTS]:
        earliest.setdefault(participant_id, session_id)
    sessions = Session.objects.filter(pk__in=list(earliest.values())[:MAX_PARTICIPANTS])
    sets = trial_features(sessions).filter(protocol=source.protocol, condition=source.condition)
    trials = defaultdict(list)
    for session, values in sets.values_list("session", "features"):
        trials[session].append(values)
    return [found[:2] for found in trials.values() if len(found) >= 2]
