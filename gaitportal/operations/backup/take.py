"""Taking a backup while the site is in use."""

import gc
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from analysis.errors import InputError
from gaitportal import __version__
from gaitportal.core.outages import DISK_FULL, WHY_NO_WRITES, outage_cause
from gaitportal.core.snapshot import one_moment
from gaitportal.operations import releases
from gaitportal.operations.backup import archive, tables
from gaitportal.operations.storage import flush_to_disk, stored_names

DEMO_ACCOUNTS = "demo-accounts.json"
ATTEMPTS = 3


@dataclass(frozen=True)
class BackupSummary:
    file_count: int
    size_bytes: int
    # Rows refer to these, but the file store had already lost them.
    missing_files: list[str]
    # Why the status page will not list this backup.
    unrecorded_because: str | None = None


class _FileErased(Exception):
    """A file was erased between the snapshot of the rows and its turn to be copied."""


def take_backup(path: Path) -> BackupSummary:
    _connect_even_if_full()
    loader = MigrationLoader(connection)
    if not loader.applied_migrations:
        raise InputError("The database is empty, so there is nothing to back up.")
    releases.refuse_newer_data(loader)
    migrations = sorted(loader.applied_migrations)
    models = tables.models_at(loader, migrations)
    for _ in range(ATTEMPTS):
        try:
            taken = _write(path, migrations, models)
        except _FileErased:
            continue
        except OSError as error:
            if outage_cause(error) != DISK_FULL:
                raise
            raise InputError(
                f"The disk that holds {path.resolve().parent} is full, so no backup was written. "
                "Free some space, or write the backup to another disk."
            ) from None
        flush_to_disk(path.parent)
        return replace(taken, unrecorded_because=_record(taken, models))
    raise InputError("Files kept being erased during the backup. Try again when the site is less busy.")


def _connect_even_if_full() -> None:
    """SQLite needs room for its -shm file even to read, unless one connection has the database to itself."""
    try:
        return releases.connect()
    except InputError as error:
        if connection.vendor != "sqlite" or outage_cause(error) != DISK_FULL:
            raise
    gc.collect()  # Django leaves the connection that failed open, and it still holds a lock.
    options = connection.settings_dict["OPTIONS"]
    options["init_command"] = f"PRAGMA locking_mode=EXCLUSIVE; {options['init_command']}"
    return releases.connect()


def _record(taken: BackupSummary, models: dict[str, tables.Model]) -> str | None:
    """The archive is whole by now, whatever becomes of this."""
    try:
        if record := models.get("operations_backup"):
            record._base_manager.create(size_bytes=taken.size_bytes)
    except DatabaseError as error:
        if (cause := outage_cause(error)) is None:
            raise
        return WHY_NO_WRITES[cause]
    return None


def _write(path: Path, migrations: list[tuple[str, str]], models: dict[str, tables.Model]) -> BackupSummary:
    with archive.writing(path) as writer:
        with one_moment():
            taken_at = timezone.now()
            for table, model in models.items():
                if table not in tables.TRANSIENT:
                    writer.add(f"tables/{table}.jsonl", tables.dump(model))
            last_ids = {table: tables.last_id(model) for table, model in models.items()}
            referenced = _referenced_files(models)
        copied = {name for name in _files_as_of(taken_at, referenced) if _copy(name, writer)}
        missing = referenced - copied
        if missing and missing - _referenced_files(models):
            raise _FileErased
        if (accounts := settings.DATA_DIR / DEMO_ACCOUNTS).exists():
            writer.add(DEMO_ACCOUNTS, [accounts.read_bytes()])
        writer.manifest |= {
            "release": __version__,
            "taken_at": taken_at.isoformat(),
            "migrations": migrations,
            "last_ids": {table: value for table, value in last_ids.items() if value},
        }
    return BackupSummary(len(copied), path.stat().st_size, sorted(missing))


def _referenced_files(models: dict[str, tables.Model]) -> set[str]:
    return set().union(*map(tables.file_names, models.values()))


def _files_as_of(moment: datetime, referenced: set[str]) -> Iterator[str]:
    """A file is stored before its row. So a later one is not needed, and may be only half written."""
    for name in stored_names():
        try:
            if name in referenced or default_storage.get_modified_time(name) < moment:
                yield name
        except FileNotFoundError:
            continue


def _copy(name: str, writer: archive.ArchiveWriter) -> bool:
    try:
        file = default_storage.open(name)
    except FileNotFoundError:
        return False
    with file:
        writer.add(f"files/{name}", archive.chunks_of(file))
    return True
