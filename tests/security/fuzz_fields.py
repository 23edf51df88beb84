"""One odd value at a time, in every field that a route reads. Run by `scripts/fuzz`, not by CI."""

import re
import traceback
from collections import defaultdict
from contextlib import contextmanager
from html.parser import HTMLParser
from unittest import mock

from django.db import transaction
from django.http import QueryDict

from tests.routes.walk import fetch
from tests.routes.writes import Write, valid_writes
from tests.security.planted import planted_study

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


class FormValues(HTMLParser):
    """What a browser would send if the page's forms were left as they are."""

    def __init__(self, page):
        super().__init__()
        self.values, self.select = {}, None
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        is_unticked = given.get("type") in ("checkbox", "radio") and "checked" not in given
        if tag == "select":
            self.select = given.get("name")
        elif tag == "option" and self.select and ("selected" in given or self.select not in self.values):
            self.values[self.select] = given.get("value") or ""
        elif tag in ("input", "textarea") and "name" in given and not is_unticked:
            self.values[given["name"]] = given.get("value") or ("1" if "required" in given else "")


@contextmanager
def names_read():
    names = set()

    def noting(method):
        return lambda values, name, *more: names.add(name) or method(values, name, *more)

    with mock.patch.multiple(
        QueryDict, __getitem__=noting(QueryDict.__getitem__), getlist=noting(QueryDict.getlist)
    ):
        yield names


def requests_to_vary(study):
    """A sound request of each kind: every GET, every page's form as it opens, and the valid writes."""
    writes = valid_writes(study)
    for route in study.routes:
        address = route.address(study.own)
        for query in route.queries(study.world)[:2] if "get" in route.methods else ():
            yield route, Write(route.name, query, "get")
        own_writes = [write for write in writes if write.route == route.name]
        if not route.name.startswith("api-"):
            on_page = FormValues(fetch(study.admin, "get", address).text).values
            for write in own_writes or [Write(route.name, {})]:
                yield route, Write(**vars(write) | {"body": on_page | write.body})
        else:
            yield from ((route, write) for write in own_writes)


def send(study, route, write, changes):
    body = {name: value() if callable(value) else value for name, value in write.body.items()} | changes
    options = {} if write.method == "get" else {"format": "json" if is_json(write) else "multipart"}
    with transaction.atomic():
        if write.prepare:
            write.prepare()
        address = route.address(study.own | write.address) + write.query
        response = getattr(study.admin, write.method)(
            address, body, headers={"If-Match": str(write.version)}, **options
        )
        response.getvalue()
        transaction.set_rollback(True)
    return response


def is_json(write):
    return (
        write.route.startswith("api-")
        and write.method != "get"
        and not any(map(callable, write.body.values()))
    )


def variations(study, route, write, tried):
    with names_read() as names:
        response = send(study, route, write, {})
    if response.status_code == 405:
        return
    if is_json(write) and isinstance(response.data, dict):
        names = {*write.body, *response.data}
    # The analyses' pages and API read the same query through the same form.
    family = "analysis" if route.name.startswith(("cohort-", "api-analysis-")) else (route.name, write.method)
    names, tried[family] = names - tried[family], names | tried[family]
    # Of many fields that differ only in a number, such as a scale's items, one stands for all.
    for name in {re.sub(r"\d+", "", name): name for name in sorted(names - {"csrfmiddlewaretoken"})}.values():
        for value in ODD_JSON if is_json(write) else ODD_TEXT:
            yield {name: value}
            if isinstance(inner := write.body.get(name), dict):
                yield from ({name: inner | {key: value}} for key in inner)


def test_no_odd_value_is_a_server_error(world, api_for):
    study, faults, count, tried = planted_study(world, api_for), {}, 0, defaultdict(set)
    for route, write in requests_to_vary(study):
        if route.name in ("logout", "healthz"):
            continue
        for changes in variations(study, route, write, tried):
            count += 1
            try:
                send(study, route, write, changes)
            except Exception as error:
                ours = [
                    f for f in traceback.extract_tb(error.__traceback__) if "site-packages" not in f.filename
                ]
                place = f"{type(error).__name__} at {ours[-1].filename}:{ours[-1].lineno}"
                if faults.setdefault((route.name, place), changes) is changes:
                    print(
                        f"\n{write.method} {route.name} {changes!a:.80}\n{place}: {error!s:.150}", flush=True
                    )
    print(f"{count} requests")
    assert study.admin.get("/accounts/").status_code == 200, (
        "The requests were not those of a signed-in user."
    )
    assert not faults
