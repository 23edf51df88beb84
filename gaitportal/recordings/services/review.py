"""Correcting, excluding and removing a recording."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction

from analysis.errors import InputError
from analysis.extraction import check_positions
from gaitportal.accounts.models import User
from gaitportal.audit.fields import snapshot
from gaitportal.audit.trail import record
from gaitportal.core.writes import claim, require_reason, require_version
from gaitportal.recordings.models import Recording, Sensor, Status
from gaitportal.recordings.reading import stream_name
from gaitportal.recordings.services.extraction import start_extraction
from gaitportal.recordings.services.upload import DETAILS, require_one_each, require_protocol
from gaitportal.recordings.services.values import refresh_values
from gaitportal.studies.locks import require_unlocked

MAX_STRETCHES = 100
CHANGEABLE = (*DETAILS, "excluded_s", "is_excluded")
_NEEDS_NO_EXTRACTION = {"trial", "is_excluded"}


class Worn(NamedTuple):
    position: str
    file_id: int
    stream: int = 0


def hold(user: User, recording: Recording) -> Recording:
    """A fresh copy of a recording that the user may change, held with its session until the commit."""
    session = claim(user, recording.session)
    require_unlocked(session)
    recording = claim(user, recording)
    recording.session = session
    return recording


@transaction.atomic
def change_recording(
    *,
    user: User,
    recording: Recording,
    version: int | None,
    reason: str = "",
    sensors: Sequence[Worn] | None = None,
    **changes: Any,
) -> Recording:
    """Change any of `CHANGEABLE` and the sensors, and extract again if that could change the features.

    Answering what a new recording waits for needs no reason; every other change does.
    """
    if unknown := changes.keys() - set(CHANGEABLE):
        raise TypeError(f"These fields cannot be set here: {sorted(unknown)}")
    recording = hold(user, recording)
    require_version(recording, version)
    if "excluded_s" in changes:
        changes["excluded_s"] = _stretches(recording, changes["excluded_s"])
    changes = {name: value for name, value in changes.items() if getattr(recording, name) != value}
    group = recording.protocol, recording.condition
    old = _shown(recording, changes)
    _apply(recording, changes)
    new = _shown(recording, changes)
    if sensors is not None:
        _replace_sensors(recording, sensors, old, new)
    if "protocol" in changes and (worn := list(recording.sensors.values_list("position", flat=True))):
        check_positions(recording.protocol, worn)
    if not new:
        return recording
    if asks_why(recording) or "is_excluded" in changes:
        reason = require_reason(reason)
    moved = group != (recording.protocol, recording.condition)
    if moved:
        recording.current = None
    recording.version += 1
    recording.save()
    record(user, "changed", recording, old=old, new=new, reason=reason.strip())
    if new.keys() - _NEEDS_NO_EXTRACTION:
        start_extraction(user, recording)
    if moved or "is_excluded" in changes:
        refresh_values(recording.session, *group)
    return recording


def asks_why(recording: Recording) -> bool:
    return recording.status == Status.FAILED or recording.feature_sets.exists()


@transaction.atomic
def extract_again(*, user: User, recording: Recording) -> Recording:
    recording = hold(user, recording)
    if recording.status != Status.PENDING:
        record(user, "re-extracted", recording)
        start_extraction(user, recording, changed=False)
    return recording


@transaction.atomic
def accept_flags(*, user: User, recording: Recording, version: int | None, reason: str) -> Recording:
    """Note that somebody looked into the flags. They stay on the recording, and leave the to-do lists."""
    recording = hold(user, recording)
    require_version(recording, version)
    reason = require_reason(reason)
    if recording.has_open_flags and recording.current:
        recording.has_open_flags = False
        recording.version += 1
        recording.save()
        codes = ", ".join(sorted({flag["code"] for flag in recording.current.flags}))
        record(user, "flags accepted", recording, new={"flags": codes}, reason=reason)
    return recording


@transaction.atomic
def remove_recording(*, user: User, recording: Recording, version: int | None, reason: str) -> None:
    """Delete it with its files and results. The trail keeps the files' names and checksums."""
    recording = hold(user, recording)
    require_version(recording, version)
    files = ", ".join(f"{file.name} (SHA-256 {file.sha256})" for file in recording.files.all())
    old = snapshot(recording, DETAILS) | {"files": files}
    record(user, "removed", recording, old=old, reason=require_reason(reason))
    recording.delete()
    refresh_values(recording.session, recording.protocol, recording.condition)


def _apply(recording: Recording, changes: dict[str, Any]) -> None:
    if "protocol" in changes:
        require_protocol(recording.study, changes["protocol"])
    for name, value in changes.items():
        setattr(recording, name, value)
    if "rate_hz" in changes and recording.excluded_s and "excluded_s" not in changes:
        raise ValidationError(
            {"rate_hz": "Another rate moves every time. Put the excluded stretches back first."}
        )
    recording.full_clean(validate_constraints=False)


def _shown(recording: Recording, names: Iterable[str]) -> dict[str, Any]:
    values = snapshot(recording, names)
    if "excluded_s" in values:
        values["excluded_s"] = ", ".join(f"{start:g}–{end:g}" for start, end in recording.excluded_s) or None
    return values


def _stretches(recording: Recording, stretches: Sequence[Sequence[float]]) -> list[list[float]]:
    """Sorted, with those that overlap joined."""
    if len(stretches) > MAX_STRETCHES:
        raise InputError(f"At most {MAX_STRETCHES} stretches can be excluded.")
    last = recording.feature_sets.only("recording", "duration_s").first()
    joined: list[list[float]] = []
    for start_s, end_s in sorted(map(tuple, stretches)):
        if not (0 <= start_s < end_s and math.isfinite(end_s)):
            raise InputError("A stretch starts at 0 s or later, and ends after it starts.")
        if last and last.duration_s and start_s >= last.duration_s:
            raise InputError(f"The recording ends at {last.duration_s:.1f} s, before this stretch starts.")
        if joined and start_s <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], float(end_s))
        else:
            joined.append([float(start_s), float(end_s)])
    return joined


def _replace_sensors(
    recording: Recording, sensors: Sequence[Worn], old: dict[str, Any], new: dict[str, Any]
) -> None:
    """Note each position that changes in `old` and `new`."""
    if not sensors:
        raise InputError("Choose the position of at least one sensor.")
    positions = [sensor.position for sensor in sensors]
    check_positions(recording.protocol, positions)
    require_one_each(positions)
    if len({(sensor.file_id, sensor.stream) for sensor in sensors}) < len(sensors):
        raise InputError("The same sensor is given for two positions.")
    files = recording.files.in_bulk()
    before = {sensor.position: sensor for sensor in recording.sensors.select_related("file")}
    for position, file_id, stream in sensors:
        if file_id not in files or not 0 <= stream < len(files[file_id].streams):
            raise InputError("Choose among the sensors that were read from this recording's files.")
        earlier = before.pop(position, None)
        if earlier and (earlier.file_id, earlier.stream or 0) == (file_id, stream):
            continue
        old[position] = earlier and (earlier.label or earlier.file.name)
        new[position] = label = stream_name(files[file_id], stream)
        chosen = {"file_id": file_id, "stream": stream, "label": label, "digest": ""}
        Sensor.objects.update_or_create(recording=recording, position=position, defaults=chosen)
    for position, earlier in before.items():
        old[position], new[position] = earlier.label or earlier.file.name, None
        earlier.delete()
