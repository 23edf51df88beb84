"""The two ways to run, behind one set of things that can go wrong."""

import json
import secrets
import shutil
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import psycopg

from tests.support.services import wait_for
from tests.support.site import Site
from tests.system.compose import ComposedSite
from tests.system.faults.disks import filled, own_disk, require_own_disk, shrunk
from tests.system.processes import descendants, kill_all

SHORT_LEASE = {"GAITPORTAL_LEASE_S": "6"}


def _is_first_attempt(job_kind):
    """An SQL condition, which without a kind always holds."""
    newest = f"SELECT max(id) FROM jobs_job WHERE kind = '{job_kind}'"
    first = f"SELECT 1 FROM jobs_job WHERE id = ({newest}) AND attempt = 1"
    return f"EXISTS ({first})" if job_kind else "1 = 1"


class Embedded(Site):
    def __init__(self, folder, disk):
        super().__init__(folder, settings=SHORT_LEASE)
        self.disk, self.data = disk, disk / "data"
        self.env |= {"GAITPORTAL_DATA": str(self.data), "TMPDIR": str(disk)}

    def start(self):
        super().start("--workers", "1")

    def restart_ended(self):
        """The supervisor does it."""

    def kill_server(self):
        kill_all([p for p in descendants(self.process) if "gaitportal.operations.server" in p.cmdline()])

    @contextmanager
    def broker_stopped_and_wiped(self):
        with self._unusable(self.data / "queue") as aside:
            shutil.rmtree(aside)
            yield

    def restart_database(self):
        """SQLite lives in the processes, so this is a crash of them all."""
        kill_all([psutil.Process(self.process.pid), *descendants(self.process)])
        self.process.wait()
        self.start()

    def file_store_refusing(self):
        (self.data / "files").mkdir(exist_ok=True)
        return self._unusable(self.data / "files")

    @contextmanager
    def writes_held_up(self, table):
        with closing(sqlite3.connect(self.data / "gaitportal.sqlite3", timeout=20)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield

    def can_be_written(self):
        with closing(sqlite3.connect(self.data / "gaitportal.sqlite3", timeout=0.5)) as connection:
            try:
                connection.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError:
                return False
        return True

    @contextmanager
    def disk_full(self):
        """With the log emptied, since SQLite could go on writing in the part that it has used before."""
        self.query("PRAGMA wal_checkpoint(TRUNCATE)")
        with filled(self.disk):
            yield

    def job_stalled(self, kind, table):
        return self.stalled(f"INSERT ON {table}", job_kind=kind)

    @contextmanager
    def stalled(self, write, job_kind=None):
        """Stop the next such write, or that of a job's first attempt. Yields a test of whether it is there.

        SQLite cannot lock one table, so a trigger counts for minutes. First it writes more than the cache
        holds, which puts the unfinished transaction on the disk, where it can be seen.
        """
        mark = secrets.token_hex(8)
        self.query("CREATE TABLE stall (filling)")
        self.query(
            f"CREATE TRIGGER stall BEFORE {write} WHEN {_is_first_attempt(job_kind)} BEGIN "
            f"INSERT INTO stall VALUES (replace(hex(zeroblob(250000)), '00', '{mark}')); "
            "SELECT (WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 1e9) "
            "SELECT max(i) FROM n); END"
        )
        try:
            yield lambda: 2 * mark.encode() in (self.data / "gaitportal.sqlite3-wal").read_bytes()
        finally:
            self.query("DROP TRIGGER stall")
            self.query("DROP TABLE stall")

    def stored_names(self):
        folder = self.data / "files"
        return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}

    def stored_bytes(self, name):
        return (self.data / "files" / name).read_bytes()

    @contextmanager
    def _unusable(self, folder):
        """A file in the folder's place refuses even root, which permissions would not."""
        asides = []

        def replaced():
            asides.append(folder.rename(self.disk / f"{folder.name}-{len(asides)}"))
            try:
                folder.open("x").close()
            except OSError:  # A worker has just made the folder anew.
                return False
            return True

        wait_for(replaced, f"a file at {folder}")
        try:
            yield asides[0]
        finally:
            folder.unlink()
            if asides[0].exists():
                asides[0].rename(folder)


