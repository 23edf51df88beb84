"""The picker and the glossary's tags in Chromium, on a page with the site's styles and security policy."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
from django.contrib.staticfiles import finders
from django.template import Context, Template
from django.utils import translation
from playwright.sync_api import expect

from gaitportal.core.middleware import CONTENT_SECURITY_POLICY
from tests.browser.checks import faults_of, prepare
from tests.gaitportal.measures.test_picker import LDLJ, PickerForm
from tests.support.picker import pick

PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Picker</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/static/bootstrap/css/bootstrap.min.css">
<link rel="stylesheet" href="/static/css/site.css">
<main class="container narrow"><p>{% term "mdc" "MDC" %}</p>
<form class="panel">{{ form }}<button>Send</button></form>{% glossary "auc" %}</main></html>"""


@pytest.fixture
def site():
    pages = {}
    for path, language in (("/", "en-gb"), ("/it", "it")):
        with translation.override(language):
            pages[path] = Template(PAGE).render(Context({"form": PickerForm(initial={"one": "mdgi"})}))

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = re.sub(r"\.[0-9a-f]{12}\.", ".", urlsplit(self.path).path)
            file = None if path in pages else Path(finders.find(path.removeprefix("/static/")))
            kind = {".js": "text/javascript", ".css": "text/css"}[file.suffix] if file else "text/html"
            self.send_response(200)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Security-Policy", CONTENT_SECURITY_POLICY)
            self.end_headers()
            self.wfile.write(file.read_bytes() if file else pages[path].encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield SimpleNamespace(url=f"http://127.0.0.1:{server.server_port}")
        server.shutdown()


@pytest.fixture
def page(site, open_page):
    page = open_page(site)
    prepare(page)
    page.goto("/")
    return page


def send(page):
    with page.expect_navigation():
        page.get_by_role("button", name="Send").click()
    return parse_qs(urlsplit(page.url).query)


def found(page, search):
    page.get_by_role("combobox").fill(search)
    return page.locator("[role=option]:visible").all_inner_texts()


def test_a_search_finds_abbreviations_papers_and_either_language(page):
    assert len(found(page, "RQA")) == 12
    assert len(found(page, "LDLJ")) == 30
    assert found(page, "dimensionless castiglia AP") == ["LDLJa, AP (Castiglia 2025) – 6-minute walk test"]
    assert found(page, "harmonic castiglia v") == ["Harmonic ratio (HR), V – 6-minute walk test"]
    assert found(page, "BBS") == ["Berg Balance Scale"]
    assert found(page, "cadenza")[0] == "Cadence – 6-minute walk test"
    assert all(label.startswith("Cadence") for label in found(page, "cadenza"))
    page.goto("/it")
    assert found(page, "cadence")[0] == "Cadenza – Test del cammino dei 6 minuti"
    assert found(page, "eta")[0] == "Età"


def test_both_pickers_work_by_keyboard_and_send_keys(page):
    page.get_by_label("Measure", exact=True).first.focus()
    page.keyboard.type("ldlj castiglia")
    for key in ("ArrowDown", "Enter", "Tab"):
        page.keyboard.press(key)
    page.keyboard.type("mini")
    for key in ("Enter", "ArrowDown", "Space", "ArrowDown", "Space"):
        page.keyboard.press(key)
    expect(page.get_by_text("Measures selected: Mini-BESTest; MMSE.")).to_be_visible()
    page.get_by_role("searchbox").fill("stride")
    assert send(page) == {"one": ["ldlj_ml__6mwt__usual"], "many": ["mini_bestest", "mmse"]}


def test_the_box_always_ends_by_naming_the_measure_that_is_sent(page):
    box = page.get_by_role("combobox")
    for search, key in (("ldlj", "Escape"), ("ldlj", "Tab"), ("no such thing", "Tab")):
        box.fill(search)
        box.press(key)
        expect(box).to_have_value("mDGI")
    box.click()
    page.get_by_role("option", name="EDSS").click()
    expect(box).to_have_value("EDSS")
    pick(page, "Measure", "LDLJa AP")
    assert send(page) == {"one": [LDLJ]}
    page.go_back()
    expect(box).to_have_value(page.locator("option:checked").text_content())


def test_the_pickers_and_an_explanation_pass_axe_open_and_closed(page):
    assert faults_of(page) == []
    page.get_by_role("button", name="MDC").press("Enter")
    expect(page.get_by_role("note")).to_contain_text("measurement error")
    assert faults_of(page) == []
    found(page, "lyapunov")
    assert faults_of(page) == []


def test_without_script_the_plain_controls_and_the_explanation_work(page, site):
    plain = page.context.browser.new_page(java_script_enabled=False)
    plain.goto(site.url)
    plain.get_by_role("button", name="MDC").click()
    expect(plain.get_by_role("note")).to_be_visible()
    plain.keyboard.press("Escape")
    plain.get_by_label("Measure", exact=True).select_option(LDLJ)
    plain.get_by_label("EDSS").check()
    assert send(plain) == {"one": [LDLJ], "many": ["edss"]}
