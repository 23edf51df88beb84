"""`python -m tests.on_postgres [pytest arguments]`: the database tests, on a new PostgreSQL server."""

import os
import subprocess
import sys

import pytest


def pytest_collection_modifyitems(config, items):
    """pytest loads this module as a plugin. Tests that need no database have nothing new to show here."""
    wanted = [item for item in items if _uses_database(item)]
    config.hook.pytest_deselected(items=[item for item in items if not _uses_database(item)])
    items[:] = wanted


def _uses_database(item):
    return item.get_closest_marker("django_db") or {"db", "transactional_db"} & set(item.fixturenames)


def main():
    from tests.support.services import running_postgres  # Not before pytest has loaded it as a plugin.

    try:
        with running_postgres() as server:
            # Each test is rolled back, so autovacuum would find every table empty and mislead the planner.
            server.configure("autovacuum", "off")
            command = [sys.executable, "-m", "pytest", "-p", "tests.on_postgres", *sys.argv[1:]]
            return subprocess.call(command, env=os.environ | {"TEST_DATABASE_URL": server.new_database()})
    except pytest.skip.Exception as reason:
        print(reason)
        return 1 if os.environ.get("CI") else 0


if __name__ == "__main__":
    sys.exit(main())
