"""Run inside a site's own Python: prints all that it holds, read through today's models."""

import hashlib
import json

from django.apps import apps
from django.core.files.storage import default_storage

from gaitportal.operations.storage import stored_names

CHANGES_BY_ITSELF = {"sessions.Session", "jobs.Heartbeat", "operations.Backup", "operations.Release"}


def print_contents():
    rows = {
        model._meta.label: list(model._base_manager.order_by("pk").values())
        for model in apps.get_models(include_auto_created=True)
        if model._meta.label not in CHANGES_BY_ITSELF
    }
    files = {name: hashlib.sha256(default_storage.open(name).read()).hexdigest() for name in stored_names()}
    print(json.dumps({"rows": rows, "files": files}, default=_as_text))


def _as_text(value):
    return bytes(value).hex() if isinstance(value, bytes | memoryview) else str(value)
