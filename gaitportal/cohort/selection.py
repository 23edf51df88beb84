"""The participants in an analysis: the user's sites, the filters, and the matched set if it is used."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import QuerySet

from analysis.errors import Unavailable
from analysis.i18n import joined, tr, tr_context, tr_plural
from analysis.scales import SCALES
from analysis.scales.variables import ready_made_text
from analysis.stats.matching import Matching, match
from gaitportal.cohort.absences import absence_notes
from gaitportal.cohort.populations import STAGE_SCALES
from gaitportal.cohort.scope import Scope
from gaitportal.cohort.stages import read_ranges, stage_names
from gaitportal.cohort.unable import timed_test, unable_sessions
from gaitportal.measures.definitions import OUTCOME_CLASSES, Measure, scale_measure
from gaitportal.measures.models import Condition
from gaitportal.measures.pooling import pooling_warnings
from gaitportal.measures.table import session_table
from gaitportal.studies.models import Diagnosis, MedicationState, Session, Sex, WalkingAid

Settings = Mapping[str, Any]
CONTROLS = tr("Controls")
# The API's results are keyed by these labels in English, so they do not follow the models' choices.
_CATEGORIES: dict[str, dict[str, str]] = {
    "sex": {Sex.FEMALE: tr("Female"), Sex.MALE: tr("Male")},
    "walking_aid": {
        WalkingAid.NONE: tr_context("walking aid", "None"),
        WalkingAid.ONE_SIDED: tr("One-sided"),
        WalkingAid.TWO_SIDED: tr("Two-sided"),
    },
    "medication_state": {MedicationState.ON: "On", MedicationState.OFF: "Off"},
}
_FILTER_VALUES: dict[str, str] = {
    Sex.FEMALE: tr("female"),
    Sex.MALE: tr("male"),
    WalkingAid.NONE: tr_context("walking aid", "none"),
    WalkingAid.ONE_SIDED: tr("one-sided"),
    WalkingAid.TWO_SIDED: tr("two-sided"),
}


@dataclass
class Cohort:
    scope: Scope
    settings: Settings
    measures: list[Measure]
    walks: pd.DataFrame
    """One row per participant; in a matched set, one for each walk used, with its pace in `walk`."""
    available: int
    """How many participants have a session at the time point, before any filter."""
    matching: Matching | None = None
    without_group: int = 0
    """How many of the filtered participants have no group, in a study that has groups."""
    other_visits: list[pd.DataFrame] = field(default_factory=list)
    """The rows that `at` has added to the analysis."""

    @cached_property
    def participants(self) -> pd.DataFrame:
        return self._one_row_per_participant(self.walks)

    def at(self, time_point_id: int, measures: Sequence[Measure]) -> tuple[pd.DataFrame, int]:
        """The same participants at another time point, and how many others attended only that one."""
        sessions = self.scope.sessions.filter(time_point=time_point_id)
        slow = bool((self.walks["walk"] == Condition.SLOW).any())
        table = _load(self.scope, _filtered_sessions(sessions, self.settings), measures, slow)
        both = pd.concat([table, _slow_walks(self.scope, table, measures)]) if slow else table
        keys = ["participant_id", "walk"]
        paired = self.walks[keys].merge(both[[*keys, *{m.key for m in measures}]], how="left", on=keys)
        self.other_visits.append(table[table["participant_id"].isin(self.walks["participant_id"])])
        earlier = self.scope.sessions.filter(time_point=self.settings["time_point"])
        only_later = _filtered_sessions(sessions, self.settings).exclude(
            participant__in=earlier.values("participant")
        )
        return self._one_row_per_participant(paired), only_later.count()

    def method_warnings(self) -> list[str]:
        """A warning wherever the values of one feature come from different methods."""
        if not any(measure.kind == "feature" for measure in self.measures):
            return []
        values = pd.concat([self.walks, *self.other_visits]).set_index("session_id")
        points = values["time_point_id"].unique().tolist()
        return pooling_warnings(self.scope.sessions.filter(time_point__in=points), self.measures, values)

    def unable_at(self, time_point_id: int, measures: Sequence[Measure]) -> dict[str, pd.Series]:
        """For each measure that comes from a timed test: which participants were unable to do it."""
        sessions = self.scope.sessions.filter(time_point=time_point_id)
        found = {}
        for key, session_ids in unable_sessions(sessions, measures).items():
            unable = sessions.filter(pk__in=session_ids).values_list("participant_id", flat=True)
            found[key] = pd.Series(self.participants.index.isin(list(unable)), index=self.participants.index)
        return found

    def _one_row_per_participant(self, walks: pd.DataFrame) -> pd.DataFrame:
        """Indexed by participant. A control who was matched twice has the mean of their two walks."""
        table = walks.drop_duplicates("participant_id").set_index("participant_id")
        if len(table) < len(walks):
            features = [m.key for m in self.measures if m.kind == "feature" and m.key in walks]
            table[features] = walks.groupby("participant_id")[features].mean()
        return table

    def labels(self, key: str) -> tuple[pd.Series, list[str]]:
        """Each participant's category, and the categories in order. Only the latter keep their messages."""
        column, measure = self.participants[key], self.scope.measures[key]
        order: list[str] = []
        if key in STAGE_SCALES:
            stages = column[~self.participants["is_control"]].dropna().unique()
            names = stage_names(measure.label, stages, read_ranges(self.settings.get("merged_stages", "")))
            column = column.map(names).astype(object).mask(self.participants["is_control"], CONTROLS)
            order = [CONTROLS, *dict.fromkeys(names.values())]
        elif key == "group":
            order = [group.name for group in self.scope.groups.values()]
        elif key in _CATEGORIES:
            order = list(_CATEGORIES[key].values())
        elif key in OUTCOME_CLASSES:
            column, order = column.map(OUTCOME_CLASSES[key]), list(OUTCOME_CLASSES[key].values())
        elif measure.kind == "variable":
            order = [category_label(key, name) for name in sorted(column.dropna().unique())]
        return column.astype("category"), order

    def describe(self) -> str:
        """Who is included, in whole sentences."""
        point = self.scope.time_points[self.settings["time_point"]]
        included = tr(
            "Participants included: {n:,} of the {available:,} with a session at {time_point}. Sites: "
            "{sites}.",
            n=len(self.participants),
            available=self.available,
            time_point=point,
            sites=sorted(self.participants["site"].unique()),
        )
        sentences: list[str] = [included]
        if filters := describe_filters(self.scope, self.settings):
            sentences.append(tr("Filters: {filters}.", filters=joined(filters, "; ")))
        if self.without_group:
            sentences.append(self._without_group_note())
        if self.matching:
            pairs = len(self.matching.pairs)
            size = tr_plural(
                "The matched set has {count:,} pair.", "The matched set has {count:,} pairs.", count=pairs
            )
            sentences += [size, self.reuse_note]
        if unable := joined(self._unable_counts(), "; "):
            sentences.append(
                tr(
                    "Participants who were unable to do a test at {time_point} have no value for it "
                    "({counts}).",
                    time_point=point,
                    counts=unable,
                )
            )
        return joined([*sentences, *absence_notes(self.scope, point, self.measures, self.walks)])

    @property
    def reuse_note(self) -> str:
        """Empty unless the matching used a control twice."""
        if not (self.matching and self.matching.used_twice):
            return ""
        return tr_plural(
            "{count:,} control was matched twice, with the usual and the slow walk.",
            "{count:,} controls were matched twice, with the usual and the slow walk.",
            count=self.matching.used_twice,
        )

    def _without_group_note(self) -> str:
        if self.matching:
            return tr_plural(
                "{count:,} participant has no group, and could not be matched.",
                "{count:,} participants have no group, and could not be matched.",
                count=self.without_group,
            )
        return tr_plural(
            "{count:,} participant has no group, and is left out of results by group.",
            "{count:,} participants have no group, and are left out of results by group.",
            count=self.without_group,
        )

    def _unable_counts(self) -> list[str]:
        tests = [scale_measure(SCALES[key]) for key in dict.fromkeys(map(timed_test, self.measures)) if key]
        unable = self.unable_at(self.settings["time_point"], tests)
        return [tr("{test}: {n:,}", test=test.label, n=n) for test in tests if (n := unable[test.key].sum())]


