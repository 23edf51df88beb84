"""Where the public recordings are, and how a comparison with their references is printed."""

import csv
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: list[list[str]]
    targets: dict[str, bool]
    """What was measured, and whether it meets its target."""


def data_folder() -> Path:
    """The folder that the command line names, or else the usual one."""
    data = next((Path(argument) for argument in sys.argv[1:] if not argument.startswith("--")), DATA)
    if not data.is_dir():
        sys.exit(f"The public recordings are not in {data}.")
    return data


def reference_rows(folder: Path) -> list[dict[str, str]]:
    with open(folder / "reference.csv", newline="") as file:
        return list(csv.DictReader(file))


def print_tables(found: Iterable[Table]) -> int:
    """Print them as Markdown, and return the exit status: 1 if a target is missed."""
    all_met = True
    for table in found:
        print(f"### {table.title}\n")
        for row in (table.header, ["---"] * len(table.header), *table.rows):
            print("|", " | ".join(row), "|")
        print()
        for measured, met in table.targets.items():
            print(f"- {'Met' if met else 'MISSED'}: {measured}")
            all_met &= met
        print()
    return 0 if all_met else 1
