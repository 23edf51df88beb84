"""What a model is given for each session, and the warnings that go with it."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import TypedDict

import pandas as pd
from django.db.models import QuerySet

from analysis.i18n import joined, tr
from analysis.learning.card.verdict import beats_chance
from analysis.learning.problem import Value
from analysis.plain import plain
from gaitportal.measures.definitions import Measure, source_label
from gaitportal.measures.methods import SensorSetup, method_labels, sensor_setup, value_methods
from gaitportal.measures.models import FeatureOrigin, feature_key
from gaitportal.measures.table import session_table, unable_table
from gaitportal.predictions import population
from gaitportal.predictions.feature_sets import FeatureSource, is_walk, source_of
from gaitportal.predictions.labels import listed, sensor_labels
from gaitportal.predictions.models import LOWER_BACK_WARNING, ModelVersion, is_of_lower_back
from gaitportal.predictions.sensors import BATCH, batch_of, lacks_sensors
from gaitportal.studies.models import Session


class PredictionWarning(TypedDict):
    kind: str
    text: str


@dataclass(frozen=True)
class SessionInputs:
    session_id: int
    participant_id: int
    values: dict[str, Value]
    warnings: list[PredictionWarning]
    unavailable: str = ""

    @property
    def lower_back_only(self) -> bool:
        """Whether they are for the version's second model, for fewer sensors."""
        return is_of_lower_back(self.warnings)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(json.dumps(plain(self), sort_keys=True).encode()).hexdigest()


def gather_inputs(version: ModelVersion, sessions: QuerySet[Session]) -> list[SessionInputs]:
    """The inputs of those of the sessions that are in the model's population."""
    origins: dict[int, dict[FeatureSource, FeatureOrigin]] = defaultdict(dict)
    for origin in FeatureOrigin.objects.filter(session__in=sessions.order_by().values("pk")):
        origins[origin.session_id][origin.protocol, origin.condition] = origin
    alternatives = _alternative_measures(version, {source for own in origins.values() for source in own})
    table = session_table(sessions, [measure for measures in alternatives for measure in measures])
    table = table[population.in_population(table, version.choices)]
    enough = [population.has_enough(table, measures) for measures in alternatives]
    keys, inputs = version.card["features"], []
    fewer = {measure.key for measure in version.predictors_of(lower_back=True)}
    narrowed = [[m for key, m in zip(keys, each, strict=True) if key in fewer] for each in alternatives]
    enough_narrowed = [
        population.has_enough(table, each) if fewer else enough[0] & False for each in narrowed
    ]
    present = pd.concat(
        [population.count_present(table, population.essential(each)) for each in alternatives], axis=1
    )
    unable = unable_table(sessions, table.index, version.predictors)
    unable = unable[unable.any(axis=1)]
    for session_id, row in zip(table.index.tolist(), table.to_dict("records"), strict=True):
        if session_id in unable.index:
            reason = _unable_reason([version.measures[key] for key in unable if unable.at[session_id, key]])
            inputs.append(SessionInputs(session_id, row["participant_id"], {}, [], reason))
            continue
        usable = (
            (each, ok[session_id], ok_narrowed[session_id])
            for each, ok, ok_narrowed in zip(alternatives, enough, enough_narrowed, strict=True)
        )
        measures, for_main, for_lower_back = next(
            (each for each in usable if any(each[1:])), ([], False, False)
        )
        if not measures:
            reason = _too_few_reason(version, int(present.loc[session_id].max()))
            inputs.append(SessionInputs(session_id, row["participant_id"], {}, [], reason))
            continue
        recorded = [origins[session_id][each] for each in _sources(measures) if each in origins[session_id]]
        lacking = any(lacks_sensors(origin.positions, _from(measures, origin)) for origin in recorded)
        used = dict(zip(keys, measures, strict=True))
        warnings = _origin_warnings(version, measures, origins[session_id])
        if for_lower_back and (lacking or not for_main):
            used = {key: measure for key, measure in used.items() if key in fewer}
            warnings = [each for each in warnings if each["kind"] not in ("sensors", "method")]
            warnings = [_lower_back_warning(version), *warnings, *_sensor_kind_warnings(version, recorded)]
        values = plain({key: row[measure.key] for key, measure in used.items()})
        if harmonise := version.choices.harmonise:
            values[BATCH] = batch_of(harmonise, row["site_id"], (s for each in recorded for s in each.setups))
        inputs.append(SessionInputs(session_id, row["participant_id"], values, warnings))
    return inputs


def _sources(measures: list[Measure]) -> list[FeatureSource]:
    return sorted({source_of(measure) for measure in measures if measure.kind == "feature"})


def _from(measures: list[Measure], origin: FeatureOrigin) -> list[Measure]:
    return [measure for measure in measures if source_of(measure) == (origin.protocol, origin.condition)]


