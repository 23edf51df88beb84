import errno

import numpy as np
import pytest
from django.db import OperationalError

from analysis.errors import InputError, Unavailable
from gaitportal.core.outages import DISK_FULL
from gaitportal.jobs import runner, transitions
from gaitportal.jobs.models import Job, Queue
from gaitportal.jobs.runner import UNEXPECTED_MESSAGE, run_next, run_pending
from gaitportal.jobs.services import cancel, retry
from gaitportal.studies.models import Group


def raising(error):
    def step(*_):
        raise error

    return step


def add_group(job, value):
    return Group.objects.create(study=job.study, name=f"attempt {job.attempt}").name


def saved_groups():
    return list(Group.objects.filter(name__startswith="attempt").values_list("name", flat=True))


def fresh(job):
    return Job.objects.get(pk=job.pk)


def test_a_job_ends_with_its_value_as_plain_json(kind, ask):
    kind("mean", lambda job, report: {"mean": np.mean(job.payload["values"]), "spread": np.nan})
    job = ask("mean", payload={"values": [1, 2, 6]})
    assert run_pending() == 1
    job = fresh(job)
    assert (job.status, job.result, job.percent) == ("done", {"mean": 3.0, "spread": None}, 100)


@pytest.mark.parametrize(
    ("error", "shown"),
    [
        (InputError("The file is empty."), "The file is empty."),
        (Unavailable("Too few strides."), "Too few strides."),
        (KeyError("NOR-001"), UNEXPECTED_MESSAGE),
    ],
)
def test_only_messages_written_for_users_are_shown(kind, ask, error, shown):
    failures = []
    kind("bad", raising(error), on_failure=lambda job: failures.append(job.error))
    job = ask("bad")
    run_next(Queue.ANALYSIS, "worker")
    assert (fresh(job).status, fresh(job).error, failures) == ("failed", shown, [shown])


def test_a_save_that_fails_halfway_leaves_nothing(kind, ask):
    def save(job, value):
        add_group(job, value)
        raise InputError("The session is locked.")

    kind("half", save=save)
    job = ask("half")
    run_pending()
    assert (fresh(job).status, saved_groups()) == ("failed", [])


def test_a_broken_failure_hook_does_not_leave_the_job_running(kind, ask):
    kind("bad", raising(InputError("No.")), on_failure=raising(RuntimeError()))
    job = ask("bad")
    run_pending()
    assert fresh(job).status == "failed"


def test_an_attempt_that_was_given_up_for_lost_saves_nothing(kind, ask):
    kind("once", save=add_group)
    job = ask("once")
    stale = transitions.claim(Queue.ANALYSIS, "slow")
    transitions.recover(Job.objects.all())
    current = transitions.claim(Queue.ANALYSIS, "quick")
    assert [transitions.finish(attempt, None) for attempt in (stale, current, current)] == [
        False,
        True,
        False,
    ]
    assert (saved_groups(), fresh(job).result) == (["attempt 2"], "attempt 2")


def test_a_lost_database_is_no_failure_of_the_job(kind, ask, monkeypatch):
    monkeypatch.setattr(runner.connection, "close", lambda: None)
    kind("unlucky", raising(OperationalError()))
    job = ask("unlucky")
    run_next(Queue.ANALYSIS, "worker")
    assert (fresh(job).status, fresh(job).lost_attempts) == ("queued", 1)


def test_progress_shows_and_a_cancelled_job_stops_at_its_next_report(kind, ask, world, monkeypatch):
    monkeypatch.setattr(runner, "REPORT_EVERY_S", 0)
    seen = []

    def compute(job, report):
        report(0.25, "Finding strides")
        seen.append((fresh(job).percent, fresh(job).progress_text))
        cancel(user=world.admin, job=fresh(job))
        try:
            report(0.5)
        except Exception:
            seen.append("swallowed")
        seen.append("went on")

    kind("long", compute, save=add_group, on_failure=lambda job: seen.append(job.status))
    ask("long")
    run_pending()
    assert (seen, saved_groups()) == ([(25, "Finding strides"), "cancelled"], [])


def test_a_failed_job_can_be_tried_again(kind, ask, world):
    kind("flaky", raising(InputError("The disk is full.")))
    job = ask("flaky")
    run_pending()
    kind("flaky", save=add_group)
    retry(user=world.admin, job=job)
    run_pending()
    assert (fresh(job).status, fresh(job).error, saved_groups()) == ("done", "", ["attempt 2"])


def test_bulk_work_gives_way(kind, ask):
    order = []
    kind("note", lambda job, report: order.append(job.payload["name"]))
    for name, bulk in (("old import", True), ("new import", True), ("upload", False)):
        ask("note", payload={"name": name}, bulk=bulk)
    run_pending()
    assert order == ["upload", "old import", "new import"]


def test_identical_requests_share_a_job_until_it_starts(kind, ask, world):
    kind("refresh")
    first = ask("refresh", payload={"a": 1, "b": 2}, coalesce=True)
    assert ask("refresh", payload={"b": 2, "a": 1}, coalesce=True) == first
    assert ask("refresh", payload={"a": 2}, coalesce=True) != first
    assert ask("refresh", payload={"a": 1, "b": 2}, user=world.clinician, coalesce=True) != first
    transitions.claim(Queue.ANALYSIS, "worker")
    assert ask("refresh", payload={"a": 1, "b": 2}, coalesce=True) != first


def test_a_job_follows_the_studys_other_jobs_however_they_end(kind, ask, world):
    order = []
    kind("early", raising(InputError("No.")), on_failure=lambda job: order.append("early"))
    kind("late", lambda job, report: order.append("late"), queue=Queue.EXTRACTION)
    ask("late", after=["early", "late"])
    ask("late", after=["early", "late"])
    ask("early")
    elsewhere = ask("early", study=world.other_study)
    Job.objects.filter(pk=elsewhere.pk).update(status="running")
    run_pending()
    assert order == ["early", "late", "late"]


def test_a_job_that_keeps_meeting_a_full_disk_says_so(kind, ask, monkeypatch):
    monkeypatch.setattr(runner.connection, "close", lambda: None)
    kind("large", raising(OSError(errno.ENOSPC, "No space left on device")))
    job = ask("large")
    for _ in range(3):
        run_next(Queue.ANALYSIS, "worker")
    assert (fresh(job).status, fresh(job).error) == ("failed", DISK_FULL)
