"""One module for each command. Each has `register(commands)`, and imports heavy libraries only when run."""

from gaitportal.cli.commands import (
    analyze,
    backup,
    extract,
    health,
    inspect,
    migrate,
    reset_link,
    restore,
    sweeper,
    up,
    worker,
)

MODULES = (analyze, backup, extract, health, inspect, migrate, reset_link, restore, sweeper, up, worker)
BY_NAME = {module.__name__.rpartition(".")[2].replace("_", "-"): module for module in MODULES}
