"""Proposing a mapping: from a kept one where the columns are alike, else from names and values."""

import hashlib
from contextlib import suppress
from dataclasses import replace

from analysis.errors import InputError
from analysis.readers.tables import MISSING_WORDS
from analysis.readers.tables.numbers import is_number
from gaitportal.exchange.importing.mapping import NEW_CATEGORICAL, NEW_NUMERIC, UNITS, Mapping, Rule
from gaitportal.exchange.importing.names import Names
from gaitportal.exchange.importing.sheet import Sheet, Source
from gaitportal.exchange.importing.values import Reader
from gaitportal.exchange.models import KeptMapping
from gaitportal.exchange.targets import Design, squeezed
from gaitportal.scores.models import VARIABLE_PREFIX

_ALIKE = 0.8
_OWN_COLUMNS = ({"participant", "missed_reason", "leg_length_m"}, {"participant", "measure", "value", "unit"})


def propose(design: Design, sheet: Sheet) -> tuple[Mapping, bool]:
    """A mapping, and whether it began as a kept one."""
    kept = _recognised(design, sheet)
    mapping = replace(kept) if kept else Mapping()
    mapping.columns = [Rule(name) for name in sheet.columns]
    mapping.measures = []
    _propose_targets(design, sheet.sources(mapping), sheet.is_redcap)
    if not (mapping.column_for("measure") and mapping.column_for("value")):
        for rule in mapping.columns:
            rule.target = "" if rule.target in ("measure", "value") else rule.target
    if kept:
        mapping.columns = _with_kept(mapping.columns, kept.columns)
    complete(design, sheet, mapping, kept.measures if kept else [])
    if len(design.sites) == 1 and not mapping.site:
        mapping.site = next(iter(design.sites))
    if len(design.time_points) == 1 and not mapping.column_for("time_point"):
        mapping.time_point = next(iter(design.time_points))
    return mapping, kept is not None


def complete(design: Design, sheet: Sheet, mapping: Mapping, kept: list[Rule] | None = None) -> None:
    """Give every column and measure a rule, and each rule the unit that its values leave no doubt about."""
    columns = {rule.name: rule for rule in mapping.columns}
    if unknown := [name for name in columns if name not in sheet.columns]:
        raise InputError(f"The table has no column {unknown[0]!r}.")
    mapping.columns = [columns.get(name) or Rule(name) for name in sheet.columns]
    given, names = {rule.name: rule for rule in mapping.measures}, sheet.measure_rows(mapping)
    mapping.measures = [Rule(name) for name in names if name not in given]
    if mapping.measures:
        _propose_targets(design, sheet.sources(mapping)[len(mapping.columns) :], are_measures=True)
    given |= {rule.name: rule for rule in _with_kept(mapping.measures, kept or [])}
    mapping.measures = [given[name] for name in names]
    is_own = any(own <= sheet.columns.keys() for own in _OWN_COLUMNS)
    for source in sheet.sources(mapping):
        rule = source.rule
        if rule.target in UNITS and not rule.unit and (target := design.target(rule.target)):
            rule.unit = Reader(source, target, mapping, sheet.cells.decimal).evident_unit
            if is_own and rule.name == "fac":
                rule.unit = rule.unit or "0-5"


def keep(design: Design, mapping: Mapping) -> None:
    """Keep what is true of a layout. The time point, erasing and the order of dates are asked each time."""
    lasting = replace(mapping, time_point="", day_first=None, decimal=None, erase_blanks=False)
    if len(design.sites) > 1:
        lasting.site = ""
    names = "\n".join(sorted(squeezed(rule.name) for rule in mapping.columns))
    where = {
        "study": design.study,
        "user": design.user,
        "fingerprint": hashlib.sha256(names.encode()).hexdigest(),
    }
    KeptMapping.objects.filter(**where).delete()
    KeptMapping.objects.create(**where, site_ids=design.site_ids, mapping=lasting.stored())


