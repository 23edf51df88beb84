import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from queue import Empty
from types import SimpleNamespace

from django.utils import timezone

from gaitportal.celery import app
from gaitportal.jobs import broker, transitions
from gaitportal.jobs.models import Job, Queue
from gaitportal.jobs.sweeper import OwnPulse, sweep


def test_a_worker_is_woken_only_once_the_job_is_committed(
    kind, ask, queue_folder, django_capture_on_commit_callbacks
):
    kind("note")
    with django_capture_on_commit_callbacks(execute=True):
        ask("note")
        assert broker.message_count(Queue.ANALYSIS) == 0
    assert (broker.message_count(Queue.ANALYSIS), broker.message_count(Queue.TRAINING)) == (1, 0)


def test_a_broker_that_refuses_loses_no_job(kind, ask, queue_folder, django_capture_on_commit_callbacks):
    kind("note")
    shutil.rmtree(queue_folder, ignore_errors=True)
    queue_folder.write_text("a file where the folder should be")
    try:
        with django_capture_on_commit_callbacks(execute=True):
            job = ask("note")
        sweep()
    finally:
        queue_folder.unlink()
    assert Job.objects.get(pk=job.pk).status == "queued"


def test_lost_messages_are_replaced_and_waiting_ones_are_not_doubled(kind, ask, queue_folder):
    kind("note")
    for _ in range(20):
        ask("note")
    for _ in range(3):
        sweep()
    assert broker.message_count(Queue.ANALYSIS) == 20
    shutil.rmtree(queue_folder)
    sweep()
    assert broker.message_count(Queue.ANALYSIS) == 20


def test_a_job_fails_after_three_lost_attempts_and_a_live_lease_is_left_alone(kind, ask):
    kind("heavy")
    job, seen = ask("heavy"), []
    for _ in range(3):
        transitions.claim(Queue.ANALYSIS, "worker")
        for lease_s in (60, -1):
            Job.objects.update(lease_until=timezone.now() + timedelta(seconds=lease_s))
            sweep()
            job.refresh_from_db()
            seen.append(job.status)
    assert seen == ["running", "queued", "running", "queued", "running", "failed"]
    assert "three times" in job.error


def test_stopping_a_worker_on_purpose_loses_no_attempt(kind, ask):
    kind("long")
    job = ask("long")
    for _ in range(5):
        transitions.claim(Queue.ANALYSIS, "worker")
        transitions.hand_back("worker")
    job.refresh_from_db()
    assert (job.status, job.lost_attempts) == ("queued", 0)


def test_racing_readers_get_each_message_whole_and_once(queue_folder):
    written = []

    def write():
        with app.connection() as connection:
            for number in range(300):
                connection.default_channel._put("race", {"number": number, "filler": "x" * 20_000})

    def read():
        numbers = []
        with app.connection() as connection:
            while True:
                was_written = bool(written)
                try:
                    numbers.append(connection.default_channel._get("race")["number"])
                except Empty:
                    if was_written:
                        return numbers

    with ThreadPoolExecutor(4) as pool:
        readers = [pool.submit(read) for _ in range(3)]
        try:
            write()
        finally:
            written.append(True)
    assert sorted(number for reader in readers for number in reader.result()) == list(range(300))


def test_no_lease_ends_until_workers_have_had_time_to_renew_after_an_outage(db, monkeypatch):
    pulse, steady = OwnPulse(), []
    for now_s, could_write in ((100, True), (118, True), (150, False), (160, True), (166, True), (178, True)):
        monkeypatch.setattr("gaitportal.jobs.sweeper.time", SimpleNamespace(time=lambda at=now_s: at))
        if could_write:
            pulse.beat()
        steady.append(pulse.is_steady())
    assert steady == [False, True, False, False, False, True]
