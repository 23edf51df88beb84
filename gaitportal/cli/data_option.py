"""The `--data` option of the commands that work on an installation."""

import argparse
from pathlib import Path


def add_data_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        metavar="DIR",
        help="the data folder (default: $GAITPORTAL_DATA, or else ./gaitportal-data)",
    )
