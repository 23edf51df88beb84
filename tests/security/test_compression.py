"""Pages and JSON are compressed, but never a secret, a download or a page that another site asked for."""

import gzip
import json

import pytest
from django.http import HttpResponse, StreamingHttpResponse
from django.urls import reverse

from gaitportal.core.compression import compress_responses

BROWSER = {"Accept-Encoding": "gzip, deflate, br", "Sec-Fetch-Site": "same-origin"}
LONG = "A sentence. " * 200


def is_compressed(request, response=None):
    return "Content-Encoding" in compress_responses(lambda _: response or HttpResponse(LONG))(request)


def test_a_page_arrives_whole(world, client_for):
    client = client_for("admin")
    reply = client.get(reverse("participant-list", args=[world.study.pk]), headers=BROWSER)
    assert gzip.decompress(reply.content).rstrip().endswith(b"</html>")
    assert reply["Content-Length"] == str(len(reply.content))
    assert "Accept-Encoding" in reply["Vary"]


def test_the_same_page_has_different_lengths(rf):
    send = compress_responses(lambda _: HttpResponse(LONG))
    assert len({len(send(rf.get("/", headers=BROWSER)).content) for _ in range(20)}) > 5


def test_json_is_compressed_for_a_program_and_keeps_its_version(rf, settings):
    settings.BEHIND_PROXY = True
    record = HttpResponse(json.dumps(LONG), content_type="application/json", headers={"ETag": '"3"'})
    reply = compress_responses(lambda _: record)(rf.get("/api/v1/", headers={"Accept-Encoding": "gzip"}))
    assert (json.loads(gzip.decompress(reply.content)), reply["ETag"]) == (LONG, '"3"')


@pytest.mark.parametrize(
    ("started_by", "https", "expected"),
    [
        ("same-origin", True, True),
        ("none", True, True),
        ("same-site", True, False),
        ("cross-site", True, False),
        ("", True, False),
        ("", False, True),
    ],
)
def test_who_started_the_request_decides(rf, settings, started_by, https, expected):
    settings.BEHIND_PROXY = https
    request = rf.get("/studies/1/search/?q=NOR-0", headers=BROWSER | {"Sec-Fetch-Site": started_by})
    assert is_compressed(request) == expected


@pytest.mark.parametrize(
    ("method", "route", "arguments"),
    [
        ("get", "two-factor-enrol", []),
        ("get", "login", []),
        ("get", "first-run", ["key"]),
        ("get", "invitation", ["key"]),
        ("get", "password-reset", ["user", "key"]),
        ("get", "kept-form", ["key"]),
        ("post", "account", []),
        ("post", "member-invite", [1]),
        ("post", "member-reset", [1]),
    ],
)
def test_a_page_with_a_secret_is_not_compressed(rf, method, route, arguments):
    assert not is_compressed(getattr(rf, method)(reverse(route, args=arguments), headers=BROWSER))


def test_downloads_and_short_replies_are_left_alone(rf):
    request = rf.get("/", headers=BROWSER)
    assert is_compressed(request)
    for response in (
        StreamingHttpResponse([LONG]),
        HttpResponse(LONG, content_type="application/zip"),
        HttpResponse(LONG, headers={"Content-Disposition": 'attachment; filename="card.html"'}),
        HttpResponse("Saved."),
    ):
        assert not is_compressed(request, response)
