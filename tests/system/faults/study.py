"""People at work on a real site, and a ledger of every save that it acknowledged."""

import hashlib
import itertools
import json
import time
from collections import Counter
from functools import cache

import psutil
import pytest
import requests

from analysis.simulate.walk import to_xsens_text
from tests.support.recordings import THREE, walk
from tests.support.services import wait_for

STRIDE_TIME_S = 1.1
CSRF_TOKEN = "x" * 32


@cache
def walk_files():
    signals = walk(stride_time_s=STRIDE_TIME_S, duration_s=45).signals
    return {position: (f"{position}.txt", to_xsens_text(signals[position])) for position in THREE}


class Person:
    """One user's token and browser session. The headers are those that a proxy would add."""

    def __init__(self, site, token, cookie):
        self.url = site.url
        self.headers = {"Authorization": f"Token {token}"} | site.proxy_headers
        prefix = "__Host-" if site.proxy_headers else ""
        self.cookies = {f"{prefix}sessionid": cookie, f"{prefix}csrftoken": CSRF_TOKEN}

    def api(self, method, path, headers=None, **body):
        headers = self.headers | (headers or {})
        return requests.request(method, f"{self.url}/api/v1/{path}", headers=headers, timeout=120, **body)

    def get(self, path):
        return self._browse("get", path)

    def send(self, path, fields):
        """A form as a page showed it, whose token makes a second sending a repeat."""
        return self._browse("post", path, data=fields)

    def submit(self, path, files=None, **fields):
        """A form without such a token, so that each sending reaches the view."""
        return self._browse("post", path, data=fields | {"csrfmiddlewaretoken": CSRF_TOKEN}, files=files)

    def _browse(self, method, path, **body):
        options = {"headers": self.headers, "cookies": self.cookies, "allow_redirects": False, "timeout": 120}
        return requests.request(method, self.url + path, **body, **options)


class Study:
    def __init__(self, site):
        seeded = json.loads(site.python("from tests.system.seed import seed_for_faults; seed_for_faults()"))
        self.site, self.ids = site, seeded["ids"]
        self.admin, *self.coordinators = (Person(site, **person) for person in seeded["people"])
        self.numbers = itertools.count(1)
        self.codes, self.totals, self.trainings = [], {}, []
        self.recordings = {}
        """The contents of each one's files."""
        self.rested = list(self.coordinators)
        """Those whose next page will store their activity."""

    def new_code(self):
        return f"FAULT-{next(self.numbers):04}"

    def new_session(self, person=None):
        person, code = person or self.admin, self.new_code()
        enrolled = created(
            person.api("post", "participants/", json={"site_id": self.ids["site"], "code": code})
        )
        self.codes.append(code)
        visit = {"participant": enrolled["id"], "time_point": self.ids["t0"], "age_years": 70}
        return created(person.api("post", "sessions/", json=visit))["id"]

    def score(self, session, total, person=None):
        entry = {"session": session, "scale": "mini_bestest", "total": total}
        score = created((person or self.admin).api("post", "scores/", json=entry))
        self.totals[score["id"]] = total
        return score

    def try_upload(self, session):
        fields = {"session": session, "protocol": "walk"}
        reply = self.admin.api("post", "recordings/", data=fields, files=walk_files())
        if reply.ok:
            self.recordings[reply.json()["id"]] = [content for _, content in walk_files().values()]
        return reply

    def upload(self, session=None):
        """Returns the job's id."""
        return created(self.try_upload(session or self.new_session()))["job"]

    def train(self):
        """Returns the job's id."""
        self.trainings.append(int(self.site.python("from tests.system.seed import train; print(train())")))
        return self.trainings[-1]

    def freeze_worker_during(self, start_job, *, child=False, where=lambda: True):
        """Start a job and suspend its worker inside it, or a child, `where` that holds. Returns both."""
        for _ in range(10):
            if caught := self._catch_worker(start_job(), "parent_id" if child else "id", where):
                return caught
        pytest.fail("Ten jobs ended before their worker could be caught in them.")

    def _catch_worker(self, asked, column, where):
        query = self.site.query
        running = (
            "SELECT id, pid FROM jobs_job JOIN jobs_heartbeat ON name = worker "
            f"WHERE {column} = {asked} AND status = 'running'"
        )
        ended = f"SELECT 1 FROM jobs_job WHERE id = {asked} AND finished_at IS NOT NULL"
        wait_for(lambda: query(running) or query(ended), self.site.describe, 180, every_s=0.01)
        for job, pid in query(running):
            worker = psutil.Process(pid)
            worker.suspend()
            time.sleep(0.1)  # A commit that it had already sent still lands.
            if (job, pid) in query(running) and where():
                return worker, job
            worker.resume()
        return None

    def attempts(self, job):
        return self.site.query(f"SELECT attempt FROM jobs_job WHERE id = {job}")[0][0]

    def assert_nothing_lost(self):
        """Every acknowledged save is there, every job has ended well and once, and the log names nobody."""
        site = self.site
        wait_for(site.is_healthy, site.describe, 180, every_s=0.3)
        site.wait_until_idle(300)
        assert site.query("SELECT id, kind, error FROM jobs_job WHERE status != 'done'") == [], (
            site.describe()
        )
        codes = Counter(code for (code,) in site.query("SELECT code FROM studies_participant"))
        assert {code: codes[code] for code in self.codes} == dict.fromkeys(self.codes, 1)
        assert self.totals.items() <= dict(site.query("SELECT id, total FROM scores_score")).items()
        self._assert_recordings_are_whole()
        assert site.query("SELECT count(*) FROM predictions_modelversion") == [(len(self.trainings),)]
        entries = [json.loads(line) for line in site.log.splitlines() if _is_whole_entry(line)]
        assert max(Counter(e["job"] for e in entries if e["message"] == "Job done").values(), default=1) == 1
        assert "FAULT-" not in site.log

    def _assert_recordings_are_whole(self):
        site = self.site
        feature_sets = site.query(
            "SELECT recording.id, count(features.id) FROM recordings_recording recording "
            "LEFT JOIN recordings_featureset features ON recording_id = recording.id GROUP BY recording.id"
        )
        assert dict(feature_sets) == dict.fromkeys(self.recordings, 1)
        files = site.query("SELECT content FROM recordings_file")
        stored = Counter(hashlib.sha256(site.stored_bytes(name)).digest() for (name,) in files)
        sent = itertools.chain.from_iterable(self.recordings.values())
        assert stored == Counter(hashlib.sha256(content).digest() for content in sent)


def _is_whole_entry(line):
    """A full disk can cut a line short, and the next one then follows it without a break."""
    return line.startswith("{") and line.endswith("}") and line.count('{"time"') == 1


def created(reply):
    assert reply.status_code == 201, reply.text
    return reply.json()
