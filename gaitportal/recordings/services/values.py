"""A session's values: its included trials combined or, where it has none, its newest import."""

import statistics
from collections.abc import Iterable

from analysis.extraction import combine_trials
from gaitportal.measures.store import store_features
from gaitportal.recordings.models import FeatureSet
from gaitportal.studies.models import Session


def refresh_values(session: Session, protocol: str, condition: str) -> None:
    """The caller holds the session's row."""
    where = {"protocol": protocol, "condition": condition}
    included = session.recordings.filter(is_excluded=False, **where)
    sets = session.feature_sets.defer("strides", "unavailable")
    trials: list[FeatureSet] = [
        each for each in sets.filter(pk__in=included.values("current")) if each.features
    ]
    if not trials:
        imported = sets.filter(imported=True, **where).first()
        store_features(session, protocol, condition, imported.features if imported else {}, imported=True)
        return
    store_features(
        session,
        protocol,
        condition,
        combine_trials(trial.features for trial in trials),
        trials=len(trials),
        algorithm_version=_joined(trial.algorithm_version for trial in trials)[:80],
        positions=_joined(position for trial in trials for position in trial.sensors),
        device=_joined(trial.device for trial in trials)[:200],
        rate_hz=statistics.median_low(trial.rate_hz or 0 for trial in trials) or None,
        duration_s=statistics.fmean(trial.duration_s or 0 for trial in trials),
    )


def _joined(names: Iterable[str]) -> str:
    return ",".join(sorted(set(names)))
