"""Participants who have no value because they were unable to do a test: a result, not missing data."""

from collections.abc import Iterable

import pandas as pd
from django.db.models import QuerySet

from analysis.scales import SCALES
from gaitportal.measures.definitions import Measure, scale_measure
from gaitportal.measures.table import unable_table
from gaitportal.studies.models import Session

_TIMED_TESTS = {scale.recorded_as: key for key, scale in SCALES.items() if scale.recorded_as}


def unable_sessions(sessions: QuerySet[Session], measures: Iterable[Measure]) -> dict[str, set[int]]:
    """Session ids by the measure's key. A feature follows the timed test during which it is recorded."""
    tests = {measure.key: test for measure in measures if (test := timed_test(measure))}
    if not tests:
        return {}
    index = pd.Index(list(sessions.values_list("pk", flat=True)), dtype=int)
    marked = unable_table(sessions, index, (scale_measure(SCALES[key]) for key in tests.values()))
    return {key: set(index[marked[test]].tolist()) for key, test in tests.items()}


def timed_test(measure: Measure) -> str | None:
    """The key of the scale on which a participant is marked unable, if the measure has one."""
    if measure.kind == "scale":
        return measure.key if measure.scale and measure.scale.allows_unable else None
    return _TIMED_TESTS.get((measure.protocol, measure.condition))
