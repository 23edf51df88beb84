"""Each larger piece of a study's work is killed in the middle of its save, and then sent twice."""

import datetime
import re
import secrets
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import requests

from analysis.portable.files import encode
from analysis.simulate.daily import simulate_days
from analysis.simulate.walk import to_xsens_text
from tests.support.external import age_model
from tests.support.recordings import walk
from tests.support.services import wait_for
from tests.support.tabs import form_values
from tests.system.faults.study import created
from tests.system.processes import kill_all

AUDIT_ENTRY = "INSERT ON audit_auditentry"
"""The last thing that a service writes, so that all its other rows are there to be lost."""


@pytest.fixture(scope="module")
def trial(study):
    study.site.python("from tests.system.seed import make_trial; make_trial()")
    return study


def count(study, rows):
    return study.site.query(f"SELECT count(*) FROM {rows}")[0][0]


def kill_worker_during(study, kind, write, start, is_untouched):
    """Start a job of this kind, kill its worker at that write, and let the next attempt finish."""
    site = study.site
    with site.stalled(write, job_kind=kind) as is_stalled:
        start()
        wait_for(is_stalled, site.describe, 180)
        ((job, pid),) = site.query(
            "SELECT id, pid FROM jobs_job JOIN jobs_heartbeat ON name = worker "
            f"WHERE kind = '{kind}' AND status = 'running'"
        )
        assert is_untouched()
        kill_all([psutil.Process(pid)])
    site.restart_ended()
    site.wait_until_idle(300)
    assert study.attempts(job) == 2


def kill_server_during(study, write, send):
    site = study.site
    with ThreadPoolExecutor(1) as pool, site.stalled(write) as is_stalled:
        reply = pool.submit(send)
        wait_for(is_stalled, site.describe, 180)
        site.kill_server()
        assert isinstance(reply.exception(), requests.ConnectionError)
    study.assert_nothing_lost()


def test_freezing(study):
    address = f"/studies/{study.ids['study']}/frozen/"
    fields = form_values(study.admin.get(address)) | {"name": "Interim"}

    def freeze_twice():
        assert [study.admin.send(address, fields).status_code for _ in range(2)] == [302, 302]

    kill_worker_during(
        study, "freeze", AUDIT_ENTRY, freeze_twice, lambda: count(study, "frozen_frozenpart") == 0
    )
    ((version,),) = study.site.query("SELECT id FROM frozen_frozenversion")
    people = count(study, "studies_participant")
    assert count(study, "frozen_frozenpart WHERE participant_id IS NOT NULL") == people
    table = study.admin.get(f"/frozen/{version}/table.csv")
    assert table.text.count("TRAIN-") == 24
    study.assert_nothing_lost()


def test_an_import_of_events(trial):
    address = f"/studies/{trial.ids['study']}/events/tables/"
    table = "site,code,date\n" + "".join(f"NOR,TRAIN-{number},2025-03-04\n" for number in range(24))

    def confirmation():
        preview = trial.admin.submit(address, {"file": ("falls.csv", table)}, kind="falls")
        digest = re.search(r'name="confirm" value="(\w+)"', preview.text)[1]
        return form_values(preview) | {"confirm": digest}

    first, second = confirmation(), confirmation()
    kill_server_during(trial, AUDIT_ENTRY, lambda: trial.admin.send(address, first))
    assert count(trial, "events_fall") == 0
    assert [trial.admin.send(address, second).status_code for _ in range(2)] == [302, 302]
    assert count(trial, "events_fall") == count(trial, "audit_auditentry WHERE object_type = 'events.fall'")
    assert count(trial, "events_fall") == 24


