import csv
import datetime
import io
import json
import os
import re
import zipfile

import openpyxl
import pytest
from django.urls import reverse

from gaitportal.audit.models import AuditEntry
from gaitportal.core.downloads import CHUNK_BYTES
from gaitportal.exchange.exporting.files import zip_bytes
from gaitportal.measures.store import store_features
from gaitportal.recordings.models import File
from gaitportal.recordings.services.upload import upload_recording
from gaitportal.scores.services import save_score, set_double_entry
from gaitportal.studies.models import Study
from tests.support.imports import imported
from tests.support.recordings import as_file
from tests.support.world import make_session

FORMULA = '=HYPERLINK("x")'


@pytest.fixture
def download(world, client_for):
    def download(who="coordinator", **options):
        response = client_for(who).get(
            reverse("export", args=[world.study.pk]), {"layout": "wide", **options}
        )
        assert response.status_code == 200
        return response

    return download


def rows(data):
    data = data if isinstance(data, bytes) else data.getvalue()
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def zipped(response):
    return zipfile.ZipFile(io.BytesIO(response.getvalue()))


def test_an_export_holds_what_its_user_may_see_and_is_audited(world, download):
    set_double_entry(user=world.admin, study=world.study, scales=["berg"])
    save_score(user=world.admin, session=world.session, scale="berg", total=47)
    save_score(user=world.admin, session=world.session, scale="mdgi", total=0)
    store_features(world.other_session, "walk", "usual", {"stride_time_s": 1.1}, algorithm_version="1")
    (own,) = rows(download())
    assert (own["participant"], own["mdgi"], own["tug_s"], own["berg"]) == ("NOR-001", "0", "", "")
    assert "stride_time_s__walk__usual" not in own
    entry = AuditEntry.objects.first()
    assert (entry.action, entry.user, entry.detail.new["sites"]) == ("exported", world.coordinator, "NOR")
    assert [row["berg"] for row in rows(download("clinician"))] == ["47"]
    other = rows(download("admin"))[1]
    assert (other["stride_time_s__walk__usual"], other["origin__walk__usual"]) == (
        "1.1",
        "extracted, algorithm 1",
    )
    described = {row["column"]: row for row in rows(download("admin", layout="dictionary"))}
    assert list(described) == list(other)
    assert (described["stride_time_s__walk__usual"]["unit"], described["berg"]["better"]) == ("s", "higher")


def test_dates_are_shifted_by_a_stable_offset_for_each_person_or_left_out(world, download):
    for number in range(8):
        for time_point in (world.t0, world.t1):
            make_session(world, world.site, f"P{number}", time_point)
    shifted = rows(download(dates="shift"))
    assert shifted == rows(download("clinician", dates="shift"))
    offsets = {
        (
            true["participant"],
            datetime.date.fromisoformat(true["date"]) - datetime.date.fromisoformat(row["date"]),
        )
        for true, row in zip(rows(download()), shifted, strict=True)
    }
    assert len(offsets) == 9
    assert len({offset for _, offset in offsets}) > 1
    assert all(1 <= offset.days <= 364 for _, offset in offsets)
    assert ("birth_year" in shifted[0], shifted[0]["age_years"]) == (False, "65")
    for layout in ("wide", "long"):
        assert not re.search(rb"2025|1960", download(layout=layout, dates="omit").getvalue())


def test_text_that_begins_like_a_formula_stays_text(world, download):
    make_session(world, world.site, FORMULA, arm="#N/A")
    assert rows(download())[0]["participant"] == f"'{FORMULA}"
    sheet = openpyxl.load_workbook(io.BytesIO(download(file_type="xlsx").getvalue()))["Data"]
    cells = {head.value: cell for head, cell in zip(sheet[1], sheet[2], strict=False)}
    assert [(cells[name].value, cells[name].data_type) for name in ("participant", "arm")] == [
        (FORMULA, "s"),
        ("#N/A", "s"),
    ]
    assert cells["date"].is_date


@pytest.mark.parametrize("layout", ["wide", "long", "redcap", "archive"])
def test_simulated_data_is_labelled(world, download, layout):
    Study.objects.update(simulated=True)
    response = download(layout=layout)
    assert 'filename="SIMULATED-' in response["Content-Disposition"]
    table = {"redcap": "records.csv", "archive": "wide.csv"}.get(layout)
    assert {row["simulated"] for row in rows(zipped(response).read(table) if table else response)} == {
        "simulated"
    }


def test_redcaps_layout_follows_redcaps_rules(world, download):
    store_features(world.session, "eyes_open", "usual", {"avg_QSEO_rms_ML": 2.0})
    files = zipped(download(layout="redcap"))
    (record,), fields = rows(files.read("records.csv")), rows(files.read("dictionary.csv"))
    names = [field["Variable / Field Name"] for field in fields]
    assert (len(fields[0]), names[0], len(set(names))) == (18, "record_id", len(names))
    assert all(re.fullmatch(r"[a-z](_?[a-z0-9])*", name) and len(name) <= 100 for name in names)
    assert record.keys() - set(names) == {"redcap_event_name", "redcap_data_access_group"}
    assert [record[name] for name in list(record)[:3]] == ["NOR_NOR-001", "t0_arm_1", "nor"]
    forms = [field["Form Name"] for field in fields]
    assert forms == sorted(forms, key=forms.index)
    assert f"{record['sex']}, Female" in fields[names.index("sex")]["Choices, Calculations, OR Slider Labels"]


def test_the_archive_holds_the_raw_files_and_says_which_are_damaged(world, download, client_for):
    session = make_session(world, world.site, "../../up")
    for number in (1, 2):
        files = [as_file("walk.csv", f"t,x\n0,{number}\n")]
        upload_recording(
            user=world.admin, session=session, protocol="walk", files=files, positions=["lower_back"]
        )
    archive = zipped(download(layout="archive"))
    listed = rows(archive.read("files.csv"))
    assert [archive.read(row["path"]) for row in listed] == [b"t,x\n0,1\n", b"t,x\n0,2\n"]
    assert not any(".." in name.split("/") for name in archive.namelist())
    assert not {"FAULTS.txt", "audit_trail.csv"} & set(archive.namelist())
    assert json.loads(archive.read("study.json"))["sites"] == [{"code": "NOR", "name": "North"}]
    File.objects.first().content.delete(save=False)
    File.objects.update(sha256="0")
    archive = zipped(download("admin", layout="archive"))
    assert re.search("is missing.*\n.*differs", archive.read("FAULTS.txt").decode())
    assert "audit_trail.csv" in archive.namelist()
    refused = client_for("admin").get(
        reverse("export", args=[world.study.pk]), {"layout": "archive", "dates": "omit"}
    )
    assert (refused.status_code, "contain their own dates" in refused.text) == (400, True)


def test_a_zip_is_handed_on_as_its_members_are_read():
    taken = []
    chunks = (taken.append(number) or os.urandom(CHUNK_BYTES) for number in range(100))
    stream = zip_bytes([("large", chunks)])
    assert len(next(stream) + next(stream)) > CHUNK_BYTES
    assert taken == [0, 1]


def test_the_filled_template_imports_without_any_mapping(world, download):
    book = openpyxl.load_workbook(io.BytesIO(download(layout="template", file_type="xlsx").getvalue()))
    values = {"site": "NOR", "participant": "007", "time_point": "T1", "fac": 3, "height_m": 1.7}
    book["Data"].append([values.get(cell.value) for cell in book["Data"][1]])
    book.save(filled := io.BytesIO())
    imported(world.coordinator, world.study, filled.getvalue())
    assert world.site.participants.get(code="007").sessions.get().scores.get().total == 3
