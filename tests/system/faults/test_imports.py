"""A confirmed import is saved whole and once, whichever process dies under it."""

import psutil
import pytest

from analysis.catalogue import FEATURES
from gaitportal.core.prepared import ROWS_AHEAD
from tests.support.services import wait_for
from tests.system.faults.study import created
from tests.system.processes import kill_all

ROWS = 200
# Each with the table at whose first new row the worker is killed.
PHASES = {
    "writing ahead": "measures_featurevalue",
    "start of the transaction": "studies_participant",
    "end of the transaction": "exchange_keptmapping",
}
UNATTACHED = " + ".join(
    f"(SELECT count(*) FROM {table} WHERE {link} NOT IN (SELECT id FROM {parents}))"
    for table, link, parents in (
        ("scores_score", "session_id", "studies_session"),
        ("recordings_featureset", "session_id", "studies_session"),
        ("measures_featurevalue", "session_id", "studies_session"),
        ("audit_auditdetail", "entry_id", "audit_auditentry"),
    )
)


class Import:
    """A previewed table of new people, each with a session, a score and any features."""

    def __init__(self, study, feature_count=0):
        self.study, self.prefix = study, study.new_code()
        self.totals = {f"{self.prefix}-{number}": number % 57 for number in range(ROWS)}
        self.feature_count = feature_count
        keys = [f",{name}__walk__{pace}" for name in FEATURES for pace in ("slow", "fast")][:feature_count]
        rows = "".join(
            f"NOR,{code},T0{f',{total}' * (1 + len(keys))}\n" for code, total in self.totals.items()
        )
        files = {"file": ("table.csv", f"site,code,visit,Berg{''.join(keys)}\n{rows}")}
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
        values = f"SELECT id FROM measures_featurevalue WHERE session_id IN ({sessions})"
        entries = (
            "SELECT id FROM audit_auditentry JOIN audit_auditdetail ON entry_id = id "
            f"WHERE source = 'import' AND label LIKE '%{self.prefix}-%'"
        )
        parts = (people, sessions, scores, values, entries)
        counts = ", ".join(f"(SELECT count(*) FROM ({rows}) found)" for rows in parts)
        ((status, *found),) = self.study.site.query(
            f"SELECT status, {counts} FROM exchange_tableimport WHERE id = {self.id}"
        )
        # An entry for each person, session, score and feature set.
        whole = [ROWS * each for each in (1, 1, 1, self.feature_count, 5 if self.feature_count else 3)]
        assert (status, found) in (("importing", [0] * 5), ("done", whole))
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
        announced = f"object_type = 'exchange.tableimport' AND object_id = {self.id}"
        assert query(f"SELECT action FROM audit_auditentry WHERE {announced}") == [("imported",)]
        details = "SELECT 1 FROM audit_auditdetail WHERE entry_id = id"
        assert not query(
            f"SELECT id FROM audit_auditentry WHERE source = 'import' AND NOT EXISTS ({details})"
        )

    def _ask(self, step):
        version = {"If-Match": str(self.state()["version"])}
        reply = self.study.admin.api("post", f"imports/{self.id}/{step}/", version, json={})
        assert reply.status_code == 202, reply.text
        return reply.json()


@pytest.mark.parametrize("phase", PHASES)
def test_a_worker_killed_in_each_phase_of_a_large_import(study, phase):
    site, table = study.site, Import(study, feature_count=ROWS_AHEAD // ROWS)
    with site.job_stalled("import_table", PHASES[phase]) as is_stalled:
        job = table.confirm()
        wait_for(is_stalled, site.describe, 180)
        assert table.assert_all_or_nothing() == "importing"
        if not site.env.get("DATABASE_URL"):
            assert site.query(f"SELECT {UNATTACHED}") > [(ROWS,)]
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


def test_what_the_killed_imports_wrote_ahead_is_deleted(study):
    """It comes last, so that the tests above need not each wait for the sweeper."""
    wait_for(
        lambda: study.site.query(f"SELECT {UNATTACHED}") == [(0,)], study.site.describe, 120, every_s=0.5
    )