class Composed(ComposedSite):
    def __init__(self, folder, postgres, s3):
        bucket = s3.new_bucket()
        super().__init__(
            folder, postgres, WEB_WORKERS="2", EXTRACTION_WORKERS="1", TRAINING_WORKERS="1", **bucket
        )
        self.s3, self.bucket = s3.client, bucket["GAITPORTAL_S3_BUCKET"]

    def environment_of(self, service):
        return super().environment_of(service) | SHORT_LEASE

    def kill_server(self):
        web = dict(self.processes)["web"]
        kill_all([psutil.Process(web.pid), *descendants(web)])
        self.restart_ended()

    @contextmanager
    def broker_stopped_and_wiped(self):
        self.redis.stop()
        try:
            yield
        finally:
            self.redis.start()

    def restart_database(self):
        self.postgres.stop()
        try:
            assert not self.is_healthy()
        finally:
            self.postgres.start()

    @contextmanager
    def file_store_refusing(self):
        deny = {"Effect": "Deny", "Principal": "*", "Action": "s3:PutObject"}
        policy = {
            "Version": "2012-10-17",
            "Statement": [deny | {"Resource": f"arn:aws:s3:::{self.bucket}/*"}],
        }
        self.s3.put_bucket_policy(Bucket=self.bucket, Policy=json.dumps(policy))
        try:
            yield
        finally:
            self.s3.delete_bucket_policy(Bucket=self.bucket)

    @contextmanager
    def writes_held_up(self, table):
        with psycopg.connect(self.env["DATABASE_URL"]) as connection:
            connection.execute(f"LOCK TABLE {table} IN SHARE MODE")
            yield

    @contextmanager
    def job_stalled(self, kind, table):
        waiting = f"SELECT 1 FROM pg_locks WHERE relation = '{table}'::regclass AND NOT granted"
        with self.writes_held_up(table):
            yield lambda: self.query(f"{waiting} AND mode = 'RowExclusiveLock'")

    @contextmanager
    def stalled(self, write, job_kind=None):
        """As for SQLite. Here the trigger waits for a lock."""
        wait = f"IF {_is_first_attempt(job_kind)} THEN PERFORM pg_advisory_xact_lock_shared(1); END IF;"
        with self._trigger(write, wait), psycopg.connect(self.env["DATABASE_URL"]) as connection:
            connection.execute("SELECT pg_advisory_xact_lock(1)")
            yield lambda: self.query("SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")

    @contextmanager
    def read_only(self):
        """As after a switch to a standby, or where a provider stops a database that has no more room."""

        def switch(state):
            self.postgres.configure("default_transaction_read_only", state)
            wait_for(lambda: self.query("SHOW transaction_read_only") == [(state,)], "the setting")

        switch("on")
        try:
            yield
        finally:
            switch("off")

    @contextmanager
    def no_room_for(self, table):
        """Each new row of the table also has to write to a tablespace whose disk is too small."""
        with tempfile.TemporaryDirectory() as folder, own_disk(Path(folder)) as disk:
            require_own_disk(disk)
            shutil.chown(disk, Path(self.postgres.folder).owner())
            self._execute(f"CREATE TABLESPACE small LOCATION '{disk}'")
            self._execute("CREATE TABLE filling (n int) TABLESPACE small", "GRANT ALL ON filling TO PUBLIC")
            fill = "INSERT INTO filling SELECT generate_series(1, 100000);"
            try:
                with shrunk(disk, 2**16), self._trigger(f"INSERT ON {table}", fill):
                    yield
            finally:
                self._execute("DROP TABLE filling", "DROP TABLESPACE small")

    @contextmanager
    def _trigger(self, write, statements):
        body = f"BEGIN {statements} RETURN NEW; END"
        self._execute(
            f"CREATE FUNCTION fault() RETURNS trigger LANGUAGE plpgsql AS $${body}$$",
            f"CREATE TRIGGER fault BEFORE {write} FOR EACH ROW EXECUTE FUNCTION fault()",
        )
        try:
            yield
        finally:
            self._execute("DROP FUNCTION fault CASCADE")

    def _execute(self, *statements):
        database = self.env["DATABASE_URL"].rpartition("/")[2]
        with psycopg.connect(self.postgres.url(database, "postgres"), autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement)

    def stored_names(self):
        return {entry["Key"] for entry in self.s3.list_objects_v2(Bucket=self.bucket).get("Contents", [])}

    def stored_bytes(self, name):
        return self.s3.get_object(Bucket=self.bucket, Key=name)["Body"].read()
