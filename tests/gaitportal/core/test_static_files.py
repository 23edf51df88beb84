import gzip
import re

import pytest
from django.templatetags.static import static

from gaitportal.core import static_files
from tests.support.site import CHECKOUT

SCRIPT = (CHECKOUT / "static/js/site.js").read_bytes()


@pytest.fixture
def release(tmp_path, settings):
    """`release({name: content})` is a server that has just started with these files."""

    def forget():
        static_files._paths.cache_clear()
        static_files._read.cache_clear()

    def release(files):
        for name, content in files.items():
            (tmp_path / name).write_text(content)
        settings.STATICFILES_DIRS = [tmp_path]
        forget()

    yield release
    forget()


def test_a_hashed_name_is_compressed_and_kept_for_good(client):
    assert re.fullmatch(r"/static/js/site\.[0-9a-f]{12}\.js", static("js/site.js"))
    reply = client.get(static("js/site.js"), headers={"Accept-Encoding": "gzip, deflate"})
    assert gzip.decompress(reply.content) == SCRIPT
    assert (reply["Content-Encoding"], reply["Vary"]) == ("gzip", "Accept-Encoding")
    assert reply["Content-Type"] == "text/javascript; charset=utf-8"
    assert reply["Cache-Control"] == "max-age=31536000, public, immutable"
    assert not reply.cookies


@pytest.mark.parametrize("offer", ["", "identity", "br", "gzip;q=0", "br, gzip; q=0.0"])
def test_a_client_that_takes_no_gzip_gets_the_file_as_it_is(client, offer):
    reply = client.get(static("js/site.js"), headers={"Accept-Encoding": offer})
    assert (reply.content, reply.get("Content-Encoding")) == (SCRIPT, None)


def test_the_plain_name_answers_and_is_checked_again(client):
    reply = client.get("/static/js/site.js")
    assert (reply.content, reply["Cache-Control"]) == (SCRIPT, "max-age=600, public")
    assert client.get("/static/js/site.js", headers={"If-None-Match": reply["ETag"]}).status_code == 304
    assert client.head("/static/js/site.js")["Content-Length"] == str(len(SCRIPT))
    assert client.post("/static/js/site.js").status_code == 405


def test_an_upgrade_renames_a_changed_file_and_the_style_sheet_that_uses_it(client, release):
    release({"a.css": 'b { src: url("font.woff2") }', "font.woff2": "old", "same.js": "1"})
    before = {name: static(name) for name in ("a.css", "font.woff2", "same.js")}
    release({"font.woff2": "new"})
    assert {name for name, address in before.items() if static(name) != address} == {"a.css", "font.woff2"}
    assert client.get(static("a.css")).text == f'b {{ src: url("{static("font.woff2")}") }}'
    # A page that was open still gets a file, but no browser keeps it under the wrong name.
    reply = client.get(before["font.woff2"])
    assert (reply.content, reply["Cache-Control"]) == (b"new", "no-store")


@pytest.mark.parametrize("name", ["../manage.py", "js/../../manage.py", "js/", "js/no.0123456789ab.js"])
def test_nothing_else_is_served(db, client, name):
    assert client.get(f"/static/{name}").status_code == 404


def test_every_file_that_a_template_names_exists():
    templates = "".join(path.read_text() for path in (CHECKOUT / "templates").rglob("*.html"))
    names = set(re.findall(r"""{% static ['"]([^'"]+)""", templates))
    assert "plotly/plotly.min.js" in names
    assert not {name for name in names if static(name) == f"/static/{name}"}
