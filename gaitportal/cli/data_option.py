"""The `--data` option of the commands that work on an installation."""

import argparse
import os
from pathlib import Path

from analysis.errors import InputError
from gaitportal.processes import DATABASE_FILE, data_folder


def add_data_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        metavar="DIR",
        help="the data folder (default: $GAITPORTAL_DATA, or else ./gaitportal-data)",
    )


def existing_data_folder(given: Path | None) -> Path:
    """Starting Django on a mistyped folder would create it."""
    folder = data_folder(given)
    if not os.environ.get("DATABASE_URL") and not (folder / DATABASE_FILE).exists():
        raise InputError(f"{folder} holds no gaitportal data. Name the data folder with --data.")
    return folder
