"""The sets of sensor features that a model can learn from."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from django.db.models import Count, QuerySet

from analysis.catalogue import FEATURE_SETS, PHASE_TIMES
from analysis.errors import InputError
from analysis.i18n import tr
from analysis.protocols import PROTOCOLS
from gaitportal.measures.definitions import Measure
from gaitportal.measures.models import FeatureOrigin
from gaitportal.predictions.choices import Choices
from gaitportal.studies.models import Session

FeatureSource = tuple[str, str]
"""A protocol and a condition."""

EVERY_FEATURE = "all"
TASK_SETS = {
    "static": ("eyes_open", "eyes_closed", "one_foot"),
    "active": ("walk_turn", "functional_reach", "bend_over"),
}
"""The insole protocols of Herbers et al. 2024. Each gives its own columns, so a set spans several."""

FEATURE_SET_LABELS = {
    "liuzzi_2023": tr("Liuzzi 2023: temporal parameters and trunk indices"),
    "liuzzi_2023_seconds": tr("Liuzzi 2023, with swing and support in seconds instead of % of the stride"),
    "castiglia_2021": tr("Castiglia 2021: gait parameters and trunk indices"),
    "castiglia_2025": tr("Castiglia 2025: smoothness (LDLJ)"),
    "brasiliano_2026": tr("Brasiliano 2026: five sensors"),
    "quijoux_2021": tr("Quijoux 2021: postural sway on a force plate"),
    EVERY_FEATURE: tr("All features of one protocol and condition"),
    "static": tr("Herbers 2024: the three static tasks"),
    "active": tr("Herbers 2024: the three active tasks"),
}
_TASK_FEATURES = frozenset(FEATURE_SETS["herbers_2024"] + FEATURE_SETS["herbers_2024_cm"])


def is_walk(source: FeatureSource) -> bool:
    """An imported model may name a protocol that this release does not know."""
    return source[0] in PROTOCOLS and "left_shank" in PROTOCOLS[source[0]].positions


def source_of(measure: Measure) -> FeatureSource:
    return measure.protocol, measure.condition


def in_sets(features: Iterable[Measure], names: Sequence[str]) -> list[Measure]:
    """The features of these sets, under whichever protocol and condition."""
    wanted = {feature for name in names for feature in FEATURE_SETS.get(name, ())}
    tasks = {task for name in names for task in TASK_SETS.get(name, ())}
    return [
        measure
        for measure in features
        if EVERY_FEATURE in names
        or measure.feature in wanted
        or (measure.protocol in tasks and measure.feature in _TASK_FEATURES)
    ]


def as_trained(choices: Choices, columns: Iterable[Measure]) -> Choices:
    """The choices that give a stored model's columns today.

    In release 0.1.0, `liuzzi_2023` named the set that is now `liuzzi_2023_seconds`.
    """
    phase_times = [measure for measure in columns if measure.feature in PHASE_TIMES.values()]
    if in_sets(phase_times, choices.feature_sets) == phase_times:
        return choices
    names = ("liuzzi_2023_seconds" if name == "liuzzi_2023" else name for name in choices.feature_sets)
    return replace(choices, feature_sets=tuple(names))


def offered_sets(features: Sequence[Measure], chosen: Sequence[str] = ()) -> dict[str, str]:
    """The sets of which the study has features, and those that are chosen already, with their labels."""
    labels = FEATURE_SET_LABELS.items()
    return {key: label for key, label in labels if key in chosen or in_sets(features, [key])}


def usual_sets(features: Sequence[Measure]) -> tuple[str, ...]:
    """Liuzzi's features if the study has most of them, or else its insole tasks, or else all it has."""
    liuzzi = {measure.feature for measure in in_sets(features, ["liuzzi_2023"])}
    if 2 * len(liuzzi) >= len(FEATURE_SETS["liuzzi_2023"]):
        return ("liuzzi_2023",)
    tasks = tuple(name for name in TASK_SETS if in_sets(features, [name]))
    return tasks or ((EVERY_FEATURE,) if features else ())


def sessions_by_source(sessions: QuerySet[Session]) -> Counter[FeatureSource]:
    origins = FeatureOrigin.objects.filter(session__in=sessions.order_by().values("pk"))
    counts = (
        origins.values_list("protocol", "condition")
        .annotate(count=Count("pk"))
        .order_by("protocol", "condition")
    )
    return Counter({(protocol, condition): count for protocol, condition, count in counts})


def choose_features(
    features: Sequence[Measure], choices: Choices, sessions: QuerySet[Session]
) -> tuple[list[Measure], FeatureSource | None]:
    """The chosen features, and the one protocol and condition of those that are not of insole tasks.

    Unless it is chosen, that is the one most sessions have; so is the condition of each insole task.
    """
    counts, source = sessions_by_source(sessions), None
    chosen: list[Measure] = []
    if names := [name for name in choices.feature_sets if name not in TASK_SETS]:
        offered = in_sets(features, names)
        if choices.protocol:
            offered = [
                measure for measure in offered if source_of(measure) == (choices.protocol, choices.condition)
            ]
        chosen = _from_most_common_source(offered, counts)
        if not chosen:
            raise InputError(
                tr(
                    "No session has the chosen features from that protocol and condition yet. "
                    "Upload recordings, or choose other features."
                )
            )
        source = source_of(chosen[0])
    for name in (name for name in choices.feature_sets if name in TASK_SETS):
        if not (offered := in_sets(features, [name])):
            raise InputError(
                tr(
                    "No session has a recording for “{features}” yet. "
                    "Upload recordings, or choose other features.",
                    features=FEATURE_SET_LABELS[name],
                )
            )
        for task in TASK_SETS[name]:
            chosen += _from_most_common_source(
                [measure for measure in offered if measure.protocol == task], counts
            )
    return list(dict.fromkeys(chosen)), source


def _from_most_common_source(features: list[Measure], counts: Counter[FeatureSource]) -> list[Measure]:
    source = max(sorted(set(map(source_of, features))), key=counts.__getitem__, default=None)
    return [measure for measure in features if source_of(measure) == source]
