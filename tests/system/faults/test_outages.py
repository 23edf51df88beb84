"""While nothing can be saved, pages still read, and a form comes back with the cause and is saved later."""

import secrets
from concurrent.futures import ThreadPoolExecutor

from gaitportal.core.lock_waits import MAX_LONGER_WAITS
from tests.support.services import wait_for
from tests.support.site import Site
from tests.support.tabs import form_values
from tests.system.faults.conftest import only_on
from tests.system.faults.disks import filled, own_disk, shrunk
from tests.system.processes import refusal, succeeds


class ScoreForm:
    """A score that is typed before the outage, by a coordinator whose activity is due to be stored."""

    def __init__(self, study):
        self.study, self.session, self.person = study, study.new_session(), study.rested.pop()
        self.address = f"/sessions/{self.session}/scores/mmse/"
        self.fields = form_values(study.admin.get(self.address)) | {"total": "27"}

    def assert_pages_read(self):
        home = f"/studies/{self.study.ids['study']}/"
        for path in (home, f"{home}participants/", f"/sessions/{self.session}/", self.address):
            page = self.person.get(path)
            assert page.status_code == 200, (path, self.study.site.describe())
        assert self.person.api("get", f"sessions/{self.session}/").status_code == 200
        assert self.study.admin.get("/status/").status_code == 200

    def assert_comes_back(self, cause):
        page = self.person.send(self.address, self.fields)
        self.fields = form_values(page)
        assert (cause in page.text, self.fields["total"]) == (True, ["27"])

    def assert_api_refuses(self, cause):
        reply = self.person.api(
            "post", "scores/", json={"session": self.session, "scale": "berg", "total": 9}
        )
        assert (reply.status_code, cause in reply.json()["detail"]) == (503, True)

    def assert_download_is_refused(self, cause):
        reply = self.study.admin.get(f"/studies/{self.study.ids['study']}/monitor/audit/download/")
        assert (reply.status_code, cause in reply.text) == (503, True)

    def assert_saved_once(self):
        saved = f"SELECT total FROM scores_score WHERE session_id = {self.session}"
        assert self.study.site.query(saved) == []
        assert [self.person.send(self.address, self.fields).status_code for _ in range(2)] == [302, 302]
        assert self.study.site.query(saved) == [(27,)]
        self.study.assert_nothing_lost()


@only_on("embedded")
def test_sqlite_locked_for_longer_than_a_lease(study):
    """Three saves outwait the lock. A fourth is refused, so that threads stay free for reading."""
    site, form = study.site, ScoreForm(study)
    sessions = [study.new_session() for _ in range(MAX_LONGER_WAITS)]
    worker, job = study.freeze_worker_during(study.upload, where=site.can_be_written)
    with ThreadPoolExecutor() as pool, site.writes_held_up("any"):
        worker.resume()
        waiting = [pool.submit(study.score, session, 20) for session in sessions]
        form.assert_download_is_refused("database is busy")
        refused = pool.submit(form.assert_comes_back, "database is busy")
        form.assert_pages_read()
        refused.result()
        wait_for(lambda: not site.is_healthy(), "the heartbeats to be late")
        assert "database is locked" in study.admin.get("/healthz").text
        assert not any(save.done() for save in waiting)
    for save in waiting:
        save.result()
    form.assert_saved_once()
    assert study.attempts(job) == 1


@only_on("embedded")
def test_the_disk_full(study):
    site, form = study.site, ScoreForm(study)
    with shrunk(site.disk, 100 * 2**20):
        assert "is free on the server’s disk" in study.admin.get(f"/sessions/{form.session}/").text
    with site.disk_full():
        site.kill_server()
        form.assert_pages_read()
        form.assert_comes_back("disk is full, so this could not be finished")
        form.assert_api_refuses("disk is full")
        form.assert_download_is_refused("disk is full")
        upload = study.try_upload(form.session)
        assert (upload.status_code, "disk is full" in upload.text) == (503, True)
        for path in ("/status/", "/healthz"):
            assert "The disk is full" in study.admin.get(path).text
        backup = site.command("backup", site.folder / "elsewhere.zip")
        assert (backup.returncode, backup.stdout.startswith("Wrote ")) == (0, True)
        assert ["disk is full" in line for line in backup.stderr.splitlines()] == [True]
    form.assert_saved_once()
    assert "Traceback" not in site.output + site.log


@only_on("composed")
def test_postgresql_locked_read_only_and_full(study):
    site, form = study.site, ScoreForm(study)
    with site.writes_held_up("django_session, audit_auditentry"):
        form.assert_pages_read()
        form.assert_download_is_refused("database is busy")
    with site.read_only():
        form.assert_pages_read()
        form.assert_comes_back("is read-only")
        form.assert_api_refuses("is read-only")
    with site.no_room_for("scores_score"):
        form.assert_comes_back("disk is full")
        form.assert_api_refuses("disk is full")
    form.assert_saved_once()


def test_commands_on_a_full_disk(tmp_path):
    with own_disk(tmp_path / "disk") as disk:
        site = Site(disk / "site", settings={"GAITPORTAL_SECRET_KEY": secrets.token_hex(32)}).migrated()
        site.query("PRAGMA journal_mode=WAL")
        with filled(disk):
            assert "disk is full" in refusal(site.command("up", "--port", 0))
            assert "is full, so no backup was written" in refusal(site.command("backup", disk / "here.zip"))
            assert site.command("backup", tmp_path / "elsewhere.zip").stdout.startswith("Wrote ")
        assert {path.name for path in disk.iterdir()} == {"site"}
        restore = ("restore", tmp_path / "elsewhere.zip", "--data", disk / "restored")
        # There is room for what the archive holds, but not for the database's empty tables.
        with shrunk(disk, 300_000):
            assert "disk is full" in refusal(site.command(*restore))
        succeeds(site.command(*restore))
