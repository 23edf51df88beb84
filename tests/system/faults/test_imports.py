"""A confirmed import is saved whole and once, whichever process dies under it."""

import psutil

from tests.support.services import wait_for
from tests.system.faults.study import created
from tests.system.processes import kill_all

ROWS = 200


class Import:
    """A previewed table of new people, each with a session and a score."""

    def __init__(self, study):
        self.study, self.prefix = study, study.new_code()
        self.totals = {f"{self.prefix}-{number}": number % 57 for number in range(ROWS)}
        rows = "".join(f"NOR,{code},T0,{total}\n" for code, total in self.totals.items())
        files = {"file": ("table.csv", f"site,code,visit,Berg\n{rows}")}
        reply = study.admin.api("post", "imports/", data={"study": study.ids["study"]}, files=files)
        self.id = created(reply)["id"]
        self._ask("check")
        wait_for(lambda: self.state()["status"] == "previewed", study.site.describe, 180)

    def state(self):
        return self.study.admin.api("get", f"imports/{self.id}/").json()

    def confirm(self):
        """Returns the job's id."""
        return self._ask("confirm")["job"]

    def assert_all_or_nothing(self):
        """One statement, so that it holds whenever the next attempt commits. Returns which of the two."""
        people = f"SELECT id FROM studies_participant WHERE code LIKE '{self.prefix}-%'"
        sessions = f"SELECT id FROM studies_session WHERE participant_id IN ({people})"
        scores = f"SELECT id FROM scores_score WHERE session_id IN ({sessions})"
        counts = ", ".join(f"(SELECT count(*) FROM ({rows}) found)" for rows in (people, sessions, scores))
        ((status, *found),) = self.study.site.query(
            f"SELECT status, {counts} FROM exchange_tableimport WHERE id = {self.id}"
        )
        assert (status, found) in (("importing", [0] * 3), ("done", [ROWS] * 3))
        return status

    def assert_saved_once(self):
        query = self.study.site.query
        self.study.codes += self.totals
        self.study.assert_nothing_lost()
        assert self.assert_all_or_nothing() == "done"
        saved = query(
            "SELECT code, total FROM scores_score JOIN studies_session visit ON visit.id = session_id "
            f"JOIN studies_participant person ON person.id = participant_id WHERE code LIKE '{self.prefix}-%'"
        )
        assert dict(saved) == self.totals
        # An entry for each person, session and score, and one for the table.
        ((tables, entries),) = query(
            "SELECT count(*), (SELECT count(*) FROM audit_auditentry WHERE source = 'import') "
            "FROM exchange_tableimport"
        )
        assert entries == tables * (3 * ROWS + 1)

    def _ask(self, step):
        version = {"If-Match": str(self.state()["version"])}
        reply = self.study.admin.api("post", f"imports/{self.id}/{step}/", version, json={})
        assert reply.status_code == 202, reply.text
        return reply.json()


def test_a_worker_killed_half_way_through_an_import(study):
    """It has written the people and their sessions, and is at the first score."""
    site, table = study.site, Import(study)
    with site.job_stalled("import_table", "scores_score") as is_stalled:
        job = table.confirm()
        wait_for(is_stalled, site.describe, 180)
        assert table.assert_all_or_nothing() == "importing"
        ((pid,),) = site.query(
            f"SELECT pid FROM jobs_job JOIN jobs_heartbeat ON name = worker WHERE id = {job}"
        )
        kill_all([psutil.Process(pid)])
    table.assert_all_or_nothing()
    site.restart_ended()
    table.assert_saved_once()
    assert study.attempts(job) == 2


def test_the_server_killed_during_an_import(study):
    """One table is being saved. Another awaits its confirmation, and can still be confirmed."""
    waiting, started = Import(study), []

    def start():
        started.append(Import(study))
        return started[-1].confirm()

    worker, _ = study.freeze_worker_during(start)
    try:
        study.site.kill_server()
        started[-1].assert_all_or_nothing()
    finally:
        worker.resume()
    study.assert_nothing_lost()
    waiting.confirm()
    for table in (waiting, *started):
        table.assert_saved_once()
