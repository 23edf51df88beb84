"""Bringing the database up to this release, with a way back."""

from collections.abc import Callable

from django.conf import settings
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from gaitportal import __version__
from gaitportal.operations import disk, releases, schema
from gaitportal.operations.backup.take import take_backup
from gaitportal.operations.models import Release


def upgrade(announce: Callable[[str], None]) -> None:
    disk.require_space(announce)
    releases.connect()
    executor = MigrationExecutor(connection)
    releases.refuse_newer_data(executor.loader)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        if executor.loader.applied_migrations:
            name = f"before-{__version__}-{timezone.now():%Y%m%d-%H%M%S}.zip"
            archive = settings.DATA_DIR / "backups" / name
            archive.parent.mkdir(mode=0o700, exist_ok=True)
            announce(f"Backing up to {archive} before the upgrade.")
            take_backup(archive)
        schema.migrate()
    Release.objects.get_or_create(version=__version__)
