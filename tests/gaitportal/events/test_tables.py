"""Importing and exporting tables of events."""

import io
import zipfile
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from gaitportal.audit.models import AuditEntry
from gaitportal.audit.trail import history
from gaitportal.events.kinds import KINDS
from gaitportal.events.models import AdverseEvent, Attendance, Deviation, DiaryPeriod, Fall, Withdrawal
from gaitportal.exchange.events import plan as event_plan
from gaitportal.exchange.models import DateShiftKey
from gaitportal.studies.models import Participant, Site
from tests.support.tabs import form_values
from tests.support.world import make_session

DAY = date(2025, 3, 4)


class EventImport:
    def __init__(self, client, study, kind, content, name="table.csv"):
        self.client, self.address = client, reverse("events-tables", args=[study.pk])
        file = SimpleUploadedFile(name, content if isinstance(content, bytes) else content.encode())
        self.page = client.post(self.address, {"kind": kind, "file": file})

    @property
    def plan(self):
        return self.page.context["plan"]

    def send(self, **values):
        self.page = self.client.post(self.address, form_values(self.page) | values)
        return self.page

    def confirm(self, **values):
        return self.send(confirm=self.plan.digest, **values)


@pytest.fixture
def upload(trial, client_for):
    return lambda *arguments, who="admin": EventImport(client_for(who), trial.study, *arguments)


def one_of_each(person):
    Participant.objects.filter(pk=person.pk).update(withdrawal_date=date(2025, 9, 1))
    text = '=1+1, "quoted"; però\nsecond line'
    for event in (
        DiaryPeriod(start_date=DAY, end_date=date(2025, 4, 3)),
        Fall(date=DAY, count=2, injury="none"),
        Fall(date=DAY),
        AdverseEvent(term="-", start_date=DAY, seriousness="serious", outcome="unknown", description=text),
        Deviation(date=DAY, grade="major", category="other", description="n/a"),
        Attendance(planned=99, attended=0),
        Withdrawal(category="lost", description="0042"),
    ):
        event.participant = person
        event.save()


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_an_export_imports_again_as_equal_data(trial, client_for, file_type):
    client = client_for("admin")
    one_of_each(trial.participant)
    one_of_each(make_session(trial, trial.other_site, "NOR-001").participant)
    for key, kind in KINDS.items():
        rows = kind.model.objects.order_by("participant", "pk").values_list(
            "participant", *kind.model.entered_fields
        )
        before = list(rows)
        query = {"kind": key, "file_type": file_type}
        exported = client.get(reverse("events-export", args=[trial.study.pk]), query).getvalue()
        table = EventImport(client, trial.study, key, exported, f"table.{file_type}")
        assert (table.plan.unchanged, table.plan.changes, table.plan.problems) == (len(before), {}, [])
        kind.model.objects.all().delete()
        table.send()
        table.confirm()
        assert list(rows.all()) == before


def test_a_clinics_own_table_is_read_after_its_questions(upload):
    text = (
        "Eventi avversi 2025;;;;\r\n\r\nCodice;Evento;Data inizio;Serio;Esito;Medico\r\n"
        "nor-001;Lombalgia;04/03/2025;No;in corso;Rossi\r\n"
        "NOR-001;Frattura;05/03/2025;Sì;guarigione;Rossi\r\n"
    )
    table = upload("adverse-events", text.encode("cp1252"))
    assert "either way round" in table.plan.questions[0]
    table.send(day_first="True")
    assert [number for number, _ in table.plan.problems] == [5]
    table.confirm()
    assert not AdverseEvent.objects.exists()
    (word,) = table.page.context["form"].word_fields
    assert "not imported: Medico" in table.send(**{word.name: "recovered"}).text
    assert table.confirm().status_code == 302
    assert list(AdverseEvent.objects.values_list("start_date", "seriousness", "outcome")) == [
        (DAY, "not_serious", "ongoing"),
        (date(2025, 3, 5), "serious", "recovered"),
    ]
    assert history(AdverseEvent.objects.first()).get().source == "import"


