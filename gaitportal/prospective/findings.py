"""The alert rule, applied to each site of a study. It reads every site, so it is for administrators."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.learning import drift
from analysis.learning.drift import ControlChart, InputMonitor, Observations, TrainingReference
from analysis.learning.encoding import Predictor
from analysis.learning.problem import Value, label
from gaitportal.measures.definitions import Measure
from gaitportal.predictions.models import ModelVersion, TrainingRow
from gaitportal.predictions.paired import out_of_fold_value
from gaitportal.prospective.evidence import Arrival, PredictedSession, ScoredSession, gather_evidence
from gaitportal.prospective.models import ModelAlert
from gaitportal.studies.models import Diagnosis, Session, Site


@dataclass(frozen=True)
class SiteFindings:
    site: Site
    error_charts: list[ControlChart]
    input_charts: list[ControlChart]

    @property
    def alert_kinds(self) -> list[str]:
        """Errors that are too high are also larger, so only the first of their alerts is given."""
        first = map(drift.first_alert, (self.error_charts, self.input_charts))
        return [chart.kind for chart in first if chart]


class ModelFindings:
    """A classifier's errors are compared within each class, and all else within patients or controls."""

    def __init__(self, version: ModelVersion) -> None:
        self.version = version
        sessions = Session.objects.filter(participant__site__study=version.study_id, missed_reason="")
        self.evidence = gather_evidence(version, sessions)
        self.sites = list(Site.objects.filter(study=version.study_id))
        rows = TrainingRow.objects.filter(model=version, left_out_reason="", result__has_key="observed")
        self._training = list(
            rows.values_list("participant", "participant__group__diagnosis", "cells", "result")
        )

    @cached_property
    def by_site(self) -> list[SiteFindings]:
        """After an acknowledgement, a site's errors or inputs are judged from the sessions that follow it."""
        acknowledged = ModelAlert.objects.filter(model=self.version).exclude(acknowledged_at=None)
        restarts = {
            (site, kind == "inputs"): at
            for site, kind, at in acknowledged.order_by("acknowledged_at").values_list(
                "site", "kind", "acknowledged_at"
            )
        }
        monitor = InputMonitor(self.input_reference) if self.input_reference.sizes else None
        findings, count = [], len(self.sites)
        for site in self.sites:
            scored = _at_site(self.evidence.scored, site, restarts.get((site.pk, False)))
            predicted = _at_site(self.evidence.predicted, site, restarts.get((site.pk, True)))
            errors = drift.error_charts(self.error_reference, self.errors(scored), sites=count)
            inputs = monitor.charts(self.inputs(predicted), sites=count) if monitor else []
            findings.append(SiteFindings(site, errors, inputs))
        return findings

    @cached_property
    def alerts(self) -> list[ModelAlert]:
        """The alerts that the data raise now, unsaved."""
        return [
            ModelAlert(model=self.version, site=each.site, kind=kind)
            for each in self.by_site
            for kind in each.alert_kinds
        ]

    @cached_property
    def error_reference(self) -> TrainingReference:
        classes, errors, strata = self.version.classes, [], []
        for _, diagnosis, _, result in self._training:
            observed = float(result["observed"] == classes[0]) if classes else result["observed"]
            errors.append(out_of_fold_value(result) - observed)
            strata.append(bool(observed) if classes else diagnosis == Diagnosis.CONTROL)
        return TrainingReference(_observations(np.array(errors), [row[0] for row in self._training], strata))

    @cached_property
    def input_reference(self) -> TrainingReference:
        people = [row[0] for row in self._training]
        strata = [row[1] == Diagnosis.CONTROL for row in self._training]
        return TrainingReference(_observations(self._encoded(self._training_inputs), people, strata))

    def errors(self, sessions: Sequence[ScoredSession]) -> Observations:
        strata = [bool(each.observed) if self.version.is_classifier else each.is_control for each in sessions]
        errors = np.array([each.predicted - each.observed for each in sessions])
        return _observations(errors, [each.participant for each in sessions], strata)

    def inputs(self, sessions: Sequence[PredictedSession]) -> Observations:
        values = self._encoded([each.inputs for each in sessions])
        people, strata = [each.participant for each in sessions], [each.is_control for each in sessions]
        return _observations(values, people, strata)

    @property
    def input_columns(self) -> list[tuple[Measure, str]]:
        """The predictor of each column of the inputs, with its level if it is a category."""
        measures = self.version.measures
        return [(measures[each.name], level) for each in self._predictors for level in each.levels or [""]]

    @cached_property
    def _training_inputs(self) -> list[list[Value]]:
        if not self._training:
            return []
        places = [
            self.version.problem["table"]["columns"].index(key) for key in self.version.card["features"]
        ]
        return [[cells[place] for place in places] for _, _, cells, _ in self._training]

    @cached_property
    def _predictors(self) -> list[Predictor]:
        def levels(place: int) -> list[str]:
            found = {label(row[place]) for row in self._training_inputs}
            return sorted(each for each in found if each is not None) or [""]

        return [
            Predictor(measure.key, levels=levels(place) if measure.categorical else ())
            for place, measure in enumerate(self.version.predictors)
        ]

    def _encoded(self, rows: Sequence[Sequence[Value]]) -> np.ndarray:
        columns = enumerate(self._predictors)
        return np.hstack([predictor.encode(row[place] for row in rows) for place, predictor in columns])


def _observations(values: np.ndarray, people: list[int], strata: list[bool]) -> Observations:
    return Observations(values, np.array(people, dtype=int), np.array(strata, dtype=bool))


def _at_site(sessions: list[Arrival], site: Site, after: datetime.datetime | None) -> list[Arrival]:
    return [each for each in sessions if each.site == site.pk and (after is None or each.at > after)]
