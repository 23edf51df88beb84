"""A table as a trial: one row per participant or per visit. Whatever could be read in two ways is refused."""

import argparse
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.readers.tables.numbers import MISSING_WORDS, is_number
from analysis.readers.tables.structure import locate
from analysis.trial.continuous import NO_VARIATION, obstacle
from analysis.trial.data import Covariate, TrialData
from analysis.trial.design import Design
from gaitportal.cli.output import print_note, print_warning
from gaitportal.cli.statistics import rows_with_value, value_key
from gaitportal.cli.tables import column, load_table, numbers

MAX_VISITS = 24
_MAX_NUMBERED_LEVELS = 10
"""A column of text with more different numbers than this is a measurement with a typing error."""
_NUMBER = re.compile(r"(?:^-)?\d+(?:[.,]\d+)?")


def read_trial(arguments: argparse.Namespace) -> TrialData:
    table = load_table(arguments, [arguments.arm, arguments.participant, arguments.time])
    named = [arguments.outcome, arguments.arm, arguments.participant, arguments.time, arguments.baseline]
    names = [column(table, name) for name in (*named, arguments.exposure, *arguments.covariate) if name]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The column {repeated[0]!r} is named twice. Each column can have one role.")
    layout = _RowLayout(table, arguments)
    arms, arm = layout.arms()
    baseline, exposure = (
        layout.fixed(numbers(table, name)).to_numpy(float) if name else None
        for name in (arguments.baseline, arguments.exposure)
    )
    trial = TrialData(
        arms,
        arm,
        layout.by_visit(numbers(table, arguments.outcome)),
        layout.times,
        None if baseline is None else Covariate.numeric(column(table, arguments.baseline), baseline),
        tuple(map(layout.covariate, arguments.covariate)),
        exposure,
        layout.times_are_ordered,
    )
    if arguments.count:
        _check_counts(table, arguments)
    if unallocated := int((arm < 0).sum()):
        print_warning(f"participants excluded because {arguments.arm} is missing: {unallocated}.")
    trial = trial.among(arm >= 0)
    _check_adjustments(trial)
    if arguments.time:
        _check_visits(trial, column(table, arguments.time))
    return trial


class _RowLayout:
    """Which participant and which visit each row belongs to."""

    def __init__(self, table: pd.DataFrame, arguments: argparse.Namespace) -> None:
        self.table, self.arguments = table, arguments
        has_outcome = numbers(table, arguments.outcome).notna()
        codes, visits = (
            self._labels(name, required=has_outcome) if name else pd.Series(default, index=table.index)
            for name, default in ((arguments.participant, table.index), (arguments.time, ""))
        )
        self.rows = codes.notna() & visits.notna()
        self.codes, visits = codes[self.rows], visits[self.rows]
        self.person, self.people = pd.factorize(self.codes)
        _require_one_spelling(visits)
        if visits.nunique() > MAX_VISITS:
            raise InputError(
                f"{visits.name} has {visits.nunique()} different values. --time needs the name of the "
                f"planned visit, not its date or day, and takes at most {MAX_VISITS}."
            )
        self.times, self.times_are_ordered = _in_order(list(visits.unique()))
        self.visit = pd.Index(self.times).get_indexer(visits)
        repeats = pd.DataFrame({"code": self.codes, "visit": visits}).duplicated()
        if repeats.any():
            row = repeats.idxmax()
            problem = (
                f"for {visits.name} = {visits[row]}. Keep one row per visit. If codes repeat between sites, "
                "make them unique."
                if arguments.time
                else "in the table. Name the column of visits with --time, or choose one with --where."
            )
            raise InputError(f"{_place(table, row)}: participant {codes[row]} has a second row {problem}")

    def by_visit(self, values: pd.Series) -> np.ndarray:
        grid = np.full((len(self.people), len(self.times)), np.nan)
        grid[self.person, self.visit] = values[self.rows]
        return grid

    def fixed(self, values: pd.Series) -> pd.Series:
        """Each participant's one value, which may stand in only one of their rows."""
        groups = values[self.rows].groupby(self.person)
        if (counts := groups.nunique()).max() > 1:
            raise InputError(
                f"Participant {self.people[counts.idxmax()]} has more than one value of {values.name}. It "
                "must be the same at every visit. If codes repeat between sites, make them unique."
            )
        return groups.first()

    def arms(self) -> tuple[tuple[str, ...], np.ndarray]:
        """Their names, the reference first, and each participant's place among them, or -1."""
        labels = self._labels(self.arguments.arm)
        _require_one_spelling(labels)
        own = self.fixed(labels)
        reference = own[rows_with_value(own, self.arguments.reference)].iloc[0]
        others, _ = _in_order(sorted(set(own.dropna()) - {reference}))
        if not others:
            raise InputError(f"Every participant has {labels.name} = {reference}. Two arms are needed.")
        return (reference, *others), pd.Index([reference, *others]).get_indexer(own)

    def covariate(self, asked: str) -> Covariate:
        name = column(self.table, asked)
        values = self.table[name]
        texts = list(values.dropna().unique()) if values.dtype.kind not in "fiu" else []
        if _MAX_NUMBERED_LEVELS < sum(map(is_number, texts)) < len(texts):
            values, texts = numbers(self.table, name), []
        _require_one_spelling(values if texts else values[:0])
        build = Covariate.factor if texts else Covariate.numeric
        if values[self.rows].groupby(self.person).nunique().max() <= 1:
            return build(name, self.fixed(values))
        print_warning(
            f"{name} changes between visits. Adjusting for what the treatment can change biases its effect."
        )
        by_row = build(name, values)
        return Covariate(name, self.by_visit(pd.Series(by_row.values[:, 0])), by_row.levels)

    def _labels(self, name: str, required: pd.Series | None = None) -> pd.Series:
        values = self.table[column(self.table, name)]
        absent = MISSING_WORDS - {self.arguments.reference.casefold()}
        if name != self.arguments.participant:
            absent |= {code.strip().casefold() for code in self.arguments.missing}
        values = values.mask(values.map(lambda text: str(text).casefold() in absent))
        if required is not None and (blank := values.isna() & required).any():
            raise InputError(f"{_place(self.table, blank.idxmax())} has an outcome but no {values.name}.")
        return values


