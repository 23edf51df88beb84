"""The range of a participant's group at each time point, from every site.

Each rests on at least MIN_PARTICIPANTS and holds no minimum, maximum or code. Below that number
nothing is given, not even the count.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from django.db.models import F, Q

from analysis.stats.reference_range import MIN_PARTICIPANTS
from gaitportal.measures.cache import StudyCache
from gaitportal.measures.models import FeatureValue
from gaitportal.scores.models import Score
from gaitportal.studies.models import Participant

# A larger group is read through a fixed sample, so that the page takes the same time in any study.
SAMPLE_SIZE = 300
# A range that the sample leaves with fewer participants than this is read from the whole group instead.
MIN_SAMPLE_SIZE = 100

Cell = tuple[str, int]
"""A measure's key and a time point's id."""


@dataclass(frozen=True)
class GroupRange:
    """The 10th, 50th and 90th percentile."""

    low: float
    median: float
    high: float
    n: int
    sampled: bool


def hashed_order(name: str) -> F:
    """An order that is always the same and unrelated to site or date of enrolment (Knuth's hash)."""
    return F(name) * 2_654_435_761 % 2**32  # type: ignore[return-value]


def group_ranges(
    cache: StudyCache,
    participant: Participant,
    time_points: Collection[int],
    scales: Collection[str],
    columns: Mapping[int, str],
    ordinal: Collection[str] = (),
) -> dict[Cell, GroupRange]:
    """The range of the participant's group. `columns` maps each wanted feature column's id to its key."""
    if (group_id := participant.group_id) is None:
        return {}

    def read(names: list[str]) -> dict[str, dict[int, GroupRange]]:
        group = Participant.objects.filter(group=group_id)
        cells = {(name, at) for name in names for at in time_points}
        found = {}
        if cache.get(("group-size", group_id), group.count) > SAMPLE_SIZE:
            sample = group.order_by(hashed_order("pk")).values("pk")[:SAMPLE_SIZE]
            found = _read_cells(Q(session__participant__in=sample), cells, columns)
        sampled = {cell for cell, values in found.items() if len(values) >= MIN_SAMPLE_SIZE}
        found |= _read_cells(Q(session__participant__group=group_id), cells - sampled, columns)
        ranges: dict[str, dict[int, GroupRange]] = {name: {} for name in names}
        for (name, at), values in found.items():
            if len(values) >= MIN_PARTICIPANTS:
                ranges[name][at] = _range(values, name in ordinal, (name, at) in sampled)
        return ranges

    by_name = cache.by_measure(("ranges", group_id, sorted(time_points)), [*scales, *columns.values()], read)
    return {(name, at): found for name, ranges in by_name.items() for at, found in ranges.items()}


def _range(values: list[float], ordinal: bool, sampled: bool) -> GroupRange:
    # Between two stages of an ordinal scale there is nothing to interpolate.
    low, median, high = np.percentile(values, (10, 50, 90), method="nearest" if ordinal else "linear")
    return GroupRange(float(low), float(median), float(high), len(values), sampled)


def _read_cells(people: Q, cells: set[Cell], columns: Mapping[int, str]) -> dict[Cell, list[float]]:
    """Each cell's values among these participants. A measure that is not in `columns` is a scale."""
    column_ids = {key: pk for pk, key in columns.items()}
    time_points: dict[str, set[int]] = defaultdict(set)
    for name, at in cells:
        time_points[name].add(at)
    found: dict[Cell, list[float]] = {cell: [] for cell in cells}
    for wanted in {frozenset(each) for each in time_points.values()}:
        names = [name for name in time_points if time_points[name] == wanted]
        where = people & Q(session__missed_reason="", session__time_point__in=wanted)
        if scales := [name for name in names if name not in column_ids]:
            scores = Score.objects.filter(where, scale__in=scales)
            for scale, at, total in scores.values_list("scale", "session__time_point", "total"):
                if total is not None:
                    found[scale, at].append(total)
        if features := [column_ids[name] for name in names if name in column_ids]:
            values = FeatureValue.objects.filter(where, column__in=features)
            for column, at, value in values.values_list("column", "session__time_point", "value"):
                found[columns[column], at].append(value)
    return found
