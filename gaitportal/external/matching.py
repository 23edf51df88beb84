"""Which of an imported model's predictors a study has, and which it measures differently."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from django.db.models import QuerySet

from analysis.i18n import joined, tr
from analysis.learning.problem import label
from analysis.portable.schema import Definition, FilePredictor, ModelFile
from analysis.protocols import PROTOCOLS
from gaitportal.external.exporting import methods_of
from gaitportal.measures.definitions import Measure, source_label
from gaitportal.measures.methods import SensorSetup, distinct_setups, method_labels
from gaitportal.measures.models import feature_key
from gaitportal.measures.table import origin_table, session_table
from gaitportal.predictions.feature_sets import FeatureSource, is_walk, sessions_by_source, source_of
from gaitportal.predictions.options import TrainingOptions
from gaitportal.studies.models import Session


class PredictorDifference(TypedDict):
    kind: str
    text: str
    predictors: list[str]


@dataclass(frozen=True)
class MatchedPredictors:
    model: ModelFile
    measures: dict[str, Measure]
    """The study's measure for each predictor that it can supply, by the predictor's name."""
    differences: list[PredictorDifference]

    @property
    def essential(self) -> np.ndarray:
        """The predictors of which a session needs half: the model's sensor features, if it has any."""
        is_feature = np.array([bool(each.definition.feature) for each in self.model.predictors])
        return is_feature if is_feature.any() else ~is_feature

    @property
    def is_usable(self) -> bool:
        supplied = np.array([each.name in self.measures for each in self.model.predictors])
        return bool(2 * supplied[self.essential].sum() >= self.essential.sum())


@dataclass(frozen=True)
class _Recordings:
    """How a study obtained the features of one protocol and condition."""

    setups: list[SensorSetup]
    positions: set[str]
    algorithm_versions: set[str]


def match_predictors(
    model: ModelFile, options: TrainingOptions, sessions: QuerySet[Session]
) -> MatchedPredictors:
    """A predictor in another unit or of another type is never converted: it counts as missing."""
    offered = options.clinical | {measure.key: measure for measure in options.features}
    other_walk = _other_walk(model, sessions)
    found: dict[tuple[str, str], list[str]] = defaultdict(list)
    measures: dict[str, Measure] = {}
    for each in model.predictors:
        feature = each.definition.feature
        measure = offered.get(feature_key(feature, *other_walk) if feature and other_walk else each.name)
        if obstacle := _obstacle(each, measure):
            found[obstacle].append(each.definition.label)
        elif measure:
            measures[each.name] = measure
    table = session_table(sessions, [each for each in measures.values() if each.kind != "feature"])
    sources = {source_of(each) for each in measures.values() if each.kind == "feature"}
    recordings = {source: _recordings(sessions, source) for source in sources}
    for each in (each for each in model.predictors if each.name in measures):
        measure = measures[each.name]
        if measure.kind == "feature":
            differences = [*_feature_differences(each.definition, measure, recordings[source_of(measure)])]
        else:
            differences = [*_value_differences(each, set(map(label, table[measure.key].dropna())))]
        for difference in differences:
            found[difference].append(each.definition.label)
    return MatchedPredictors(
        model,
        measures,
        [{"kind": kind, "text": text, "predictors": names} for (kind, text), names in found.items()],
    )


def _other_walk(model: ModelFile, sessions: QuerySet[Session]) -> FeatureSource | None:
    """The study's nearest kind of walk, if the model comes from one kind that the study does not record."""
    definitions = [each.definition for each in model.predictors if each.definition.feature]
    trained, recorded = (
        {(each.protocol, each.condition) for each in definitions},
        sessions_by_source(sessions),
    )
    if len(trained) != 1 or trained & recorded.keys() or not is_walk(source := trained.pop()):
        return None
    walks = filter(is_walk, recorded)
    return max(walks, key=lambda each: (each[1] == source[1], recorded[each]), default=None)


def _obstacle(predictor: FilePredictor, measure: Measure | None) -> tuple[str, str] | None:
    definition = predictor.definition
    if measure is None:
        return "missing", tr("The study does not record it, so it is imputed.")
    if measure.categorical != definition.categorical:
        return "type", tr("It is a number in one study and a category in the other, so it is imputed.")
    if definition.kind and measure.unit != definition.unit:
        return "unit", tr(
            "The model needs it in “{trained}”, but the study records “{here}”, so it is imputed.",
            trained=definition.unit or None,
            here=measure.unit or None,
        )
    return None


def _recordings(sessions: QuerySet[Session], source: FeatureSource) -> _Recordings:
    origins = origin_table(sessions, *source)
    setups = distinct_setups(setup for own in origins["setups"] for setup in own)
    return _Recordings(setups, set(origins["positions"]), set(origins["algorithm_version"]))


def _feature_differences(
    trained: Definition, measure: Measure, here: _Recordings
) -> Iterator[tuple[str, str]]:
    if not trained.feature:
        yield "method", tr("The model was trained on a table, which does not say how it was measured.")
        return
    if (trained.protocol, trained.condition) != source_of(measure) and trained.protocol in PROTOCOLS:
        text = tr(
            "Protocol: “{trained}” in training, and “{here}” here.",
            trained=source_label(trained.protocol, trained.condition),
            here=measure.source,
        )
        yield "protocol", text
    if unseen := methods_of(measure.feature, here.setups, here.positions) - set(trained.methods):
        methods = method_labels(trained.methods) or tr("unknown")
        yield (
            "sensors",
            tr(
                "Sensors: {trained} in training, and {here} here.",
                trained=methods,
                here=method_labels(unseen),
            ),
        )
    if unseen := here.algorithm_versions - set(trained.algorithm_versions):
        before, now = (
            joined([name or tr("imported") for name in sorted(names)], ", ")
            for names in (trained.algorithm_versions, unseen)
        )
        yield (
            "algorithm_version",
            tr("Algorithm version: {trained} in training, and {here} here.", trained=before, here=now),
        )


def _value_differences(predictor: FilePredictor, values: set[str | None]) -> Iterator[tuple[str, str]]:
    if not values:
        yield "missing", tr("No session has a value of it, so it is imputed.")
    elif predictor.levels is not None and (unknown := values - set(predictor.levels)):
        names = sorted(map(str, unknown))
        yield (
            "levels",
            tr("The model does not know these categories, so they are imputed: {names}.", names=names),
        )
