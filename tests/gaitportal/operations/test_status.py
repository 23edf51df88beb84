from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone

from gaitportal.jobs.heartbeats import beat
from gaitportal.jobs.models import Heartbeat, Job, Queue
from gaitportal.operations.models import Backup


def test_the_site_is_healthy_while_every_queue_has_a_live_worker(client, db):
    beat("quick", [Queue.EXTRACTION, Queue.ANALYSIS])
    response = client.get("/healthz")
    assert (response.status_code, response.json()["problems"]) == (
        503,
        ["No worker serves the training queue."],
    )
    beat("batch", [Queue.TRAINING])
    assert client.get("/healthz").status_code == 200
    Heartbeat.objects.update(seen_at=timezone.now() - timedelta(minutes=5))
    assert client.get("/healthz").status_code == 503


@pytest.mark.parametrize(
    ("who", "status"), [("admin", 200), ("other_study_admin", 200), ("coordinator", 403)]
)
def test_who_may_see_the_status(client_for, who, status):
    assert client_for(who).get("/status/").status_code == status


def test_an_admin_sees_their_own_failed_jobs_and_can_retry_them(client_for, world):
    job = Job.objects.create(
        kind="x", queue="training", study=world.study, status="failed", error="<b>Full</b>"
    )
    client = client_for("admin")
    assert "&lt;b&gt;Full" in client.get("/status/").text
    assert "Full" not in client_for("other_study_admin").get("/status/").text
    client.post(f"/jobs/{job.pk}/retry/")
    assert [queue.queued for queue in client.get("/status/").context["queues"]][-1] == 1


def test_a_missing_or_old_backup_is_called_out(client_for):
    client = client_for("admin")
    assert "no backup yet" in client.get("/status/").text
    Backup.objects.create(size_bytes=10, taken_at=timezone.now() - timedelta(days=8))
    assert "more than a week ago" in client.get("/status/").text
    Backup.objects.create(size_bytes=10)
    assert "more than a week ago" not in client.get("/status/").text


@pytest.mark.parametrize(
    ("free_bytes", "warned"), [(10**10, []), (10**9, ["admin"]), (0, ["admin", "coordinator"])]
)
def test_admins_are_warned_before_the_disk_is_full(client_for, monkeypatch, free_bytes, warned):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=free_bytes, total=10**11))
    pages = {who: client_for(who).get("/accounts/").text for who in ("admin", "coordinator")}
    assert [who for who, page in pages.items() if "server’s disk" in page] == warned