def test_one_columns_dates_settle_the_order_of_anothers(upload):
    upload("diary-periods", "id,from,to\nNOR-001,01/03/2025,31/03/2025\n").confirm()
    assert DiaryPeriod.objects.get().days == 31


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("ZZSECRET-001,2025-03-04,1", "not enrolled at any of your sites"),
        (",2025-03-04,1", "no participant code"),
        ("NOR-001,,0", "must not be empty"),
        ("NOR-001,2025-02-30,1", "not a date"),
        ("NOR-001,2999-01-01,1", "in the future"),
        ("NOR-001,2025-03-04,1.5", "whole number"),
        ("NOR-001,2025-03-04,0", "greater than or equal to 1"),
    ],
)
def test_one_bad_row_stops_the_whole_table(upload, row, said):
    table = upload("falls", f"code,date,falls\nNOR-001,2025-03-01,1\n{row}\n", who="coordinator")
    ((number, message),) = table.plan.problems
    assert (number, said in message) == (3, True), message
    table.confirm()
    assert not Fall.objects.exists()


def test_a_change_needs_a_reason_and_the_preview_that_was_seen(trial, upload):
    saved = Attendance.objects.create(participant=trial.participant, planned=16, attended=9)
    table = upload("attendance", "code,planned,attended\nNOR-001,,8\n")
    assert "9 → 8" in table.page.text
    assert "Enter a reason" in table.confirm().text
    Attendance.objects.update(attended=10, version=2)
    assert "Check this new preview" in table.confirm(reason="Recounted").text
    Site.objects.update(is_locked=True)
    assert "locked" in table.confirm(reason="Recounted").text
    Site.objects.update(is_locked=False)
    table.send()
    table.confirm(reason="Recounted")
    saved.refresh_from_db()
    assert (saved.planned, saved.attended) == (16, 8)


def test_shifted_dates_match_the_other_exports_and_are_never_imported(trial, client_for, upload):
    one_of_each(trial.participant)
    query = {"kind": "falls", "dates": "shift"}
    exported = client_for("admin").get(reverse("events-export", args=[trial.study.pk]), query).getvalue()
    assert str(DAY - DateShiftKey.objects.get().shift(trial.participant.pk)).encode() in exported
    assert "shifted dates" in upload("falls", exported).page.text


@pytest.mark.parametrize(("who", "count"), [("admin", 6), ("coordinator", 2)])
def test_the_archive_holds_the_events_that_the_member_may_see(trial, client_for, who, count):
    one_of_each(trial.participant)
    exported = client_for(who).get(reverse("export", args=[trial.study.pk]), {"layout": "archive"}).getvalue()
    archive = zipfile.ZipFile(io.BytesIO(exported))
    tables = [archive.read(name) for name in archive.namelist() if name.startswith("events/")]
    assert [b"NOR-001" in table for table in tables] == [True] * count


def test_a_fall_entered_while_the_table_is_being_saved_is_not_doubled(trial, upload, monkeypatch):
    claim = event_plan.claim_participants

    def after_another_users_entry(*arguments):
        Fall.objects.create(participant=trial.participant, date=DAY)
        return claim(*arguments)

    table = upload("falls", f"site,code,date\nNOR,NOR-001,{DAY}\n")
    monkeypatch.setattr(event_plan, "claim_participants", after_another_users_entry)
    assert "nothing was saved" in table.confirm().text
    assert not AuditEntry.objects.filter(object_type="events.fall")


def test_a_confirmation_that_is_sent_twice_gets_the_first_reply(upload):
    table = upload("falls", "site,code,date\nNOR,NOR-001,2025-03-04\n")
    fields = form_values(table.page) | {"confirm": table.plan.digest}
    assert [table.client.post(table.address, fields).status_code for _ in range(2)] == [302, 302]
    assert Fall.objects.count() == 1
