import pytest
from django.urls import reverse

from gaitportal.jobs.models import Job
from gaitportal.jobs.runner import run_pending

HTMX = {"HX-Request": "true"}


@pytest.fixture
def job(kind, ask, world):
    kind("note")
    return ask("note", session=world.session, user=world.coordinator)


@pytest.mark.parametrize(
    ("who", "status", "after"),
    [
        ("coordinator", 302, "cancelled"),
        ("admin", 302, "cancelled"),
        ("clinician", 403, "queued"),
        ("other_site_coordinator", 404, "queued"),
        ("anonymous", 302, "queued"),
    ],
)
def test_who_may_cancel(client_for, job, who, status, after):
    response = client_for(who).post(reverse("job-cancel", args=[job.pk]))
    job.refresh_from_db()
    assert (response.status_code, job.status) == (status, after)


def test_a_job_without_a_site_is_seen_by_its_requester_and_the_admin(kind, ask, world):
    kind("note")
    ask("note", user=world.clinician)

    def seers():
        everyone = ("admin", "clinician", "coordinator", "other_study_admin")
        return {who for who in everyone if Job.objects.restrict(getattr(world, who)).exists()}

    assert seers() == {"admin", "clinician"}
    world.clinician.memberships.update(is_active=False)
    assert seers() == {"admin"}


def test_the_fragment_polls_and_offers_cancel_to_those_who_may(client_for, job):
    address = reverse("job-progress", args=[job.pk])
    own, other = (client_for(who).get(address, headers=HTMX).text for who in ("coordinator", "clinician"))
    assert ("hx-get" in own, "Cancel" in own, "Cancel" in other) == (True, True, False)


@pytest.mark.parametrize(
    ("query", "headers"),
    [
        ({}, {"HX-Refresh": "true"}),
        ({"next": "/sessions/1/"}, {"HX-Redirect": "/sessions/1/"}),
        ({"next": "//elsewhere.invalid/"}, {"HX-Refresh": "true"}),
        ({"stay": "1"}, {}),
    ],
)
def test_where_the_page_goes_when_the_job_is_done(client_for, job, query, headers):
    run_pending()
    response = client_for("coordinator").get(reverse("job-progress", args=[job.pk]), query, headers=HTMX)
    assert {name: value for name, value in response.items() if name.startswith("HX-")} == headers
    assert "hx-get" not in response.text


def test_the_api_reads_cancels_and_retries(api_for, job):
    api, address = api_for("coordinator"), f"/api/v1/jobs/{job.pk}/"
    assert api.get("/api/v1/jobs/", {"status": "queued"}).json()["count"] == 1
    assert api.post(f"{address}retry/").status_code == 400
    Job.objects.update(status="failed")
    assert api.post(f"{address}retry/").json()["status"] == "queued"
    assert api.post(f"{address}cancel/").json()["status"] == "cancelled"
