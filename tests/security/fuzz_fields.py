"""One odd value at a time, in every field and file that a route reads. Run by `scripts/fuzz`, not by CI.

What is accepted must do no harm later either, so the jobs that it starts are run and the next page is opened.
"""

import logging
import random
import re
import traceback
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from unittest import mock

from django.http import QueryDict

from gaitportal.jobs.models import Job
from gaitportal.jobs.runner import run_pending
from tests.routes.other_writes import STORES_NOTHING
from tests.routes.repeats import all_writes, undone
from tests.routes.test_routes import Walk
from tests.routes.writes import Write
from tests.support.recordings import as_file
from tests.support.tabs import form_values, keep_cookies
from tests.support.trained import add_cohort

ODD_TEXT = (
    "9" * 25,
    "-" + "9" * 25,
    "-1",
    "nan",
    "1e308",
    "a\0b",
    "²",
    "0001-01-01",
    "9999-12-31",
    "é" * 5000,
)
ODD_JSON = (*ODD_TEXT[2:], 10**25, -(10**25), 2**31, -1, 1e308, True, None, [[]], {"a": {}})
OTHER_FILES = (
    b"",
    b"\xff\xfe",
    b"PK\x03\x04",
    b"\x89PNG\r\n\x1a\n",
    b"$FL2",
    b"[" * 5000,
    b"a,a\n1\n",
    b"{}",
)
DAMAGES_PER_FILE = 40
_TOKEN = re.compile(rb"[\w.-]+")


@contextmanager
def names_read():
    names = set()

    def noting(method):
        return lambda values, name, *more: names.add(name) or method(values, name, *more)

    with mock.patch.multiple(
        QueryDict, __getitem__=noting(QueryDict.__getitem__), getlist=noting(QueryDict.getlist)
    ):
        yield names


def sound_requests(walk):
    """Every GET, and a valid request for every route that writes."""
    with undone():
        add_cohort(walk.world)
        for route in (route for route in walk.routes if "get" in route.methods and route.name != "healthz"):
            yield from (Write(route.name, query, "get") for query in route.queries(walk.world)[:2])
        yield from (Write(name, {}, as_shown=True) for name in sorted(STORES_NOTHING) if walk.includes(name))
    with undone():
        yield from all_writes(walk)


def is_json(write):
    has_file = any(map(callable, write.body.values()))
    return write.route.startswith("api-") and write.method != "get" and not has_file


def send(walk, client, write, fields):
    restore_cookies = keep_cookies(client)
    with undone():
        if write.method == "get":
            reply = client.get(write.path(walk), write.body)
        else:
            reply = write.send(walk, client, fields)
            # A training takes too long, and the planted job that is retried is of no real kind.
            if not write.route.removeprefix("api-").startswith(("model-", "job-")):
                run_pending()
        reply.getvalue()
        if reply.status_code == 302 and reply.url.startswith("/"):
            client.get(reply.url).getvalue()
    restore_cookies()
    return reply


def damaged(upload):
    """Files of other kinds, and the sound one with a word or number replaced, dropped or cut off."""
    content, draw = upload.read(), random.Random(0)
    yield from OTHER_FILES
    tokens = list(_TOKEN.finditer(content[:4000]))
    for token in draw.choices(tokens, k=DAMAGES_PER_FILE):
        rest = content[token.end() :] if draw.random() < 0.9 else b""
        yield content[: token.start()] + draw.choice(("", *ODD_TEXT)).encode() + rest


def variations(write, names):
    # Of many fields that differ only in a number, such as a scale's items, one stands for all.
    for name in {re.sub(r"\d+", "", name): name for name in sorted(names - {"csrfmiddlewaretoken"})}.values():
        for value in ODD_JSON if is_json(write) else ODD_TEXT:
            yield {name: value}
            if isinstance(inner := write.body.get(name), dict):
                yield from ({name: inner | {key: value}} for key in inner)
    for name, make in write.body.items():
        if callable(make) and hasattr(upload := make(), "read"):
            yield from ({name: partial(as_file, upload.name, content)} for content in damaged(upload))


def place_of(error):
    ours = [
        frame for frame in traceback.extract_tb(error.__traceback__) if "site-packages" not in frame.filename
    ]
    return f"{type(error).__name__} at {ours[-1].filename}:{ours[-1].lineno}"


def test_no_odd_value_is_a_server_error(world, api_for, caplog):
    caplog.set_level(logging.ERROR)
    walk, faults, statuses, tried = Walk(world, api_for), {}, [], defaultdict(set)
    for write in sound_requests(walk):
        with undone():
            write.get_ready(world.admin)
            Job.objects.unfinished().update(status="cancelled")
            client = write.browser() if write.browser else walk.caller("admin")
            fields = form_values(client.get(write.path(walk))) if write.as_shown else {}
            with names_read() as names:
                reply = send(walk, client, write, fields)
            if is_json(write):
                names = {*write.body, *(reply.data if isinstance(reply.data, dict) else ())}
            # The analyses' pages and API read the same query through the same form.
            is_analysis = write.route.startswith(("cohort-", "api-analysis-"))
            done = tried["analysis" if is_analysis else (write.route, write.method)]
            for changes in variations(write, names - done):
                caplog.clear()
                try:
                    statuses.append(
                        send(walk, client, replace(write, body=write.body | changes), fields).status_code
                    )
                    errors = [entry.exc_info[1] for entry in caplog.records if entry.exc_info]
                except Exception as error:
                    errors = [error]
                for error in errors:
                    if faults.setdefault((write.route, place_of(error)), changes) is changes:
                        sent = f"{write.method} {write.route} {changes!a:.300}"
                        print(f"\n{sent}\n{place_of(error)}: {error!s:.150}", flush=True)
            done |= names
    print(f"{len(statuses)} requests, of which {sum(status < 400 for status in statuses)} were answered")
    assert walk.caller("admin").get("/accounts/").status_code == 200, "The admin was no longer signed in."
    assert not faults
