"""`gaitportal analyze compare`: do columns differ between groups?"""

import argparse
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError, Unavailable
from gaitportal.cli.output import print_json
from gaitportal.cli.parser import Commands
from gaitportal.cli.statistics import matches, print_comparison
from gaitportal.cli.tables import add_table_arguments, column, load_table, numbers

if TYPE_CHECKING:
    import pandas as pd


def register(methods: Commands) -> None:
    parser = methods.add_parser("compare", help="compare groups, with the test that suits each column")
    add_table_arguments(parser)
    columns: dict[str, Any] = {"metavar": "COL", "nargs": "+", "action": "extend", "default": []}
    parser.add_argument("--group", metavar="COL", required=True, help="the column of groups")
    parser.add_argument("--feature", **columns, help="numeric columns (default: all, if no others are named)")
    parser.add_argument("--ordinal", **columns, help="numeric columns to compare by rank, such as stages")
    parser.add_argument("--categorical", **columns, help="columns of categories")
    parser.add_argument("--reference", metavar="VALUE", help="compare each group with this one alone")
    parser.add_argument("--participant", metavar="COL", help="count each person once, by their mean")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from analysis.stats.categories import compare_categories
    from analysis.stats.groups import compare_groups
    from analysis.stats.samples import adjust

    table = load_table(arguments, [arguments.group, arguments.participant, *arguments.categorical])
    group = column(table, arguments.group)
    ordinal, categorical = (
        [column(table, name) for name in names] for names in (arguments.ordinal, arguments.categorical)
    )
    numeric = list(dict.fromkeys([*(column(table, name) for name in arguments.feature), *ordinal]))
    if not numeric and not categorical:
        numeric = list(table.select_dtypes("number"))
    if not numeric + categorical or group in numeric + categorical or set(numeric) & set(categorical):
        raise InputError(
            "Name each column to compare once, with --feature, --ordinal or --categorical, and not the "
            "--group."
        )
    table = table.assign(**{name: numbers(table, name) for name in numeric})
    if arguments.participant:
        table = _once_each(table, column(table, arguments.participant), numeric, [group, *categorical])
    labels = table[group]
    reference = labels[matches(labels, arguments.reference)].iloc[0] if arguments.reference else None

    found: dict[str, Any] = {}
    unavailable = {}
    for name in (*numeric, *categorical):
        try:
            if name in categorical:
                found[name] = compare_categories(table[name], labels, seed=arguments.seed)
            else:
                found[name] = compare_groups(
                    table[name], labels, ordinal=name in ordinal, reference=reference, seed=arguments.seed
                )
        except Unavailable as reason:
            unavailable[name] = str(reason)
    if not found:
        raise InputError("{}: {}".format(*next(iter(unavailable.items()))))
    adjusted = dict(zip(found, adjust([result.p_value for result in found.values()]), strict=True))
    if arguments.json:
        comparisons = {name: vars(found[name]) | {"adjusted_p_value": adjusted[name]} for name in found}
        print_json({"group": group, "comparisons": comparisons, "unavailable": unavailable})
        return
    for name, result in found.items():
        print_comparison(name, result, adjusted[name])
    for name, why in unavailable.items():
        print(f"\n{name}: {why}")


def _once_each(table: "pd.DataFrame", person: str, numeric: list[str], fixed: list[str]) -> "pd.DataFrame":
    people = table.groupby(table[person].to_numpy())
    for name in fixed:
        if (values := people[name].nunique()).max() > 1:
            raise InputError(
                f"Participant {values.idxmax()} has more than one {name}. Choose rows with --where."
            )
    return people.agg(dict.fromkeys(numeric, "mean") | dict.fromkeys(fixed, "first"))
