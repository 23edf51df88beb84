"""Real faults in real processes. After each, all that the site ever acknowledged must still be there."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import psutil
import pytest
import requests

from tests.support.services import wait_for
from tests.system.faults.study import STRIDE_TIME_S, walk_files
from tests.system.processes import kill_all


def at_once(actions):
    start = threading.Barrier(len(actions))

    def act(action):
        start.wait()
        return action()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(act, actions))


def test_an_upload_becomes_features(study):
    study.upload()
    study.assert_nothing_lost()
    recording = study.admin.api("get", f"recordings/{max(study.recordings)}/").json()
    assert recording["features"]["stride_time_s"] == pytest.approx(STRIDE_TIME_S, abs=0.02)


def test_a_worker_killed_during_an_extraction(study):
    worker, job = study.freeze_worker_during(study.upload)
    kill_all([worker])
    study.site.restart_ended()
    study.assert_nothing_lost()
    assert study.attempts(job) == 2


def test_a_worker_killed_during_training(study):
    worker, job = study.freeze_worker_during(study.train, child=True)
    kill_all([worker])
    assert study.site.query("SELECT count(*) FROM predictions_modelversion") == [(len(study.trainings) - 1,)]
    study.site.restart_ended()
    study.assert_nothing_lost()
    assert study.attempts(job) == 2


def test_the_server_killed_during_uploads(study):
    """One upload is half sent. The other has stored its files and is about to save its rows."""
    site, session, before = study.site, study.new_session(), study.site.stored_names()
    half_sent = requests.Request(
        "POST", f"{site.url}/api/v1/recordings/", study.admin.headers, walk_files(), {"session": session}
    ).prepare()
    head = "".join(f"{name}: {value}\r\n" for name, value in half_sent.headers.items())
    with socket.create_connection(("127.0.0.1", site.port)) as connection, ThreadPoolExecutor(1) as pool:
        connection.sendall(f"POST {half_sent.path_url} HTTP/1.1\r\nHost: localhost\r\n{head}\r\n".encode())
        connection.sendall(half_sent.body[: len(half_sent.body) // 2])
        with site.writes_held_up("recordings_recording"):
            unsaved = pool.submit(study.try_upload, session)
            wait_for(lambda: len(site.stored_names() - before) == 3, "the files to be stored")
            site.kill_server()
        assert isinstance(unsaved.exception(), requests.ConnectionError)
    study.assert_nothing_lost()
    study.upload(session)
    study.assert_nothing_lost()


def test_the_broker_stopped_wiped_and_restarted(study):
    for _ in range(2):
        study.upload()
    with study.site.broker_stopped_and_wiped():
        job = study.upload()
        study.score(study.new_session(), 20)
        assert study.attempts(job) == 0
    study.assert_nothing_lost()


def test_the_database_restarted_during_a_job(study):
    study.score(study.new_session(), 21)
    study.upload()
    worker, _ = study.freeze_worker_during(study.upload)
    try:
        study.site.restart_database()
    finally:
        with suppress(psutil.NoSuchProcess):
            worker.resume()
    study.assert_nothing_lost()


def test_the_file_store_refusing_writes(study):
    session = study.new_session()
    with study.site.file_store_refusing():
        refused = study.try_upload(session)
        study.score(session, 22)
    assert (refused.status_code, "nothing was saved" in refused.text) == (503, True)
    study.assert_nothing_lost()
    study.upload(session)
    study.assert_nothing_lost()


def test_one_form_submitted_twice(study):
    code, session = study.new_code(), study.new_session()
    form = f"/studies/{study.ids['study']}/participants/enrol/"
    replies = at_once([lambda: study.admin.submit(form, site=study.ids["site"], code=code)] * 2)
    assert sorted(reply.status_code for reply in replies) == [200, 302]
    study.codes.append(code)
    uploads = at_once([lambda: study.try_upload(session)] * 2)
    assert uploads[0].json()["id"] == uploads[1].json()["id"]
    study.assert_nothing_lost()


def test_twenty_people_saving_at_once(study):
    people = list(enumerate(study.coordinators, start=1))
    assert len(people) == 20

    def enrol_and_score(total, person):
        return study.score(study.new_session(person), total, person)

    score, *_ = at_once([partial(enrol_and_score, *entry) for entry in people])

    def correct(total, person):
        change = {"total": total + 1, "reason": "Typing error"}
        reply = person.api(
            "patch", f"scores/{score['id']}/", {"If-Match": str(score["version"])}, json=change
        )
        if reply.ok:
            study.totals[score["id"]] = change["total"]
        return reply.status_code

    assert sorted(at_once([partial(correct, *entry) for entry in people])) == [200] + [412] * 19
    study.assert_nothing_lost()
