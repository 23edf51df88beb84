"""CSV, TSV and Excel tables as people save them.

`read_cells` gives the cells as text, with the row numbers that their owner sees. The parsers turn
text into numbers and dates, and report what is ambiguous. `read_table` joins the two.
"""

from analysis.readers.tables.cells import Cells, Row, read_cells
from analysis.readers.tables.dates import day_comes_first, parse_date
from analysis.readers.tables.frame import find_column, read_table
from analysis.readers.tables.numbers import MISSING_WORDS, Ambiguous, decimal_mark, parse_number

__all__ = [
    "MISSING_WORDS",
    "Ambiguous",
    "Cells",
    "Row",
    "day_comes_first",
    "decimal_mark",
    "find_column",
    "parse_date",
    "parse_number",
    "read_cells",
    "read_table",
]
