"""`gaitportal restore`: a backup into an empty installation."""

import argparse
from pathlib import Path

from analysis.errors import InputError
from gaitportal.cli.data_option import add_data_option
from gaitportal.cli.parser import Commands
from gaitportal.processes import DATABASE_FILE, data_folder, start_django

# What a start, or a new volume, leaves in a folder before anyone has used the site.
NOT_DATA = ("files", f"{DATABASE_FILE}*", "lock", "logs", "lost+found", "queue", "secret-key")


def register(commands: Commands) -> None:
    parser = commands.add_parser("restore", help="verify a backup and restore it into an empty installation")
    parser.add_argument("archive", type=Path, metavar="ARCHIVE", help="a file that `backup` wrote")
    add_data_option(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from gaitportal.operations.backup.archive import verify
    from gaitportal.operations.folder import locked

    folder = data_folder(arguments.data)
    manifest = verify(arguments.archive, unpack_to=folder)
    for entry in folder.iterdir() if folder.is_dir() else ():
        if not any(map(entry.match, NOT_DATA)) and entry != arguments.archive.resolve():
            raise InputError(f"{folder} already holds data ({entry.name}). Restore into an empty folder.")
    with locked(folder):
        start_django(folder)
        from gaitportal.operations.backup.restore import restore_backup

        restore_backup(arguments.archive, manifest)
    print(f"Restored the backup of {manifest['taken_at'][:16].replace('T', ' ')} UTC.")
