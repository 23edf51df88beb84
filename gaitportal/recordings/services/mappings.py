"""Saying once how a site's tables are read."""

import json
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from analysis.errors import InputError
from analysis.readers import InsoleLayout, mapping_from_json
from gaitportal.accounts.models import User
from gaitportal.audit.fields import change_audited, create_audited
from gaitportal.audit.trail import record
from gaitportal.core.errors import Locked
from gaitportal.core.writes import claim, require_reason
from gaitportal.recordings.models import File, Recording, SiteMapping, Status
from gaitportal.recordings.services.extraction import start_extraction
from gaitportal.recordings.services.review import hold
from gaitportal.studies.locks import require_unlocked
from gaitportal.studies.models import Site


@transaction.atomic
def map_columns(*, user: User, file: File, name: str, mapping: dict[str, Any], reason: str = "") -> Recording:
    """Read the file, and from now on the site's tables with the same columns, with this mapping.

    Recordings that waited for it go on. Those already read keep the mapping that they were read with.
    """
    site = claim(user, file.recording.session.participant.site)
    recording = hold(user, file.recording)
    file = claim(user, file)
    if not file.preview:
        raise InputError(f"{file.name} is not a table whose columns need mapping.")
    mapping = _checked(mapping, file.preview["columns"])
    if recording.feature_sets.exists():
        reason = require_reason(reason)
    kept = _keep(user, site, file.preview["fingerprint"], name.strip(), mapping)
    _use(user, recording, kept, reason)
    waiting = Recording.objects.filter(
        session__participant__site=site,
        status=Status.NEEDS_MAPPING,
        files__preview__fingerprint=kept.fingerprint,
    )
    for other in waiting.distinct():
        try:
            _use(user, hold(user, other), kept, reason, bulk=True)
        except Locked:
            continue
    return recording


@transaction.atomic
def forget_mapping(*, user: User, mapping: SiteMapping) -> None:
    """The site's next such table is mapped anew."""
    mapping = claim(user, mapping)
    require_unlocked(mapping.site)
    record(user, "removed", mapping, old={"name": mapping.name, "mapping": mapping.mapping})
    mapping.delete()


def _checked(mapping: dict[str, Any], columns: list[str]) -> dict[str, Any]:
    parsed = mapping_from_json(mapping)
    if isinstance(parsed, InsoleLayout):
        named = parsed.columns
    else:
        named = [name for sensor in parsed.sensors for name in sensor.acc + sensor.gyr]
    if missing := [name for name in (*named, parsed.time_column) if name is not None and name not in columns]:
        raise ValidationError({"mapping": f"The table has no column {missing[0]!r}."})
    if "\\u0000" in json.dumps(mapping):
        raise ValidationError({"mapping": "Null characters are not allowed."})
    return parsed.to_json()


def _keep(user: User, site: Site, fingerprint: str, name: str, mapping: dict[str, Any]) -> SiteMapping:
    kept = site.column_mappings.filter(fingerprint=fingerprint).first()
    if kept is None:
        kept = SiteMapping(site=site, fingerprint=fingerprint, name=name, mapping=mapping)
        create_audited(user, kept, ("name", "mapping"))
    else:
        change_audited(user, kept, {"name": name, "mapping": mapping}, ask_why=False)
    return kept


def _use(user: User, recording: Recording, kept: SiteMapping, reason: str, *, bulk: bool = False) -> None:
    files = recording.files.filter(preview__fingerprint=kept.fingerprint)
    files.update(mapping={**kept.mapping, "name": kept.name})
    recording.version += 1
    record(user, "changed", recording, new={"column mapping": kept.name}, reason=reason.strip())
    start_extraction(user, recording, bulk=bulk)
