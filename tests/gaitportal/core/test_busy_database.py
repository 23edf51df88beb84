"""A save that the database refuses, as SQLite does after 20 s behind a large import."""

import pytest
from django.db import OperationalError, connection
from django.urls import reverse


@pytest.fixture
def refuse_enrolments():
    def refuse(execute, sql, *rest):
        if sql.startswith('INSERT INTO "studies_participant"'):
            raise OperationalError("database is locked")
        return execute(sql, *rest)

    return connection.execute_wrapper(refuse)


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
