"""The sets of sensor features that a model can learn from."""

from collections import Counter
from collections.abc import Iterable, Sequence

from django.db.models import Count, QuerySet

from analysis.catalogue import FEATURE_SETS
from analysis.errors import InputError
from gaitportal.measures.definitions import Measure
from gaitportal.measures.models import FeatureOrigin
from gaitportal.predictions.choices import Choices
from gaitportal.studies.models import Session

Source = tuple[str, str]
"""A protocol and a condition."""

EVERY_FEATURE = "all"
FEATURE_SET_LABELS = {
    "liuzzi_2023": "Liuzzi 2023: timing and trunk indices",
    "castiglia_2021": "Castiglia 2021: gait parameters and trunk indices",
    "castiglia_2025": "Castiglia 2025: smoothness",
    "brasiliano_2026": "Brasiliano 2026: five sensors",
    EVERY_FEATURE: "Every feature of the recording",
}


def source_of(measure: Measure) -> Source:
    return measure.protocol, measure.condition


def in_sets(features: Iterable[Measure], names: Sequence[str]) -> list[Measure]:
    """The features of these sets, under whichever protocol and condition."""
    wanted = {feature for name in names for feature in FEATURE_SETS.get(name, ())}
    return [measure for measure in features if EVERY_FEATURE in names or measure.feature in wanted]


def sessions_by_source(sessions: QuerySet[Session]) -> Counter[Source]:
    origins = FeatureOrigin.objects.filter(session__in=sessions.order_by().values("pk"))
    counts = origins.values_list("protocol", "condition").annotate(count=Count("pk"))
    return Counter({(protocol, condition): count for protocol, condition, count in counts})


def choose_features(
    features: Sequence[Measure], choices: Choices, sessions: QuerySet[Session]
) -> tuple[list[Measure], Source | None]:
    """The chosen sets under one protocol and condition: the chosen one, or the one most sessions have."""
    if not choices.feature_sets:
        return [], None
    offered = in_sets(features, choices.feature_sets)
    source = (choices.protocol, choices.condition)
    if offered and not choices.protocol:
        counts = sessions_by_source(sessions)
        source = max(sorted({source_of(measure) for measure in offered}), key=counts.__getitem__)
    chosen = [measure for measure in offered if source_of(measure) == source]
    if not chosen:
        raise InputError(
            "No session has the chosen features from that kind of recording yet. "
            "Upload recordings, or choose other features."
        )
    return chosen, source
