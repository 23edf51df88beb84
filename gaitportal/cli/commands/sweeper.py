"""`gaitportal sweeper`: the process that recovers lost jobs and starts scheduled ones."""

import argparse

from gaitportal.cli.data_option import add_data_option
from gaitportal.cli.parser import Commands
from gaitportal.processes import start_django, stop_request


def register(commands: Commands) -> None:
    parser = commands.add_parser("sweeper", help="recover lost jobs and start scheduled ones (part of `up`)")
    add_data_option(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    stop = stop_request()
    start_django(arguments.data)
    from gaitportal.jobs.sweeper import sweep_until

    sweep_until(stop)
