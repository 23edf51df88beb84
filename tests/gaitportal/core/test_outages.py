"""A save that the database refuses."""

import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest
from django.db import DatabaseError
from django.db.utils import DatabaseErrorWrapper
from django.urls import reverse

from gaitportal.core.outages import DISK_FULL, READ_ONLY, outage_cause
from gaitportal.jobs.models import Job
from tests.support.outages import full_disk, refusing


@pytest.fixture
def refuse_enrolments():
    return refusing(sqlite3.SQLITE_BUSY, starting='INSERT INTO "studies_participant"')


def test_a_form_keeps_what_was_typed(world, client_for, refuse_enrolments):
    with refuse_enrolments:
        page = client_for("coordinator").post(
            reverse("participant-enrol", args=[world.study.pk]), {"site": world.site.pk, "code": "TYPED"}
        )
    assert "database is busy" in page.text
    assert 'value="TYPED"' in page.text
    assert not world.site.participants.filter(code="TYPED").exists()


def test_the_api_says_to_try_again(world, api_for, refuse_enrolments):
    with refuse_enrolments:
        reply = api_for("coordinator").post(
            reverse("api-participant-list"), {"site_id": world.site.pk, "code": "TYPED"}
        )
    assert (reply.status_code, reply["Retry-After"]) == (503, "60")


def test_a_request_refused_after_its_claim_can_be_repeated_with_its_key(world, api_for):
    api, body = api_for("coordinator"), {"site_id": world.site.pk, "code": "TYPED"}

    def enrol():
        return api.post(reverse("api-participant-list"), body, headers={"Idempotency-Key": "one"}).status_code

    with full_disk(starting=('INSERT INTO "studies_participant"', "DELETE")):
        assert [enrol(), enrol()] == [503, 503]
    assert [enrol(), enrol()] == [201, 201]
    assert world.site.participants.filter(code="TYPED").count() == 1


def test_a_script_is_told_the_cause(world, client_for):
    job = Job.objects.create(kind="x", queue="training", study=world.study)
    client = client_for("admin")
    client.raise_request_exception = False
    with full_disk():
        reply = client.post(reverse("job-cancel", args=[job.pk]), headers={"HX-Request": "true"})
    assert (reply.status_code, reply.json()) == (503, {"problem": DISK_FULL})


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        (["PRAGMA max_page_count = 2", "INSERT INTO t VALUES (zeroblob(100000))"], DISK_FULL),
        (["PRAGMA query_only = ON", "INSERT INTO t VALUES (1)"], READ_ONLY),
        (["SELECT * FROM missing"], None),
        (["INSERT INTO t VALUES (NULL)"], None),
    ],
)
def test_the_cause_of_sqlites_own_errors(statements, cause):
    as_django_errors = DatabaseErrorWrapper(SimpleNamespace(Database=sqlite3))
    with (
        closing(sqlite3.connect(":memory:")) as database,
        pytest.raises(DatabaseError) as raised,
        as_django_errors,
    ):
        database.executescript(";".join(["CREATE TABLE t (value NOT NULL)", *statements]))
    assert outage_cause(raised.value) == cause
