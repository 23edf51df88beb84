"""The first byte, the total time and the memory of each download, through waitress, beside release 0.1.0.

    python -m benchmarks.exports [--people 3000] [--cap 15] [--only REGEX]

Each file is read by a library that did not write it, and compared with the table that was imported.
The baseline is stopped after `--cap` seconds on any one file. It needs Linux.
"""

import argparse
import io
import json
import re
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import docx
import numpy as np
import pandas as pd
import pyreadstat

from benchmarks.baseline import Release, releases
from benchmarks.export_timing import Timing
from benchmarks.wide_study import PEOPLE, SCORES, filled_study, wide_table
from gaitportal.cli.output import print_table

FIRST_BYTE_S, OWN_CAP_S = 2.0, 120.0
SPEED = "gait_speed_mps__6mwt__usual"
KEYS = ["participant", "time_point"]
EXPORT = "/api/v1/studies/{study}/export/?layout="
CHANGE = f"/studies/{{study}}/responsiveness/?measure={SPEED}&run=1"
OVERVIEW = f"/studies/{{study}}/cohort/?measure={SPEED}&run=1"
Check = Callable[[Path, pd.DataFrame], bool]


class Download(NamedTuple):
    address: str
    is_right: Check
    is_in_baseline: bool = True
    is_streamed: bool = True
    """Otherwise it is sent whole, and the page says from the click on that it is being prepared."""


def holds_every_value(read: Callable[[Path], pd.DataFrame]) -> Check:
    def check(path: Path, imported: pd.DataFrame) -> bool:
        table = read(path)
        if "measure" in table:
            values = table[table["measure"].isin(imported.columns)]
            table = values.pivot(index=KEYS, columns="measure", values="value").reset_index()
        found = table.set_index(KEYS).loc[imported.index, imported.columns]
        return len(table) == len(imported) and np.allclose(found.astype(float), imported, rtol=1e-12, atol=0)

    return check


def csv_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, low_memory=False)


def sheet(path: Path) -> pd.DataFrame:
    return pd.read_excel(path, "Data", engine="calamine")


def member(path: Path, name: str) -> pd.DataFrame:
    with zipfile.ZipFile(path) as archive:
        return pd.read_csv(archive.open(name), low_memory=False)


def redcap_records(path: Path, imported: pd.DataFrame) -> bool:
    records = member(path, "records.csv")
    return len(records) == len(imported) and records["berg"].sum() == imported["berg"].sum()


def labelled(read: Callable[[Path], pd.DataFrame]) -> Check:
    """By the columns whose names both programs keep."""

    def check(path: Path, imported: pd.DataFrame) -> bool:
        return holds_every_value(read)(path, imported[[*SCORES, SPEED]])

    return check


def lists_everyone(column: str) -> Check:
    return lambda path, imported: set(csv_table(path)[column].dropna()) == set(imported.index.levels[0])


def is_document(path: Path, imported: pd.DataFrame) -> bool:
    return bool(docx.Document(str(path)).tables)


DOWNLOADS = {
    "Wide CSV": Download(f"{EXPORT}wide", holds_every_value(csv_table)),
    "Long CSV": Download(f"{EXPORT}long", holds_every_value(csv_table)),
    "Wide Excel": Download(f"{EXPORT}wide&file_type=xlsx", holds_every_value(sheet)),
    "Long Excel": Download(f"{EXPORT}long&file_type=xlsx", holds_every_value(sheet)),
    "Dictionary": Download(
        f"{EXPORT}dictionary", lambda path, imported: {*imported} <= {*csv_table(path)["column"]}
    ),
    "REDCap": Download(f"{EXPORT}redcap", redcap_records),
    "Archive": Download(f"{EXPORT}archive", holds_every_value(lambda path: member(path, "wide.csv"))),
    "Audit trail": Download("/studies/{study}/monitor/audit/download/", lists_everyone("participant")),
    "SPSS": Download(
        f"{EXPORT}wide&file_type=sav",
        labelled(lambda path: pyreadstat.read_sav(path, apply_value_formats=True)[0]),
        is_in_baseline=False,
    ),
    "Stata": Download(f"{EXPORT}wide&file_type=dta", labelled(pd.read_stata), is_in_baseline=False),
    "Frozen version": Download("/frozen/1/table.csv", holds_every_value(csv_table), is_in_baseline=False),
    "Result table": Download(f"{CHANGE}&download=people", lists_everyone("Participant"), is_streamed=False),
    "Word, overview": Download(
        f"{OVERVIEW}&download=word", is_document, is_in_baseline=False, is_streamed=False
    ),
    "Word, progress": Download(
        "/studies/{study}/?download=word", is_document, is_in_baseline=False, is_streamed=False
    ),
}


