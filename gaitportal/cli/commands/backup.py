"""`gaitportal backup`: one archive of the database and the files."""

import argparse
import sys
from pathlib import Path

from gaitportal.cli.data_option import add_data_option, existing_data_folder
from gaitportal.cli.parser import Commands
from gaitportal.processes import start_django


def register(commands: Commands) -> None:
    parser = commands.add_parser("backup", help="write all data to one archive; the site may stay in use")
    parser.add_argument("archive", type=Path, metavar="ARCHIVE", help="the file to write")
    add_data_option(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    start_django(existing_data_folder(arguments.data))
    from gaitportal.operations.backup.take import take_backup

    taken = take_backup(arguments.archive)
    print(
        f"Wrote {arguments.archive}: all rows and {taken.file_count} files, {taken.size_bytes / 1e6:.1f} MB."
    )
    if taken.unrecorded_because:
        unlisted = "The backup was written, but the status page will not list it."
        print("gaitportal:", unlisted, taken.unrecorded_because, file=sys.stderr)
    if taken.missing_files:
        print(
            f"gaitportal: {len(taken.missing_files)} files are missing from the file store and the backup, "
            f"such as {taken.missing_files[0]!r}. Keep your earlier backups.",
            file=sys.stderr,
        )
    return 1 if taken.missing_files else 0
