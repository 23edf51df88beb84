"""The run that `analyze regress`, `classify` and `select` share: from a table to a printed model card."""

import argparse
import sys
from dataclasses import replace
from fnmatch import fnmatchcase

import pandas as pd
from tqdm import tqdm

from analysis.errors import InputError
from analysis.learning import RECIPES, Options, Problem, columns, plan, train
from analysis.learning.card.schema import TrainingReport
from analysis.learning.presentation import card_sections, whole_view
from analysis.learning.problem import label
from analysis.learning.recipes import recipe_of
from analysis.readers.tables import absence_meant
from analysis.report.blocks import Block, Section, Table, Verdict
from analysis.scales import UNABLE
from gaitportal.cli.output import print_json, print_report, print_warning
from gaitportal.cli.saving import check_can_save, save_model
from gaitportal.cli.tables import column, load_table, numbers, unable

LONGEST_TABLE, SHORTENED_TABLE = 40, 15


def run(arguments: argparse.Namespace) -> None:
    """Train a model on the table, and print its card as text or as JSON."""
    problem, warnings = _problem(arguments)
    plan(problem)  # An error is then printed before any other line.
    if arguments.save_model:
        check_can_save(arguments.save_model, problem, arguments.table)
    for warning in warnings:
        print_warning(warning)
    shape = "Training {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"
    every_s = 0.2 if sys.stderr.isatty() else 5.0
    with tqdm(
        total=1000, file=sys.stderr, bar_format=shape, mininterval=every_s, miniters=1, ascii=True
    ) as bar:
        trained = train(problem, lambda share: bar.update(int(share * 1000) - bar.n))
    report = trained["report"]
    if arguments.save_model:
        save_model(arguments.save_model, problem, trained)
    recipe, results = recipe_of(report["pooled"])
    selection = {"selected": recipe.selected_features(results)} if arguments.selecting else {}
    if arguments.json:
        rows = [{key: value for key, value in row.items() if key != "values"} for row in report["rows"]]
        rest = {"predictions": rows, "sites": report["sites"], "left_out": report["left_out"]}
        print_json({**selection, **report["pooled"], **rest, "warnings": warnings})
        return
    if selection:
        print(f"Selected: {', '.join(selection['selected']) or 'no feature'}\n")
    _print_card(report)


def _print_card(report: TrainingReport) -> None:
    verdict = Section("", [Verdict(report["pooled"]["verdict"]["text"])])
    sections = [
        replace(each, blocks=[*map(_unfolded, each.shown)]) for each in card_sections(whole_view(report))
    ]
    print_report([verdict, *sections])
    print("\nFor research only. --json gives each row's prediction and SHAP values.")


def _unfolded(block: Block) -> Block:
    """A terminal cannot fold a table, so it shows the whole of a short one and the start of a long one."""
    if not isinstance(block, Table):
        return block
    if not block.folded or len(block.rows) <= LONGEST_TABLE:
        return replace(block, folded=False)
    note = f"{block.note} Only {SHORTENED_TABLE} of {len(block.rows)} rows are shown; --json gives them all."
    return replace(block, folded=False, rows=block.rows[:SHORTENED_TABLE], note=note.strip())


def _problem(arguments: argparse.Namespace) -> tuple[Problem, list[str]]:
    table = load_table(arguments, text_columns=[arguments.participant, arguments.site])
    time, batch = (column(table, name) if name else None for name in (arguments.time, arguments.harmonise))
    target = column(table, arguments.target)
    participant, site, group, sex = (
        column(table, name) if name else None
        for name in (arguments.participant, arguments.site, arguments.group, arguments.sex)
    )
    if arguments.positive is None:
        table[target] = _numbers_or_unable(table, target)
    reserved = {target, participant, site, group, time, batch, *_matching(table, arguments.exclude)}
    repeated = table.attrs.get("repeated_columns", ())
    candidates = [column(table, name) if name in repeated else name for name in table if name not in reserved]
    identifiers = [name for name in candidates if columns.is_identifier(table[name])]
    features = [name for name in candidates if name not in identifiers]
    for name in features:
        if _holds_numbers_and_absences(table, name):
            table[name] = _numbers_or_unable(table, name)
    limits, mdc, notes = _scale(arguments, table[target][table[target] != UNABLE])
    sex = sex or columns.sex_column(name for name in table if name != target)
    confounders = [*columns.confounder_columns(table), *_matching(table, arguments.confounder)]
    clinical = {sex, *confounders, *_matching(table, arguments.clinical)}
    problem = Problem(
        table,
        target,
        features,
        participant=participant,
        site=site,
        group=group,
        sex=sex,
        feature_sets=_feature_sets(arguments, table, features),
        confounders=confounders,
        target_parts=columns.parts_of(target, features),
        scale_range=limits,
        mdc=mdc,
        positive=arguments.positive,
        recipe=arguments.recipe,
        seed=arguments.seed,
        options=Options(
            permutations=arguments.permutations,
            as_published=arguments.as_published,
            comparisons=not arguments.no_comparisons,
            trials=arguments.trials,
            max_features=arguments.max_features,
            classifier=arguments.classifier,
        ),
        controls=_controls(arguments.control, table, group),
        time=time,
        batch=batch,
        sensor_features=[name for name in features if name not in clinical] if batch else (),
        age=columns.age_column(name for name in table if name != target) if batch else None,
    )
    return problem, notes + _warnings(problem, identifiers)


