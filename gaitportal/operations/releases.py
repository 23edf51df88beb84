"""Which release wrote the data, and whether this one can open it."""

from collections.abc import Iterable

from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from packaging.version import Version

from analysis.errors import InputError
from gaitportal import __version__
from gaitportal.core.outages import DISK_FULL, WHY_NO_WRITES, outage_cause
from gaitportal.operations.models import Release


def connect() -> None:
    try:
        connection.ensure_connection()
    except DatabaseError as error:
        if outage_cause(error) == DISK_FULL:
            raise InputError(WHY_NO_WRITES[DISK_FULL]) from error
        raise InputError(f"The database does not answer: {str(error).splitlines()[0]}") from error


def refuse_newer_data(loader: MigrationLoader) -> None:
    has_releases = Release._meta.db_table in connection.introspection.table_names()
    versions = Release.objects.values_list("version", flat=True) if has_releases else []
    refuse_newer("This data", versions, loader.applied_migrations, loader)


def refuse_newer(
    what: str, versions: Iterable[str], migrations: Iterable[tuple[str, str]], loader: MigrationLoader
) -> None:
    newest = max(map(Version, [__version__, *versions]))
    replaced = {key for migration in loader.replacements.values() for key in migration.replaces}
    if newest > Version(__version__) or set(migrations) - set(loader.disk_migrations) - replaced:
        needed = f"{newest} or later" if newest > Version(__version__) else "the latest"
        raise InputError(
            f"{what} comes from a newer release than this one ({__version__}). "
            f"Install {needed}; nothing was changed."
        )
