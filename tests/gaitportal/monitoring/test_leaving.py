import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.urls import reverse

from gaitportal.audit.models import AuditEntry
from gaitportal.jobs.models import Job
from gaitportal.recordings.models import File
from gaitportal.studies.models import Participant, Session
from tests.routes.walk import all_routes, fetch, plant


def post(client, name, world, **values):
    return client.post(
        reverse(f"participant-{name}", args=[world.other_participant.pk]), {"version": 1, **values}
    )


def test_a_withdrawal_needs_a_reason_and_no_later_session(world, client_for):
    client = client_for("other_site_coordinator")
    assert (
        "is after this date"
        in post(client, "withdraw", world, withdrawal_date="2025-01-14", reason="Moved").text
    )
    assert "Say why" in post(client, "withdraw", world, withdrawal_date="2025-02-01").text
    post(client, "withdraw", world, withdrawal_date="2025-02-01", reason="Moved")
    later = {"time_point": world.t1.pk, "date": "2025-03-01"}
    assert (
        "had withdrawn" in client.post(reverse("session-add", args=[world.other_participant.pk]), later).text
    )


def test_after_a_transfer_the_old_site_sees_nothing_of_the_person(world, client_for, api_for):
    addresses = plant("plant_study", world) | plant("plant_site", world, world.other_session, "leaver")
    admin = client_for("admin")
    assert (
        "already has"
        in post(admin, "transfer", world, site=world.site.pk, code="NOR-001", reason="Moved").text
    )
    post(admin, "transfer", world, site=world.site.pk, code="NOR-900", reason="Moved")
    assert Participant.objects.restrict(world.coordinator).filter(code="NOR-900").exists()
    assert not Job.objects.restrict(world.other_site_coordinator).exclude(session=None).exists()
    about_them = {"detail__participant": world.other_participant}
    assert AuditEntry.objects.restrict(world.monitor, "audit").filter(action="created", **about_them).exists()

    world.other_site_coordinator.memberships.update(role="monitor")
    old_site = api_for("other_site_coordinator")
    old_site.force_login(world.other_site_coordinator)
    for route in all_routes():
        text = fetch(old_site, "get", route.address(addresses)).text
        assert "NOR-900" not in text, route.name
        assert "ZZSECRET-001" not in text, route.name


def test_erasure_leaves_the_person_in_no_table_and_no_file(
    world, client_for, django_capture_on_commit_callbacks
):
    plant("plant_study", world)
    plant("plant_site", world, world.other_session, "leaver")
    stored = list(
        File.objects.filter(recording__session=world.other_session).values_list("content", flat=True)
    )
    assert stored
    entries = set(AuditEntry.objects.values_list("pk", flat=True))
    with django_capture_on_commit_callbacks(execute=True):
        post(client_for("admin"), "erase", world, code="ZZSECRET-001", reason="At their request")
    for model in apps.get_models():
        assert "ZZSECRET-001" not in repr(list(model._base_manager.values())), model
    assert not any(default_storage.exists(name) for name in stored)
    assert entries < set(AuditEntry.objects.values_list("pk", flat=True))
    assert AuditEntry.objects.get(action="erased a participant").detail.reason == "At their request"
    trail = client_for("admin").get(reverse("audit-download", args=[world.study.pk])).getvalue().decode()
    assert ",created,participant,erased," in trail


@pytest.mark.parametrize(("code", "locked"), [("ZZSECRET-002", False), ("ZZSECRET-001", True)])
def test_a_wrong_code_or_a_lock_stops_an_erasure(world, api_for, code, locked):
    Session.objects.update(is_locked=locked)
    address = f"/api/v1/participants/{world.other_participant.pk}/erase/"
    assert api_for("admin").post(address, {"code": code, "reason": "Asked"}).status_code == (
        423 if locked else 400
    )
    assert Participant.objects.filter(pk=world.other_participant.pk).exists()
