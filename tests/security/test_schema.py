import yaml
from drf_spectacular.generators import SchemaGenerator


def test_the_public_schema_is_built_once(client, monkeypatch):
    as_json = client.get("/api/v1/schema/?format=json").json()
    assert "/api/v1/participants/" in as_json["paths"]
    monkeypatch.setattr(SchemaGenerator, "get_schema", None)
    assert yaml.load(client.get("/api/v1/schema/?lang=de&version=2").content, yaml.CSafeLoader) == as_json
