"""The statistics from which the database plans its queries."""

from django.db import connection

from gaitportal.core.unattached import giving_way


def update_statistics() -> None:
    """Run ANALYZE, one table at a time, because on SQLite it holds the write lock."""
    with connection.cursor() as cursor:
        for table in connection.introspection.django_table_names(only_existing=True):
            with giving_way():
                cursor.execute(f"ANALYZE {connection.ops.quote_name(table)}")


def renew_statistics() -> None:
    """PostgreSQL does this by itself. SQLite would plan for ever with the sizes that it once saw."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_stat1'")
            has_statistics = cursor.fetchone()
        if has_statistics:
            update_statistics()
