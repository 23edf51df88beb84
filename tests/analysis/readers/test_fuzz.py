"""Whatever is done to a file, a reader returns a result or raises InputError."""

import io
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.readers import preview, propose_mapping, propose_positions, read_sensor_file
from analysis.readers.tables import parse_date, parse_number, read_table
from tests.analysis.readers.exports import plain, xsens, zipped
from tests.analysis.readers.test_tables import SAVED_AS

PIECES = [
    b"",
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b'"',
    b" ",
    b"-",
    b".",
    b"\0",
    b"\xff",
    b"1e999",
    b"9" * 30,
    b"nan",
    b"inf",
    b"0",
    b"12:00:00",
    b"2020-01-01 00:00:00",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 1000),
        st.sampled_from([0, 1, 8, 100, 10**6]),
        st.sampled_from(PIECES) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)
SPECIMENS = [
    "formats/xsens/*SPACE*",
    "formats/movella-dot/D4CA*",
    "formats/apdm/imuData01.csv",
    "formats/apdm/apdm_format7.csv",
    "formats/shimmer/*",
    "formats/axivity/ax6*",
    "formats/moticon/text*",
    "healthy-treadmill/slow/SA.csv",
    "parkinson-insoles/walks/GaCo01*",
    "balance/force-plate/BDS00001*",
]


def edited(content, edits):
    for thousandths, length, piece in edits:
        start = len(content) * thousandths // 1000
        content = content[:start] + piece + content[start + length :]
    return content


def read_in_every_way(content):
    mapping = None
    with suppress(InputError):
        mapping = propose_mapping(preview(content))
    with suppress(InputError):
        propose_positions(read_sensor_file(content, mapping=mapping).signals)
    with suppress(InputError):
        read_table(content)


@pytest.mark.parametrize("pattern", SPECIMENS)
@given(edits=EDITS)
def test_damaged_specimens(shared_data, pattern, edits):
    with next(shared_data.glob(pattern)).open("rb") as stream:
        lines = io.BytesIO(stream.read(20_000)).readlines()[:16]
    read_in_every_way(edited(b"".join(lines), edits))


@pytest.mark.parametrize(
    "content",
    [
        plain()[:400],
        plain()[:400].replace(b"acc_", b"a"),
        zipped({"a.txt": xsens(rows=5)}),
        SAVED_AS["titles"],
        SAVED_AS["Excel"],
        SAVED_AS["UTF-16 with tabs"],
    ],
    ids=["plain", "unknown", "zip", "table", "workbook", "utf-16"],
)
@given(edits=EDITS)
def test_damaged_files(content, edits):
    read_in_every_way(edited(content, edits))


@given(st.text("0123456789.,-/ eE+:Mar²٣", max_size=14))
def test_any_cell(text):
    for parse in (parse_number, parse_date):
        with suppress(InputError):
            parse(text)