def test_a_bulk_upload(study):
    """The worker dies after saving the first recording, and before noting that its file is done."""
    files = {}
    for seed in (1, 2):
        study.new_session()
        files[f"{study.codes[-1]}.txt"] = to_xsens_text(walk(seed=seed).signals["lower_back"])
    sent = [("files", file) for file in files.items()]
    upload = created(study.admin.api("post", "bulk-uploads/", data={"study": study.ids["study"]}, files=sent))
    address, before = f"bulk-uploads/{upload['id']}/", count(study, "recordings_recording")
    matching = {"pattern": "{participant}.txt", "protocol": "walk", "position": "lower_back"}
    matching["time_point"] = study.ids["t0"]
    assert study.admin.api("patch", address, {"If-Match": str(upload["version"])}, json=matching).ok
    seen = {"fingerprint": study.admin.api("get", f"{address}preview/").json()["fingerprint"]}

    def confirm_twice():
        key = {"Idempotency-Key": secrets.token_hex(16)}
        assert [study.admin.api("post", f"{address}confirm/", key, json=seen).status_code for _ in "12"] == [
            202,
            202,
        ]

    kill_worker_during(
        study,
        "bulk_upload",
        "UPDATE OF state ON bulk_upload_stagedfile",
        confirm_twice,
        lambda: count(study, "recordings_recording") == before + 1,
    )
    saved = study.site.query(
        f"SELECT path, recording_id FROM bulk_upload_stagedfile WHERE upload_id = {upload['id']} "
        "AND state = 'saved'"
    )
    assert len(saved) == 2
    study.recordings |= {recording: [files[path]] for path, recording in saved}
    study.assert_nothing_lost()


def test_a_randomisation(trial):
    ((person,),) = trial.site.query(
        f"SELECT participant_id FROM studies_session WHERE id = {trial.new_session()}"
    )

    def randomise():
        return trial.admin.api("post", "randomisations/", json={"participant": person})

    kill_server_during(trial, AUDIT_ENTRY, randomise)
    assert count(trial, "studies_randomisation") == count(trial, "studies_allocation") == 0
    assert [randomise().status_code for _ in range(2)] == [201, 400]
    assert trial.site.query("SELECT position FROM studies_allocation") == [(1,)]


def test_an_external_validation(study):
    models = f"/studies/{study.ids['study']}/imported-models/"
    address = study.admin.submit(models, {"file": ("model.json", encode(age_model()))}).headers["Location"]
    fields = form_values(study.admin.get(address)) | {"outcome": "mdgi|"}

    def ask_twice():
        assert [study.admin.send(address, fields).status_code for _ in range(2)] == [302, 302]

    kill_worker_during(
        study,
        "validate_model",
        AUDIT_ENTRY,
        ask_twice,
        lambda: count(study, "external_validatedsession") == 0,
    )
    assert count(study, "external_externalvalidation") == 1
    assert count(study, "external_validatedsession") == 24
    assert count(study, "audit_auditentry WHERE action = 'validated'") == 1
    study.assert_nothing_lost()


def test_a_daily_recording(study):
    days = simulate_days(first_day=datetime.date(2025, 3, 3))
    fields = {"session": study.new_session(), "protocol": "daily", "sensor_height_m": 1}
    before, replies = count(study, "recordings_featureset"), []

    def upload_twice():
        files = {"lower_back": ("day.cwa", days.cwa)}
        replies.extend(study.admin.api("post", "recordings/", data=fields, files=files) for _ in range(2))

    kill_worker_during(
        study,
        "extract",
        "INSERT ON measures_featurevalue",
        upload_twice,
        lambda: count(study, "recordings_featureset") == before,
    )
    (recording,) = {reply.json()["id"] for reply in replies}
    study.recordings[recording] = [days.cwa]
    study.assert_nothing_lost()


def test_a_monitoring_alert(study):
    site, check = study.site, "from tests.system.seed import check_models; check_models()"
    study.trainings.append(
        int(site.python("from tests.system.seed import use_a_model; print(use_a_model())"))
    )
    site.wait_until_idle(300)
    kill_worker_during(
        study,
        "check_models",
        "INSERT ON prospective_modelcheck",
        lambda: site.python(f"from tests.system.seed import overestimate; overestimate()\n{check}"),
        lambda: count(study, "prospective_modelalert") == 0,
    )
    alerts = site.query("SELECT site_id, kind FROM prospective_modelalert")
    assert "too_high" in dict(alerts).values()
    site.python(check)
    study.assert_nothing_lost()
    assert site.query("SELECT site_id, kind FROM prospective_modelalert") == alerts
