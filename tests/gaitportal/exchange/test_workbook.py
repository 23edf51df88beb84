"""Our workbooks, read by libraries that did not write them, and the count that decides whether one fits."""

import datetime
import io

import openpyxl
import pytest
from django.db import transaction
from django.urls import reverse
from hypothesis import HealthCheck, given, settings
from python_calamine import CalamineWorkbook

from analysis.errors import InputError
from gaitportal.audit.models import AuditEntry
from gaitportal.exchange.exporting import sizes, tables, workbook
from gaitportal.exchange.exporting.contents import ExportContents
from gaitportal.measures.models import FeatureOrigin
from gaitportal.measures.store import store_features
from gaitportal.scores.services import save_score, set_double_entry
from tests.gaitportal.exchange.test_round_trip import PEOPLE, fill, source  # noqa: F401
from tests.support.world import make_session

TEXTS = ["0042", "=1+1", "#N/A", " a <b> & “è” 🦶 ", "two\r\nlines"]
NUMBERS = [0, -3, 0.1 + 0.2, 1e-300, 1.5e22]
DATES = [datetime.date(2024, 2, 29), datetime.date(1900, 1, 2), datetime.date(1900, 3, 1)]


def written(sheets):
    return io.BytesIO(b"".join(workbook.workbook_bytes(sheets)))


def test_every_kind_of_cell_is_read_back():
    row = [*TEXTS, *NUMBERS, *DATES, *range(800)]
    sheets = {"Data": [row, [None, "", float("nan"), "last"]], "A & B": [["bell\x07", "_x0041_"]]}
    book = openpyxl.load_workbook(written(sheets))
    assert (book.sheetnames, book["Data"].freeze_panes) == (list(sheets), "A2")
    first, second = book["Data"].iter_rows()
    assert [cell.value.date() if cell.is_date else cell.value for cell in first] == row
    assert {(cell.data_type, cell.number_format) for cell in first[: len(TEXTS)]} == {("s", "@")}
    assert [cell.value for cell in second[:5]] == [None, None, None, "last", None]
    other = CalamineWorkbook.from_filelike(written(sheets))
    assert other.get_sheet_by_name("Data").to_python()[0] == row
    assert other.get_sheet_by_name("A & B").to_python() == sheets["A & B"]


def test_a_sheet_that_outgrows_its_count_is_not_finished(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    with pytest.raises(InputError):
        written({"Data": [[1], [2], [3]]})


def assert_counts(user, study, dates):
    contents = ExportContents(user, study, dates, former_scales=True)
    assert sizes.wide_row_count(contents) == len(list(tables.wide(contents)))
    assert sizes.long_row_count(contents, enough=10**6) == len(list(tables.long(contents)))


@pytest.mark.slow
def test_the_counts_are_those_of_the_tables(world, source):  # noqa: F811
    @given(PEOPLE)
    @settings(max_examples=8, suppress_health_check=list(HealthCheck))
    def check(drawn):
        with transaction.atomic():
            fill(world.admin, source, drawn)
            assert_counts(world.admin, source, "omit")
            transaction.set_rollback(True)

    check()


@pytest.mark.parametrize(("layout", "advice"), [("long", "Choose the wide layout"), ("wide", "as CSV")])
def test_a_table_fits_up_to_the_last_row(world, client_for, monkeypatch, layout, advice):
    set_double_entry(user=world.admin, study=world.study, scales=["berg", "fac"])
    make_session(world, world.site, "NOR-002")
    for session in (world.session, world.other_session):
        for scale in ("berg", "fac", "mdgi"):
            save_score(user=world.admin, session=session, scale=scale, total=3)
        store_features(session, "walk", "usual", {"stride_time_s": 1.1}, algorithm_version="1")
    FeatureOrigin.objects.update(setups=[{"kinds": {"lower_back": "imu"}, "sources": {}}])
    client, address = client_for("coordinator"), reverse("export", args=[world.study.pk])
    rows = len(client.get(address, {"layout": layout}).getvalue().splitlines())
    dictionary = tables.dictionary
    monkeypatch.setattr(tables, "dictionary", lambda *given: [next(dictionary(*given))])
    monkeypatch.setattr(tables, "about", lambda contents: [])

    monkeypatch.setattr(workbook, "MOST_ROWS", rows)
    data = client.get(address, {"layout": layout, "file_type": "xlsx"}).getvalue()
    assert openpyxl.load_workbook(io.BytesIO(data))["Data"].max_row == rows
    monkeypatch.setattr(workbook, "MOST_ROWS", rows - 1)
    entries = AuditEntry.objects.count()
    refused = client.get(address, {"layout": layout, "file_type": "xlsx"})
    assert (refused.status_code, advice in refused.text, AuditEntry.objects.count()) == (400, True, entries)
