"""Real sites, each a `gaitportal up` with its own workers."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
import pytest
import requests

from gaitportal.processes import DATABASE_FILE
from tests.support.schema import CHECKOUT, migrated_database
from tests.support.services import free_port, wait_for

GAITPORTAL = (sys.executable, "-m", "gaitportal")
_OWN_SETTINGS = ("GAITPORTAL_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "AWS_", "CELERY_")


def environment(**settings):
    """This process's environment, without anything that would point a site at someone's real data."""
    inherited = {key: value for key, value in os.environ.items() if not key.startswith(_OWN_SETTINGS)}
    return inherited | {"PYTHONPATH": str(CHECKOUT), "AWS_EC2_METADATA_DISABLED": "true"} | settings


class Site:
    proxy_headers = {}

    def __init__(self, folder, *, settings=None, program=GAITPORTAL):
        self.folder, self.program = Path(folder), program
        self.data = self.folder / "data"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = environment(GAITPORTAL_DATA=str(self.data), **(settings or {}))
        self.process = None
        self.folder.mkdir(parents=True, exist_ok=True)

    def migrated(self):
        """Start from a copy of an empty database, for a test that is not about the first start."""
        if not self.env.get("DATABASE_URL"):
            self.data.mkdir(mode=0o700)
            shutil.copy(migrated_database(), self.data / DATABASE_FILE)
        return self

    def start(self, *flags):
        with (self.folder / "output.txt").open("w") as output:
            command = [*self.program, "up", "--data", self.data, "--port", str(self.port), *flags]
            self.process = subprocess.Popen(
                command, env=self.env, cwd=self.folder, stdout=output, stderr=output
            )
        wait_for(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, self.describe, 180)
        assert self.process.poll() is None, self.describe()

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait(60)

    @contextmanager
    def running(self, *flags):
        try:
            self.start(*flags)
            yield self
        finally:
            self.stop()

    def command(self, *arguments):
        """Run `gaitportal` on this site's data."""
        command = [*self.program, *map(str, arguments)]
        return subprocess.run(
            command, env=self.env, cwd=self.folder, capture_output=True, text=True, timeout=300
        )

    def python(self, code):
        """Run Python with Django set up on this site's data, and return what it prints."""
        script = f"from gaitportal.processes import start_django\nstart_django(None)\n{code}"
        command = [sys.executable, "-c", script]
        done = subprocess.run(command, env=self.env, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def query(self, sql):
        if url := self.env.get("DATABASE_URL"):
            with psycopg.connect(url) as connection:
                return connection.execute(sql).fetchall()
        with closing(sqlite3.connect(self.data / DATABASE_FILE, timeout=20)) as connection, connection:
            return connection.execute(sql).fetchall()

    @property
    def output(self):
        return (self.folder / "output.txt").read_text()

    @property
    def log(self):
        return "".join(path.read_text() for path in sorted(self.data.glob("logs/*.log")))

    @property
    def setup_link(self):
        return re.search(r"one-time link: (\S+)", self.output)[1]

    @property
    def accounts(self):
        return json.loads((self.data / "demo-accounts.json").read_text())

    def account(self, role, site=None):
        return next(a for a in self.accounts if a["role"] == role and site in (None, a["site"]))

    def api(self, path, role="admin"):
        """GET from the API as a demo account."""
        headers = {"Authorization": f"Token {self.account(role)['token']}"}
        response = requests.get(f"{self.url}/api/v1/{path}", headers=headers, timeout=60)
        response.raise_for_status()
        return response.json()

    def is_healthy(self):
        try:
            return requests.get(f"{self.url}/healthz", timeout=10).status_code == 200
        except requests.RequestException:
            return False

    def unfinished_jobs(self):
        return self.query(
            "SELECT id, kind, status FROM jobs_job WHERE status IN ('waiting', 'queued', 'running')"
        )

    def wait_until_idle(self, timeout_s=480):
        def what():
            return f"the jobs {self.unfinished_jobs()[:10]} of {self.describe()}"

        wait_for(lambda: not self.unfinished_jobs(), what, timeout_s, every_s=0.3)

    def describe(self):
        return f"the site in {self.folder}:\n{self.output}\n{self.log[-4000:]}"


@pytest.fixture(scope="session")
def demo_site(tmp_path_factory):
    """One `gaitportal up --demo` for all tests, so add records of your own and spoil nobody else's.

    It is still filling when it is handed over. To save that wait while writing a test, name a
    stopped demo's data folder in GAITPORTAL_TEST_DEMO, and the site starts from a copy of it.
    """
    site = Site(tmp_path_factory.mktemp("demo"))
    if filled := os.environ.get("GAITPORTAL_TEST_DEMO"):
        shutil.copytree(filled, site.data)
    else:
        site.migrated()
    with site.running("--demo"):
        yield site


@pytest.fixture
def empty_site(tmp_path):
    """A site on its first start: `setup_link` creates its first admin."""
    with Site(tmp_path / "site").migrated().running("--workers", "1") as site:
        yield site


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "demo_site" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("demo-site"))