def _in_order(names: Sequence[str]) -> tuple[tuple[str, ...], bool]:
    """Sorted if they differ in one number alone, as week 2 and week 12 do; and whether that was so."""
    found = [_NUMBER.findall(name) for name in names]
    if (
        any(len(each) != 1 for each in found)
        or len({_NUMBER.sub("#", name).casefold() for name in names}) > 1
    ):
        return tuple(names), False
    values = {name: float(each[0].replace(",", ".")) for name, each in zip(names, found, strict=True)}
    return tuple(sorted(names, key=values.__getitem__)), True


def _require_one_spelling(values: pd.Series) -> None:
    spellings: dict[str | float, str] = {}
    for text in values.dropna().unique():
        if (first := spellings.setdefault(value_key("".join(text.split()).rstrip(".")), text)) != text:
            raise InputError(
                f"In column {values.name!r}, {first!r} and {text!r} may be the same. Spell them alike, or "
                "give them clearly different names."
            )


def _check_counts(table: pd.DataFrame, arguments: argparse.Namespace) -> None:
    counts = numbers(table, arguments.outcome)
    problems = [(counts, (counts < 0) | (counts % 1 > 0), "a count must be a whole number, 0 or more")]
    if arguments.exposure:
        exposure = numbers(table, arguments.exposure)
        wrong = (exposure < 0) | ((exposure == 0) & (counts > 0))
        problems.append((exposure, wrong, "the time observed must be above 0"))
    for values, wrong, rule in problems:
        if wrong.any():
            row = wrong.idxmax()
            raise InputError(f"{_place(table, row)}, column {values.name!r}: {rule}, not {values[row]:g}.")


def _check_adjustments(trial: TrialData) -> None:
    used = trial.usable
    if not used.any():
        raise InputError("No row has the outcome together with every other column of the model.")
    for each in trial.adjustments:
        if not each.varies(trial.contributes):
            raise InputError(f"{each.label} has the same value for every participant. Leave it out.")
        alone = TrialData(trial.arms, trial.arm, trial.outcome, trial.times, covariates=(each,))
        design = Design(alone, used)
        for visit in range(len(trial.times)):
            sizes = trial.per_arm(used[:, visit])
            if any(
                sizes[0] and n and design.difference(arm, visit) is None for arm, n in enumerate(sizes) if arm
            ):
                raise InputError(
                    f"{each.label} determines the arm, so their effects cannot be separated. Leave it out."
                )


def _check_visits(trial: TrialData, name: str) -> None:
    for visit, time in enumerate(trial.times):
        if obstacle(trial.at(visit)) == NO_VARIATION:
            others = ",".join(other for other in trial.times if other != time)
            raise InputError(
                f"At {name} = {time} the outcome is constant or repeats the baseline, so it cannot be a "
                f"follow-up visit. Keep the others with --where '{name}={others}'."
            )
    if not trial.times_are_ordered and len(trial.times) > 1:
        print_note(f"the visits are listed as they first occur in {name}.")


def _place(table: pd.DataFrame, row: int) -> str:
    return locate(table.attrs["row_numbers"][row], table.attrs["origins"])
