import json
from types import SimpleNamespace

import pytest
from django.test import Client
from django.urls import reverse

from gaitportal.access import admission
from gaitportal.access.request_counts import FileCounts, RequestCounts
from tests.support.site import CHECKOUT

MULTIPART = "multipart/form-data; boundary=x"


@pytest.fixture
def clock(settings, monkeypatch, tmp_path):
    settings.USER_REQUESTS_PER_MINUTE, settings.STRANGER_REQUESTS_PER_MINUTE = 4, 12
    counts = RequestCounts(FileCounts(tmp_path))
    monkeypatch.setattr(admission, "request_counts", lambda: counts)
    clock = SimpleNamespace(time=lambda: clock.now_s, now_s=6015)
    monkeypatch.setattr(admission, "time", clock)
    return clock


def test_a_users_pages_and_tokens_share_one_allowance(world, client_for, api_for, clock):
    pages, apis = client_for("coordinator"), [api_for("coordinator"), api_for("coordinator")]
    within = [pages.get("/accounts/") for _ in range(2)] + [api.get("/api/v1/sites/") for api in apis]
    assert [reply.status_code for reply in within] == [200] * 4
    for refused in (pages.get("/accounts/"), apis[0].get("/api/v1/sites/")):
        assert (refused.status_code, refused["Retry-After"]) == (429, "45")
        assert "Too many requests" in refused.text
    assert client_for("monitor").get("/accounts/").status_code == 200
    clock.now_s += 45
    assert pages.get("/accounts/").status_code == 200


def test_strangers_are_counted_by_address_whatever_token_they_make_up(db, client, clock):
    client.post("/accounts/login/")
    statuses = [
        client.get("/api/v1/sites/", headers={"Authorization": f"Token {guess}"}).status_code
        for guess in range(3)
    ]
    assert statuses == [401, 401, 429]
    assert client.get("/healthz").status_code != 429
    assert Client(REMOTE_ADDR="192.0.2.1").get("/accounts/login/").status_code == 200


class Unread:
    def __len__(self):
        return 0

    def read(self, *size):
        raise AssertionError("The body was read.")

    readline = read


@pytest.mark.parametrize(
    ("who", "content_type", "size_bytes", "words"),
    [
        ("coordinator", MULTIPART, 2049 * 2**20 + 1, "The limit is 2 GB."),
        ("coordinator", "application/json", 5 * 2**19 + 1, "The limit is 2.5 MB."),
        ("coordinator", "application/x-www-form-urlencoded", 5 * 2**19 + 1, "The limit is 2.5 MB."),
        ("anonymous", MULTIPART, 5 * 2**19 + 1, "Sign in to send files."),
    ],
)
def test_a_body_past_the_limit_is_refused_unread(
    world, client_for, api_for, who, content_type, size_bytes, words
):
    pages = client_for(who)
    pages.handler.enforce_csrf_checks = True  # That check reads the form.
    pages.cookies["csrftoken"] = "x" * 32
    stated = {"CONTENT_TYPE": content_type, "CONTENT_LENGTH": str(size_bytes), "wsgi.input": Unread()}
    for client, address in (
        (pages, reverse("recording-upload", args=[world.session.pk])),
        (pages, "/accounts/login/"),
        (api_for(who), "/api/v1/recordings/"),
    ):
        reply = client.generic("POST", address, content_type=content_type, **stated)
        assert reply.status_code == 413
        assert words in reply.text


def test_the_proxy_has_the_sites_limit():
    assert (
        f"max_size {admission.MAX_REQUEST_BYTES // 2**20}MiB" in (CHECKOUT / "deploy/Caddyfile").read_text()
    )


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("[" * 100_000, "nested"),
        ('{"a":' * 30 + "1" + "}" * 30, "nested"),
        ("[]", "object"),
        ('{"features": {"stride_time_s": 1e999}}', "too large"),
        (json.dumps({"total": 10**400}), "too large"),
        (json.dumps({"items": {"\0": 1}}), "NUL"),
        (json.dumps({"items": ["\ud800"]}), "surrogate"),
    ],
    ids=range(7),
)
def test_json_that_cannot_be_stored_is_refused(api_for, body, words):
    api = api_for("admin")
    for address in ("scores", "recordings", "imports", "bulk-uploads"):
        reply = api.post(f"/api/v1/{address}/", body, content_type="application/json")
        assert reply.status_code == 400
        assert words in reply.json()["detail"]
