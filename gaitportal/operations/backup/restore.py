"""Restoring a verified backup into an installation that holds no data."""

import os
import zipfile
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from analysis.errors import InputError
from gaitportal.core.outages import DISK_FULL, outage_cause
from gaitportal.operations import releases, schema
from gaitportal.operations.backup import tables
from gaitportal.operations.backup.archive import Manifest
from gaitportal.operations.backup.take import DEMO_ACCOUNTS
from gaitportal.operations.storage import stored_names

# A site that has been started, but never used, has rows in these alone.
BOOKKEEPING = {
    *tables.TRANSIENT,
    "auth_permission",
    "django_content_type",
    "django_migrations",
    "operations_backup",
    "operations_release",
}


def restore_backup(path: Path, manifest: Manifest) -> None:
    """Migrate to the backup's release, load it, and migrate on to this one."""
    releases.connect()
    executor = MigrationExecutor(connection)
    migrations = [(app, name) for app, name in manifest["migrations"]]
    releases.refuse_newer("This backup", [manifest["release"]], migrations, executor.loader)
    _refuse_unless_empty()
    if set(executor.loader.applied_migrations) - set(migrations):
        raise InputError("The backup is older than this database's tables. Restore into a new, empty one.")
    _migrate_to(executor, migrations)
    models = tables.models_at(executor.loader, migrations)
    try:
        with zipfile.ZipFile(path) as backup, transaction.atomic():
            _load_tables(backup, models, manifest["last_ids"])
            _store_files(backup)
    except BaseException as error:
        for name in list(stored_names()):
            default_storage.delete(name)
        (settings.DATA_DIR / DEMO_ACCOUNTS).unlink(missing_ok=True)
        if outage_cause(error) == DISK_FULL:
            raise InputError(
                "The disk is full, so nothing was restored. Free some space, then try again."
            ) from None
        if isinstance(error, DatabaseError):
            raise InputError(f"The database refused the backup, so nothing was restored: {error}") from error
        raise
    schema.migrate()


def _refuse_unless_empty() -> None:
    if any(_has_rows(table) for table in set(connection.introspection.table_names()) - BOOKKEEPING):
        raise InputError("The database already holds data. Restore into an empty folder and database.")
    if any(stored_names()):
        raise InputError("The file store already holds data. Restore into an empty one.")


def _has_rows(table: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
        return cursor.fetchone() is not None


def _migrate_to(executor: MigrationExecutor, migrations: list[tuple[str, str]]) -> None:
    if schema.is_blank(executor):
        schema.create_tables(executor, migrations)
        return
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(None, plan=[step for step in plan if (step[0].app_label, step[0].name) in migrations])


def _load_tables(backup: zipfile.ZipFile, models: dict[str, tables.Model], last_ids: dict[str, int]) -> None:
    for table, model in models.items():
        if _has_rows(table):
            connection.cursor().execute(f"DELETE FROM {connection.ops.quote_name(table)}")
        if table not in tables.TRANSIENT:
            with backup.open(f"tables/{table}.jsonl") as lines:
                tables.load(model, iter(lines))
        if table in last_ids:
            tables.set_last_id(model, last_ids[table])
    connection.check_constraints()


def _store_files(backup: zipfile.ZipFile) -> None:
    for member in backup.namelist():
        if member.startswith("files/"):
            with backup.open(member) as content:
                default_storage.save(member.removeprefix("files/"), File(content))
        elif member == DEMO_ACCOUNTS:
            descriptor = os.open(settings.DATA_DIR / member, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
            with open(descriptor, "wb") as accounts:
                accounts.write(backup.read(member))
