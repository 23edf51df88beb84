import io
import re

import yaml
from django.core.management import call_command
from drf_spectacular.generators import SchemaGenerator

from gaitportal.core.api_schema import schema


def test_the_public_schema_is_built_once(client, monkeypatch):
    as_json = client.get("/api/v1/schema/?format=json").json()
    assert "/api/v1/participants/" in as_json["paths"]
    monkeypatch.setattr(SchemaGenerator, "get_schema", None)
    assert yaml.load(client.get("/api/v1/schema/?lang=de&version=2").content, yaml.CSafeLoader) == as_json


def test_the_command_writes_the_same_schema_as_yaml():
    call_command("spectacular", stdout=(written := io.StringIO()))
    assert yaml.load(written.getvalue(), yaml.CSafeLoader) == schema()


def test_the_schema_takes_real_codes_and_an_empty_schedule():
    parts = schema()["components"]["schemas"]
    for name in ("Participant", "ParticipantRequest"):
        assert re.search(parts[name]["properties"]["code"].get("pattern", ""), "NOR-001")
    assert parts["Schedule"]["properties"]["next_run_at"]["nullable"]


def test_the_schema_lists_the_refusals_of_an_edit():
    replies = schema()["paths"]["/api/v1/participants/{participant_id}/"]["patch"]["responses"]
    assert replies.keys() >= {"200", "400", "401", "403", "404", "412", "423", "428", "429"}
