"""`gaitportal analyze regress`: predict a number."""

import argparse

from gaitportal.cli.learning import add_model_arguments, train_from
from gaitportal.cli.model_card import print_card
from gaitportal.cli.output import print_json
from gaitportal.cli.parser import Commands


def register(methods: Commands) -> None:
    parser = methods.add_parser("regress", help="predict a number, with nested validation and 90%% intervals")
    add_model_arguments(parser, ("default", "liuzzi"))
    add = parser.add_argument
    add("--range", nargs=2, type=float, metavar=("LOW", "HIGH"), help="the limits of the target's scale")
    add("--mdc", type=float, metavar="X", help="the target's minimal detectable change")
    add("--trials", type=int, metavar="N", default=20, help="Optuna trials of liuzzi (default: %(default)s)")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    (print_json if arguments.json else print_card)(train_from(arguments))