def _recognised(design: Design, sheet: Sheet) -> Mapping | None:
    names = {squeezed(name) for name in sheet.columns}
    best, best_score = None, (_ALIKE, False)
    for kept in KeptMapping.objects.filter(study=design.study).order_by("pk"):
        theirs = {squeezed(rule["name"]) for rule in kept.mapping["columns"]}
        score = (len(names & theirs) / len(names | theirs), kept.user_id == design.user.pk)
        # Sites code their values differently, and a mapping may name a site.
        is_theirs = kept.site_ids == design.site_ids or (
            score[1] and set(kept.site_ids) <= set(design.site_ids)
        )
        if is_theirs and score >= best_score:
            best, best_score = Mapping.of(kept.mapping), score
    if best and len(design.sites) > 1:
        best.site = ""
    return best


def _with_kept(rules: list[Rule], kept: list[Rule]) -> list[Rule]:
    """The kept rule wherever there is one. Lengths are looked at afresh: this table may mix their units."""
    by_name = {" ".join(rule.name.casefold().split()): rule for rule in kept}
    known = {rule.name: found for rule in rules if (found := by_name.get(rule.name.casefold()))}
    taken = {(rule.target, rule.time_point) for rule in known.values()}
    merged = []
    for rule in rules:
        if found := known.get(rule.name):
            merged.append(replace(found, name=rule.name, unit=found.unit if found.target == "fac" else ""))
        else:
            merged.append(Rule(rule.name) if (rule.target, rule.time_point) in taken else rule)
    return merged


def _propose_targets(
    design: Design, sources: list[Source], is_redcap: bool = False, *, are_measures: bool = False
) -> None:
    names = Names(design)
    patterned = names.by_item_pattern(source.rule.name for source in sources)
    best: dict[tuple[str, ...], tuple[float, Rule]] = {}

    def offer(rule: Rule, key: str, rank: float, time_point: str = "") -> None:
        target = names.targets.get(key)
        if target and target.level == "key" and (are_measures or time_point):
            return
        # Two spellings of a measure are one measure; of two columns for one target, the surer is taken.
        place = (key, time_point, rule.name if are_measures else "")
        if place not in best or rank < best[place][0]:
            best[place] = rank, rule

    for index, source in enumerate(sources):
        rule = source.rule
        rest, time_point = names.split_time_point(rule.name)
        if is_redcap and index == 0:
            offer(rule, "participant", 0.5)
        elif source.field.identifier and "birth" not in source.field.label.casefold():
            continue
        elif found := names.target(rule.name):
            if source.distinct or found[1] == 0 or not is_redcap:
                offer(rule, *found)
        elif time_point and (found := names.target(rest)):
            offer(rule, *found, time_point)
        elif rule.name in patterned:
            offer(rule, patterned[rule.name], 1e6)
        elif rule.name.startswith(VARIABLE_PREFIX):
            rule.target = _new_variable(source) if design.may_add and source.distinct else ""
        elif source.distinct and (found := names.target(source.field.label)):
            offer(rule, found[0], 1e6 + found[1])
        elif not are_measures and (key := _by_values(design, source)):
            offer(rule, key, 1e7)
    for (key, time_point, _), (_, rule) in best.items():
        rule.target, rule.time_point = key, time_point
    _drop_empty_additions(design, sources)


def _drop_empty_additions(design: Design, sources: list[Source]) -> None:
    """A scale is not worth adding to the study for columns that hold nothing."""
    for source in sources:
        if source.rule.target in design.addable and not source.distinct:
            source.rule.target = ""


def _new_variable(source: Source) -> str:
    """For a variable of another study's export. Its rater and its reason for not testing follow it."""
    if "__" in source.rule.name:
        return source.rule.name
    filled = [text for text in source.distinct if text.casefold() not in MISSING_WORDS]
    return NEW_NUMERIC if all(map(is_number, filled)) and not source.field.choices else NEW_CATEGORICAL


def _by_values(design: Design, source: Source) -> str | None:
    """A column whose values are all names of the study's sites, time points or groups."""
    if not 0 < len(source.distinct) <= 100 or any(map(is_number, source.distinct)):
        return None
    for key in ("site", "time_point", "group"):
        with suppress(InputError):
            if any([Reader(source, design.targets[key], Mapping(), None).choice(t) for t in source.distinct]):  # noqa: C419
                return key
    return None