def measure(
    release: Release, names: list[str], people: int, cap_s: float, imported: pd.DataFrame
) -> dict[str, Timing]:
    baseline = releases()[0]
    with tempfile.TemporaryDirectory() as folder:
        study = filled_study(baseline, release, Path(folder), people)
        addresses = {name: DOWNLOADS[name].address.format(study=study.id) for name in names}
        if release != baseline:
            analyses = [address.format(study=study.id) for address in (CHANGE, OVERVIEW)]
            study.site.python(
                f"from benchmarks.export_timing import prepare; prepare({study.id}, {analyses})"
            )
        printed = study.site.python(
            "import json; from benchmarks.export_timing import time_downloads\n"
            f"print(json.dumps(time_downloads({addresses}, {study.tokens['owner']!r}, {folder!r}, {cap_s})))"
        )
        timings = {name: Timing(*timing) for name, timing in json.loads(printed).items()}
        for name, timing in timings.items():
            if timing.status not in (200, None):
                raise SystemExit(f"{release.name}, {name}: status {timing.status}")
            if timing.total_s and not DOWNLOADS[name].is_right(Path(folder, name), imported):
                raise SystemExit(f"{release.name}, {name}: the file differs from what was imported.")
        return timings


def cells(timing: Timing | None, cap_s: float) -> list[str]:
    if timing is None:
        return ["", "", ""]
    times = [f"{s:.2f}" if s else f"over {cap_s:g} (cap)" for s in (timing.first_byte_s, timing.total_s)]
    return [*times, f"{timing.added_mb:.0f}"]


def speed_up(before: Timing | None, now: Timing, cap_s: float) -> str:
    if not (before and now.total_s):
        return ""
    return f"{before.total_s / now.total_s:.1f}" if before.total_s else f"over {cap_s / now.total_s:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=PEOPLE)
    parser.add_argument("--cap", type=float, default=15, help="seconds for each of the baseline's files")
    parser.add_argument("--only", default="", help="a regular expression for the names of the downloads")
    arguments = parser.parse_args()
    baseline, checkout = releases()
    table = pd.read_csv(io.StringIO(wide_table(baseline, arguments.people))).set_index(KEYS)
    imported = table.loc[:, next(iter(SCORES)) :]
    names = [name for name in DOWNLOADS if re.search(arguments.only, name)]
    released = [name for name in names if DOWNLOADS[name].is_in_baseline]
    before = measure(baseline, released, arguments.people, arguments.cap, imported) if released else {}
    now = measure(checkout, names, arguments.people, OWN_CAP_S, imported)
    print(f"Simulated: {arguments.people:,} participants, {imported.size:,} values. Wall seconds.")
    print("* Sent whole. From the click on, the page says that the file is being prepared.")
    columns = ["first byte", "total", "added MB"]
    print_table(
        ["Download", *(f"{r.name} {c}" for r in (baseline, checkout) for c in columns), "Times faster"],
        (
            [
                name + " *" * (not DOWNLOADS[name].is_streamed),
                *cells(before.get(name), arguments.cap),
                *cells(now[name], OWN_CAP_S),
                speed_up(before.get(name), now[name], arguments.cap),
            ]
            for name in names
        ),
    )
    missed = [
        name
        for name, timing in now.items()
        if not timing.total_s or (DOWNLOADS[name].is_streamed and (timing.first_byte_s or 0) > FIRST_BYTE_S)
    ]
    if missed:
        raise SystemExit(f"Unfinished, or without a first byte in {FIRST_BYTE_S:g} s: {', '.join(missed)}")


if __name__ == "__main__":
    main()
