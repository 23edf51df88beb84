"""`gaitportal analyze`: statistics and models on any table."""

from gaitportal.cli.parser import Commands, register_all


def register(commands: Commands) -> None:
    from gaitportal.cli import analyses

    parser = commands.add_parser("analyze", help="run statistics or a model on a CSV or Excel table")
    register_all(analyses, parser.add_subparsers(metavar="METHOD", required=True))
