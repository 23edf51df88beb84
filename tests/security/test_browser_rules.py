"""What the site tells browsers: no inline script, no framing, no cache, and guarded cookies."""

import re

import pytest

from tests.support.site import CHECKOUT
from tests.support.world import PASSWORD

INLINE_SCRIPT = re.compile(
    r"""<script(?![^>]*\b(?:src=|type="application/json"))|["'\s}](?:on[a-z]+|hx-on[\w:.-]*)\s*=\s*["'{]|"""
    r"""["'](?:javascript|js):""",
    re.IGNORECASE,
)


@pytest.mark.parametrize(
    "markup",
    ["<script>go()</script>", '<a\nonclick="go()">', '<a href="javascript:go()">', '<a hx-on:click="go()">'],
)
def test_the_search_for_inline_script_finds_it(markup):
    assert INLINE_SCRIPT.search(markup)


def test_no_template_holds_inline_script():
    templates = list((CHECKOUT / "templates").rglob("*.html"))
    assert templates
    assert not [(path, found[0]) for path in templates if (found := INLINE_SCRIPT.search(path.read_text()))]


@pytest.mark.parametrize("address", ["/accounts/login/", "/api/v1/sites/", "/no-such-page/", "/?q=%00"])
def test_every_kind_of_reply_carries_the_rules(db, client, address):
    headers = client.get(address).headers
    policy = dict(rule.strip().split(" ", 1) for rule in headers["Content-Security-Policy"].split(";"))
    assert policy["script-src"] == policy["default-src"] == "'self'"
    assert policy["frame-ancestors"] == policy["object-src"] == policy["base-uri"] == "'none'"
    assert "no-store" in headers["Cache-Control"]
    assert (headers["Referrer-Policy"], headers["X-Content-Type-Options"]) == ("same-origin", "nosniff")


def test_cookies_are_hidden_from_scripts_and_other_sites(world, client):
    client.post("/accounts/login/", {"username": "monitor", "password": PASSWORD})
    flags = {name: (cookie["httponly"], cookie["samesite"]) for name, cookie in client.cookies.items()}
    assert flags == {"sessionid": (True, "Lax"), "csrftoken": (True, "Lax")}


def test_a_page_takes_no_method_that_it_has_no_use_for(world, client_for):
    for method in ("TRACE", "PUT", "DELETE"):
        assert client_for("admin").generic(method, world.study.get_absolute_url()).status_code == 405


def test_static_files_carry_the_policy_too_and_may_be_cached(client):
    reply = client.get("/static/img/icon.svg")
    assert "script-src 'self'" in reply["Content-Security-Policy"]
    assert "max-age" in reply["Cache-Control"]