def category_label(key: str, category: str) -> str:
    """A category of a study variable, which has a translation if the variable is a ready-made one."""
    return ready_made_text(key.removeprefix("var_"), category)


def describe_filters(scope: Scope, settings: Settings) -> list[str]:
    """Every filter but the sites."""
    found: list[str] = []
    if names := [scope.groups[pk].name for pk in settings["group"]]:
        found.append(tr("groups {names}", names=names))
    for key, label in (("sex", tr("sex")), ("aid", tr("walking aid"))):
        if settings[key]:
            found.append(label + " " + joined((_FILTER_VALUES[value] for value in settings[key]), ", "))
    for key in ("age", "stage"):
        low, high = settings.get(f"{key}_min"), settings.get(f"{key}_max")
        if low is None and high is None:
            continue
        name = tr("age") if key == "age" else scope.measures[settings["stage_scale"]].label
        if high is None:
            found.append(tr("{name} from {low:g}", name=name, low=low))
        elif low is None:
            found.append(tr("{name} up to {high:g}", name=name, high=high))
        else:
            found.append(tr("{name} from {low:g} up to {high:g}", name=name, low=low, high=high))
    return found


def as_numbers(table: pd.DataFrame, measure: Measure) -> pd.Series:
    """A covariate's column; sex becomes 1 for female."""
    if measure.key == "sex":
        return (
            table["sex"]
            .map({label: sex == Sex.FEMALE for sex, label in _CATEGORIES["sex"].items()})
            .astype(float)
        )
    return table[measure.key]


