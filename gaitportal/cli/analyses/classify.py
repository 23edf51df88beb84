"""`gaitportal analyze classify`: tell one class from the rest."""

import argparse

from gaitportal.cli.learning import add_class_arguments, add_model_arguments, train_from
from gaitportal.cli.model_card import print_card
from gaitportal.cli.output import print_json
from gaitportal.cli.parser import Commands


def register(methods: Commands) -> None:
    parser = methods.add_parser("classify", help="tell one class from the rest, with nested validation")
    add_model_arguments(parser, ("default", "herbers", "brasiliano"))
    add_class_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    (print_json if arguments.json else print_card)(train_from(arguments))
