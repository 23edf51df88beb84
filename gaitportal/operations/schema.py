"""Migrating the database. An empty one gets its tables directly, in a tenth of the time.

Replaying the migrations renders every model anew at each step, and SQLite rebuilds a table for most of them.
Skipping them is sound while the data migrations do nothing to an empty database, which a test holds them to.
"""

from collections.abc import Collection

from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.state import StateApps


def migrate() -> None:
    """Apply every migration of this release."""
    executor = MigrationExecutor(connection)
    if is_blank(executor):
        apps = create_tables(executor, executor.loader.graph.nodes)
        emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias, apps=apps, plan=[])
    else:
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def is_blank(executor: MigrationExecutor) -> bool:
    tables = set(connection.introspection.table_names()) - {executor.recorder.Migration._meta.db_table}
    return not tables and not executor.loader.applied_migrations


def create_tables(executor: MigrationExecutor, migrations: Collection[tuple[str, str]]) -> StateApps:
    """Give a blank database the tables that these migrations end with, all or none. Returns their models."""
    graph = executor.loader.graph
    in_order = [
        step
        for step, _ in executor.migration_plan(graph.leaf_nodes(), clean_start=True)
        if (step.app_label, step.name) in migrations
    ]
    apps = executor.loader.project_state([(step.app_label, step.name) for step in in_order]).apps
    executor.recorder.ensure_schema()
    with connection.schema_editor() as editor:
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        for step in in_order:
            executor.recorder.record_applied(step.app_label, step.name)
    return apps
