"""`gaitportal analyze discriminate`: how well one column tells cases from the rest, and where to cut it."""

import argparse
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError, Unavailable
from gaitportal.cli.output import print_json
from gaitportal.cli.parser import Commands
from gaitportal.cli.statistics import flat, matches, print_statistics
from gaitportal.cli.tables import add_table_arguments, column, load_table, numbers

if TYPE_CHECKING:
    from analysis.stats.roc import Labelled

_LABELS = {
    "n": "People",
    "cases": "Cases",
    "left_out": "Rows left out",
    "auc": "AUC",
    "direction": "Cases are",
    "cutoff": "Youden cut-off",
    "sensitivity": "Sensitivity",
    "sensitivity_corrected": "Sensitivity, bootstrap-corrected",
    "specificity": "Specificity",
    "specificity_corrected": "Specificity, bootstrap-corrected",
    "precision": "Precision",
    "f1": "F1",
    "lr_positive": "LR+",
    "lr_negative": "LR-",
    "prevalence": "Prevalence",
    "post_test_positive": "Probability after a positive result",
    "post_test_negative": "Probability after a negative result",
    "cutoff_cross_validated": "Cut-off, mean of five folds",
}


def register(methods: Commands) -> None:
    parser = methods.add_parser("discriminate", help="ROC curve, cut-off and post-test probabilities")
    add_table_arguments(parser)
    parser.add_argument("--target", metavar="COL", required=True, help="the column that says who is a case")
    parser.add_argument("--positive", metavar="VALUE", required=True, help="the cases' value in that column")
    parser.add_argument("--feature", metavar="COL", required=True, help="the measure to cut")
    parser.add_argument("--prevalence", metavar="P", type=float, help="a fraction (default: the table's own)")
    parser.add_argument("--participant", metavar="COL", help="keeps one person's several rows together")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from analysis.stats.roc import labelled

    table = load_table(arguments, [arguments.participant])
    target = table[column(table, arguments.target)]
    if target.name == column(table, arguments.feature):
        raise InputError("--feature must be another column than --target.")
    cases = matches(target, arguments.positive).astype(float).where(target.notna())
    people = table[column(table, arguments.participant)] if arguments.participant else None
    result = _analyse(labelled(numbers(table, arguments.feature), cases, people), arguments)
    if arguments.json:
        print_json(result)
    else:
        print_statistics(result, _LABELS)


def _analyse(sample: "Labelled", arguments: argparse.Namespace) -> dict[str, Any]:
    from analysis.stats.bootstrap import correct_cutoff
    from analysis.stats.crossvalidation import cross_validate
    from analysis.stats.roc import discriminate

    found = discriminate(sample, prevalence=arguments.prevalence)
    corrected, rates = correct_cutoff(sample, found, seed=arguments.seed), found.accuracy
    unavailable, validated = dict(rates.unavailable), None
    try:
        validated = cross_validate(sample, prevalence=arguments.prevalence, seed=arguments.seed)
    except Unavailable as reason:
        unavailable["cross_validated"] = str(reason)
    warnings = [] if found.sufficient else ["The measure is not shown to tell cases from the rest."]
    return {
        **{
            key: getattr(found, key)
            for key in ("n", "rows", "cases", "others", "left_out", "direction", "p_value")
        },
        **flat(
            auc=found.auc,
            cutoff=corrected.cutoff,
            sensitivity=rates.sensitivity,
            specificity=rates.specificity,
        ),
        **flat(precision=rates.precision, lr_positive=rates.lr_positive, lr_negative=rates.lr_negative),
        **{
            key: getattr(rates, key)
            for key in ("f1", "prevalence", "post_test_positive", "post_test_negative")
        },
        "sensitivity_corrected": corrected.sensitivity,
        "specificity_corrected": corrected.specificity,
        "cutoff_cross_validated": validated.cutoff if validated else None,
        "cross_validated": validated,
        "unavailable": unavailable,
        "warnings": warnings + (validated.warnings if validated else []),
    }
