"""A short file of plain numbers is read without pandas, and must read the same."""

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import as_source, text
from analysis.readers.text_columns import plain_numbers

ODD_ROWS = [
    "", " ", "1|2|3", " 1| +2.|-.3e1", "1|2|3|4|5", "1||3", "1|2", "1|nan|3", "1|inf|3", "1|1e21|3", "1|-|3",
    '"1"|2|3', '1|2|3|"a\n4|5|6|b"', "#1|2|3", "1|2|3#", "1_0|2|3", "0x10|2|3", "1d2|2|3", "1\xa0000|2|3",
    "1\x0c2|3|4", "−1|2|3", "1|True|3", "1700000000123456789|2|3", "1 2|3|4", "|1|2|3",
]  # fmt: skip


def read(content):
    file = text.TextFile(as_source(content, "walk.csv"))
    try:
        return np.column_stack(list(file.numbers(file.table_header(), [2, 0, 1]).values()))
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_numpy_and_pandas_agree_on_every_kind_of_row(delimiter, monkeypatch):
    usual = "0.01|-9.81|1e-3\r\n" * 150
    files = [f"t|x|y\r\n{usual}{row}\r\n{usual}".replace("|", delimiter).encode() for row in ODD_ROWS]
    quick = [read(content) for content in files]
    monkeypatch.setattr(text, "plain_numbers", lambda *_: None)
    for row, content, found in zip(ODD_ROWS, files, quick, strict=True):
        np.testing.assert_array_equal(found, read(content), err_msg=row)


def test_columns_come_in_the_order_asked_for():
    assert plain_numbers("1,a,3\n4,,6\n", ",", [2, 0, 2]).tolist() == [[3, 1, 3], [6, 4, 6]]