def select(scope: Scope, settings: Settings, keys: Iterable[str]) -> Cohort:
    """The filtered participants at the chosen time point, with a column for each key."""
    wanted, matched = list(keys), settings["matched"]
    by_stage = settings.get("stage_min") is not None or settings.get("stage_max") is not None
    wanted += [settings["stage_scale"]] if by_stage else []
    wanted += [*settings["match_on"], settings.get("match_stage", "")] if matched else []
    measures = [scope.measures[key] for key in dict.fromkeys(wanted) if key]
    sessions = scope.sessions.filter(time_point=settings["time_point"])
    table = _load(scope, _filtered_sessions(sessions, settings), measures, matched and settings["match_slow"])
    keep = _within(table["age_years"], settings["age_min"], settings["age_max"])
    if by_stage:
        stage = table[settings["stage_scale"]]
        keep &= _within(stage, settings["stage_min"], settings["stage_max"]) | table["is_control"]
    if settings["aid"]:
        keep &= table["walking_aid"].isin([_CATEGORIES["walking_aid"][aid] for aid in settings["aid"]])
    available = sessions.count()
    if not available:
        point = scope.time_points[settings["time_point"]]
        raise Unavailable(
            tr(
                "No participant has a session at {time_point} yet. Enrol participants and enter their "
                "scores first.",
                time_point=point,
            )
        )
    if not keep.any():
        raise Unavailable(tr("No participant matches these filters. Widen the filters to see results."))
    without_group = int(table["group"][keep].isna().sum()) if scope.groups else 0
    cohort = Cohort(scope, settings, measures, table[keep], available, without_group=without_group)
    return _matched(cohort) if matched else cohort


def _filtered_sessions(sessions: QuerySet[Session], settings: Settings) -> QuerySet[Session]:
    chosen = {
        f"participant__{name}__in": settings[name] for name in ("site", "group", "sex") if settings[name]
    }
    return sessions.filter(**chosen)


def _within(values: pd.Series, low: float | None, high: float | None) -> pd.Series:
    if low is None and high is None:
        return pd.Series(True, index=values.index)
    return values.between(-np.inf if low is None else low, np.inf if high is None else high)


def _load(scope: Scope, sessions: QuerySet[Session], measures: Sequence[Measure], slow: bool) -> pd.DataFrame:
    slow_measures = (
        [slow_measure for slow_measure in map(scope.slow_pace_measure, measures) if slow_measure]
        if slow
        else []
    )
    table = session_table(sessions, [*measures, *slow_measures]).reset_index()
    return table.assign(
        **{key: table[key].map(labels) for key, labels in _CATEGORIES.items()},
        is_control=table["diagnosis"] == Diagnosis.CONTROL,
        walk=Condition.USUAL.value,
    )


def _slow_walks(scope: Scope, table: pd.DataFrame, measures: Sequence[Measure]) -> pd.DataFrame:
    """The controls again, with the slow walk's features in the place of the usual walk's."""
    controls = table[table["is_control"]]
    slow_measures = {m.key: scope.slow_pace_measure(m) for m in measures if m.condition == Condition.USUAL}
    swapped = {
        key: controls[slow_measure.key] if slow_measure else np.nan
        for key, slow_measure in slow_measures.items()
    }
    return controls.assign(**swapped, walk=Condition.SLOW.value)


def _matched(cohort: Cohort) -> Cohort:
    scope, settings = cohort.scope, cohort.settings
    covariates = [scope.measures[key] for key in settings["match_on"]]
    rows = cohort.walks[cohort.walks["group"].notna()]
    if not rows["is_control"].any():
        raise Unavailable(
            tr("There are no controls among these participants. Include a control group in the filters.")
        )
    if settings["match_slow"]:
        paces = [measure.key for measure in covariates if scope.slow_pace_measure(measure)]
        if not paces:
            raise Unavailable(
                tr("To use slow walks, match on a gait speed that was also recorded at a slow pace.")
            )
        rows = pd.concat([rows, _slow_walks(scope, rows, cohort.measures).dropna(subset=paces)])
    stage = settings.get("match_stage")
    matching = match(
        pd.DataFrame({m.key: as_numbers(rows, m).to_numpy() for m in covariates}),
        ~rows["is_control"],
        people=rows["participant_id"],
        stages=rows[stage].mask(rows["is_control"]) if stage else None,
    )
    walks = rows.iloc[np.ravel(matching.pairs)].reset_index(drop=True)
    return Cohort(scope, settings, cohort.measures, walks, cohort.available, matching, cohort.without_group)
