"""`gaitportal analyze select`: find the few features that tell two classes apart."""

import argparse
from typing import Any

from gaitportal.cli.learning import add_class_arguments, add_model_arguments, train_from
from gaitportal.cli.model_card import print_card
from gaitportal.cli.output import print_json
from gaitportal.cli.parser import Commands


def register(methods: Commands) -> None:
    parser = methods.add_parser("select", help="select features, and cluster a held-back group with them")
    add_model_arguments(parser, ("brasiliano", "herbers"))
    add_class_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    report = train_from(arguments)
    selected = _selected(report)
    if arguments.json:
        print_json({"selected": selected, **report})
    else:
        print(f"Selected: {', '.join(selected) or 'no feature'}\n")
        print_card(report)


def _selected(report: dict[str, Any]) -> list[str]:
    if "herbers" in report:
        return [entry["feature"] for entry in report["herbers"]["sets"][0]["common"]]
    if study := report["brasiliano"]["study"]:
        return study["selected"]
    return [entry["feature"] for entry in report["brasiliano"]["model_features"]]