def _controls(given: list[str], table: pd.DataFrame, group: str | None) -> list[str]:
    """The groups that were named as controls, or else those whose names say so."""
    groups = sorted({name for name in map(label, table[group]) if name}) if group else []
    for name in given:
        if name not in groups:
            raise InputError(f"--control {name!r} must be a value of the column that --group names.")
    return given or columns.control_groups(groups)


def _holds_numbers_and_absences(table: pd.DataFrame, name: str) -> bool:
    """Whether only words such as "unable" or "n.d." keep a column from being numeric."""
    if table[name].dtype.kind in "fiu":
        return False
    absent = table[name].isin([text for text in table[name].dropna().unique() if absence_meant(str(text))])
    try:
        return bool(absent.any() and numbers(table[~absent], name).notna().any())
    except InputError:
        return False


def _numbers_or_unable(table: pd.DataFrame, name: str) -> pd.Series:
    """A column as numbers, with the learning engine's one word for all the ways of writing "unable"."""
    values, marked = numbers(table, name, allow_unable=True), unable(table, name)
    return values.astype(object).mask(marked, UNABLE) if marked.any() else values


def _matching(table: pd.DataFrame, patterns: list[str]) -> list[str]:
    """Columns by name, by a list with commas, or by a pattern with `*`."""
    found = []
    for given in patterns:
        for pattern in [given] if given in table.columns else filter(None, map(str.strip, given.split(","))):
            if pattern in table.columns:
                found.append(pattern)
            elif "*" not in pattern:
                found.append(column(table, pattern))
            elif matches := [name for name in table if fnmatchcase(name.casefold(), pattern.casefold())]:
                found += matches
            else:
                raise InputError(f"No column matches {pattern!r}.")
    return found


def _feature_sets(
    arguments: argparse.Namespace, table: pd.DataFrame, features: list[str]
) -> dict[str, list[str]]:
    sets = columns.task_sets(features) if RECIPES[arguments.recipe].compares_task_sets else {}
    for name, other, patterns in (
        ("clinical", "sensor", arguments.clinical),
        ("static", "active", arguments.static),
    ):
        if named := _matching(table, patterns):
            sets |= {name: named, other: [feature for feature in features if feature not in named]}
    return sets


def _scale(
    arguments: argparse.Namespace, target: pd.Series
) -> tuple[tuple[float, float] | None, float | None, list[str]]:
    """The range and MDC that were given, or else those of the scale that the target is named after."""
    limits, mdc = arguments.range, arguments.mdc
    if limits and not limits[0] < limits[1]:
        raise InputError("--range needs the lower limit first, and then a higher one.")
    scale = columns.scale_of(str(target.name)) if arguments.positive is None else None
    if scale is None:
        return limits, mdc, []
    if not limits and not target.dropna().between(scale.minimum, scale.maximum).all():
        note = (
            f"{target.name!r} has values outside the {scale.label}'s {scale.minimum:g} to {scale.maximum:g}, "
            "so that range is not applied. If they stand for missing values, give --missing."
        )
        return None, mdc, [note]
    published = scale.mdc.improvement if scale.mdc else None
    return limits or (scale.minimum, scale.maximum), published if mdc is None else mdc, []


def _warnings(problem: Problem, identifiers: list[str]) -> list[str]:
    table, warnings = problem.table, []
    for name in identifiers:
        warnings.append(f"{name!r} looks like an identifier, so it is not used as a predictor.")
        if not problem.participant and table[name].dropna().duplicated().any():
            warnings.append(
                f"{name!r} repeats, yet each row is taken as a different participant. If it identifies "
                "participants, these results are too optimistic: give it as --participant."
            )
    if problem.time and not problem.participant:
        warnings.append("--time needs --participant, without which no two rows can be paired.")
    if problem.participant and problem.site:
        shared = int(table.groupby(problem.participant)[problem.site].nunique().gt(1).sum())
        if shared:
            warnings.append(
                f"Participant codes that occur at several sites ({shared}) count as one participant each."
            )
    if problem.options.as_published and RECIPES[problem.recipe].is_baseline:
        warnings.append("The default recipe comes from no paper, so --as-published adds nothing.")
    return warnings