def _lower_back_warning(version: ModelVersion) -> PredictionWarning:
    results = version.card["lower_back"]
    sentences = [
        tr(
            "This prediction comes from the lower-back model, because the session has fewer sensors than "
            "the main model needs. That model was validated on full recordings, so its error here may be "
            "larger."
        )
    ]
    if not beats_chance(results["patients"] or results["everyone"]):
        sentences.append(tr("The lower-back model is no better than chance, so do not rely on it."))
    return {"kind": LOWER_BACK_WARNING, "text": joined(sentences)}


def _sensor_kind_warnings(version: ModelVersion, recorded: list[FeatureOrigin]) -> list[PredictionWarning]:
    """For the lower-back model, whose one sensor may be of a kind that training never saw."""
    seen = {each["kinds"].get("lower_back") for entry in version.origins for each in entry.get("setups", ())}
    kinds = {each["kinds"].get("lower_back") for origin in recorded for each in origin.setups}
    if unseen := {f"lower_back:{kind}" for kind in kinds - seen if kind}:
        return [{"kind": "method", "text": _unseen_method_text(unseen)}]
    return []


def _unseen_method_text(methods: set[str]) -> str:
    return tr(
        "The model was not trained on features from this method: {methods}. "
        "The error may be larger than the model card reports.",
        methods=method_labels(methods),
    )


def _alternative_measures(version: ModelVersion, recorded: set[FeatureSource]) -> list[list[Measure]]:
    """Where the predictors may be read, best first: as in training, then from another kind of walk."""
    predictors = version.predictors
    trained = _sources(predictors)
    if len(trained) != 1 or not is_walk(trained[0]):
        return [predictors]
    protocol, condition = trained[0]
    others = [source for source in recorded - {trained[0]} if is_walk(source)]
    others.sort(key=lambda source: (source[1] != condition, source[0] != protocol, source))
    return [predictors, *([_from_source(measure, source) for measure in predictors] for source in others)]


def _from_source(measure: Measure, source: FeatureSource) -> Measure:
    if measure.kind != "feature":
        return measure
    return replace(
        measure, key=feature_key(measure.feature, *source), protocol=source[0], condition=source[1]
    )


def _unable_reason(tests: list[Measure]) -> str:
    return tr(
        "There is no prediction, because the participant was unable to do a test that the model needs "
        "({tests}). Imputing a typical value would be too optimistic.",
        tests=listed([test.label for test in tests]),
    )


def _too_few_reason(version: ModelVersion, present: int) -> str:
    needed = population.essential(version.predictors)
    if needed[0].kind != "feature":
        return tr(
            "This session has {present} of the model's {total} predictors, and at least half are needed.",
            present=present,
            total=len(needed),
        )
    if not present:
        return tr("This session has no recording that gives the model's sensor features.")
    return tr(
        "This session has {present} of the model's {total} sensor features, and at least half are needed.",
        present=present,
        total=len(needed),
    )


def _unseen_methods(
    measures: list[Measure], source: FeatureSource, origin: FeatureOrigin, trained: list[SensorSetup] | None
) -> set[str]:
    """A model of release 0.1.0 lists no setups. All its inertial sensors had a gyroscope."""
    if trained is None:
        trained = [sensor_setup(each["kinds"], {}, each["sources"]) for each in origin.setups]
    if all(setup in trained for setup in origin.setups):
        return set()
    features = [measure.feature for measure in measures if source_of(measure) == source]
    return set().union(*(value_methods(f, origin.setups) - value_methods(f, trained) for f in features))


def _origin_warnings(
    version: ModelVersion, measures: list[Measure], origins: dict[FeatureSource, FeatureOrigin]
) -> list[PredictionWarning]:
    seen = {(entry["protocol"], entry["condition"]): entry for entry in version.origins}
    texts: dict[str, str] = {}
    for trained, used in zip(_sources(version.predictors), _sources(measures), strict=True):
        if used != trained:
            texts["protocol" if used[0] != trained[0] else "condition"] = tr(
                "The model was trained on features from “{trained}”, but these come from “{used}”. "
                "The error may be larger than the model card reports.",
                trained=source_label(*trained),
                used=source_label(*used),
            )
        origin = origins.get(used)
        if origin and origin.positions not in seen[trained]["positions"]:
            texts["sensors"] = tr(
                "The model was trained on a different sensor set from this one ({sensors}).",
                sensors=sensor_labels(origin.positions),
            )
        elif origin and (unseen := _unseen_methods(measures, used, origin, seen[trained].get("setups"))):
            texts["method"] = _unseen_method_text(unseen)
        if origin and origin.algorithm_version not in seen[trained]["algorithm_versions"]:
            texts["algorithm_version"] = (
                tr("The model was trained on features from another algorithm version. These were imported.")
                if origin.imported
                else tr(
                    "The model was trained on features from another algorithm version. "
                    "These come from version {version}.",
                    version=origin.algorithm_version,
                )
            )
    return [{"kind": kind, "text": text} for kind, text in texts.items()]
