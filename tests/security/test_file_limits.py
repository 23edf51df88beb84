import subprocess
import sys

from analysis.readers.tables.cells import read_cells
from tests.security.oversized import CASES, CELL, workbook
from tests.support.site import environment


def test_files_past_each_limit_are_refused_under_a_memory_cap(tmp_path):
    command = [sys.executable, "-m", "tests.security.oversized", tmp_path]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    refusals = dict(line.split(": ", 1) for line in done.stdout.splitlines())
    assert not {
        name: refusals.get(name) for name, (*_, words) in CASES.items() if words not in refusals.get(name, "")
    }


def test_a_sheet_with_one_long_note_and_no_stated_places_is_read(tmp_path):
    """Its 4,000 short texts would be past the limit if each were taken for the longest."""
    short, note = (f'<row><c t="s"><v>{index}</v></c>{CELL}</row>' for index in (0, 1))
    workbook(short * 4000 + note, f"code</t></si><si><t>{'x' * 30_000}")(tmp_path / "table")
    assert read_cells(tmp_path / "table", header_row=1).rows[-1] == (4001, ("x" * 30_000, "1"))
