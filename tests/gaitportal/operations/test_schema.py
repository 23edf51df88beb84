"""A new database, whose tables are created directly, is the one that the migrations give."""

import re
import sqlite3
from contextlib import closing

import pytest
from django.contrib.contenttypes.models import ContentType
from django.db import connection

from gaitportal.operations import schema
from gaitportal.processes import DATABASE_FILE
from tests.support.schema import migrated_database
from tests.support.site import Site

# Without the ids and times, which depend on the order of creation.
BOOKKEEPING = {
    "django_migrations": "app, name",
    "django_content_type": "app_label, model",
    "auth_permission": "codename, name",
}
POSTGRES_CATALOGUE = """
SELECT table_name, column_name, concat_ws(' ', udt_name, character_maximum_length, numeric_precision,
    numeric_scale, is_nullable, column_default, is_identity, collation_name)
FROM information_schema.columns WHERE table_schema = current_schema
UNION ALL SELECT conrelid::regclass::text, 'constraint', pg_get_constraintdef(oid)
FROM pg_constraint WHERE connamespace = current_schema::regnamespace
UNION ALL SELECT tablename, 'index', replace(replace(indexdef, indexname, ''), schemaname || '.', '')
FROM pg_indexes WHERE schemaname = current_schema
"""


def clauses(sql):
    """A statement's columns and constraints, in any order: rebuilding a table moves the altered column."""
    head, _, body = sql.partition("(")
    return head, sorted(re.split(r', (?="\w+" [a-z]|CONSTRAINT )', body.removesuffix(")")))


def sqlite_contents(path):
    with closing(sqlite3.connect(path)) as database:
        objects = database.execute("SELECT name, type, sql FROM sqlite_master WHERE sql NOT NULL").fetchall()
        rows = {
            name: sorted(database.execute(f"SELECT {BOOKKEEPING.get(name, '*')} FROM {name}"))
            for name, kind, _ in objects
            if kind == "table" and name not in ("sqlite_sequence", "operations_release")
        }
    return {name: clauses(sql) if kind == "table" else sql for name, kind, sql in objects}, rows


def postgres_contents():
    with connection.cursor() as cursor:
        cursor.execute(POSTGRES_CATALOGUE)
        return sorted(cursor.fetchall())


@pytest.mark.slow
@pytest.mark.django_db
def test_a_new_database_has_the_tables_and_rows_of_a_migrated_one(tmp_path, request):
    if connection.vendor == "sqlite":
        site = Site(tmp_path)
        site.command("migrate").check_returncode()
        assert sqlite_contents(site.data / DATABASE_FILE) == sqlite_contents(migrated_database())
    else:
        request.addfinalizer(ContentType.objects.clear_cache)
        migrated = postgres_contents()
        connection.cursor().execute("CREATE SCHEMA blank; SET LOCAL search_path = blank")
        schema.migrate()
        assert postgres_contents() == migrated
