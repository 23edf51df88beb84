"""Everything of a study that the user may see: tables, design, each trial's results and the raw files."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import NamedTuple

from django.core.files.storage import default_storage
from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import QuerySet

from gaitportal.audit.models import AuditEntry
from gaitportal.audit.search import table_rows, with_details
from gaitportal.core.downloads import Chunks, from_snapshot
from gaitportal.core.spreadsheets import csv_bytes
from gaitportal.events.kinds import visible_kinds
from gaitportal.exchange.exporting import tables
from gaitportal.exchange.exporting.contents import ExportContents
from gaitportal.exchange.exporting.events import event_rows
from gaitportal.exchange.exporting.files import Members, ZipStream, file_chunks, text_bytes
from gaitportal.monitoring.models import QueryMessage
from gaitportal.recordings.models import FeatureSet, File
from gaitportal.scores.schedule import schedule_of
from gaitportal.scores.services.variables import VARIABLE_FIELDS
from gaitportal.studies.models import Group, Study, TimePoint
from gaitportal.studies.services.design import PART_FIELDS
from gaitportal.trials.tables import design_summary, randomisation_rows, screening_rows

_BATCH = 100
_GUIDE = """
wide.csv, long.csv   participants, sessions, scores and features
dictionary.csv       what each of their columns means
study.json           sites, groups, time points, scales, protocols and variables
files.csv            each raw file, with its recording and its SHA-256 at upload
files/               the raw files, byte for byte as uploaded
feature_sets.jsonl   every extraction and import of features, with flags, strides and turns
queries.csv          each query's messages
screening.csv        in a trial: everyone who was assessed for eligibility
randomisation.csv    in a trial: each allocation, with its strata and emergency unblindings
events/              where recorded: falls, diary periods and a trial's other events
audit_trail.csv      for admins and monitors"""
_SET_FIELDS = (
    *("id", "recording_id", "protocol", "condition", "imported", "algorithm_version", "parameters"),
    *("sensors", "excluded_s", "device", "rate_hz", "duration_s", "features", "unavailable", "flags"),
    *("strides", "turns", "bouts", "created_at", "sensor_kinds", "phases", "days"),
)


class _RawFile(NamedTuple):
    path: str
    stored_name: str
    sha256: str


def archive_bytes(read_contents: Callable[[], ExportContents]) -> Iterator[bytes]:
    """The raw files never change, so they follow the snapshot, at the pace of the client."""
    stream = ZipStream()
    raw_files: list[_RawFile] = []
    yield from from_snapshot(stream.add(_tables(read_contents, raw_files)))
    yield from stream.add(_copies(raw_files))
    yield stream.end()


def _tables(read_contents: Callable[[], ExportContents], raw_files: list[_RawFile]) -> Members:
    """Every member that comes from the database. It lists the raw files in `raw_files`."""
    contents = read_contents()
    yield "README.txt", text_bytes([*tables.about(contents), _GUIDE])
    yield "study.json", text_bytes([json.dumps(_design(contents), indent=2, ensure_ascii=False)])
    yield "wide.csv", csv_bytes(tables.wide(contents))
    yield "long.csv", csv_bytes(tables.long(contents))
    yield "dictionary.csv", csv_bytes(tables.dictionary(contents))
    yield "feature_sets.jsonl", text_bytes(_feature_sets(contents))
    yield "queries.csv", csv_bytes(_queries(contents))
    if contents.study.is_trial:
        yield "screening.csv", csv_bytes(screening_rows(contents.user, contents.study))
        yield "randomisation.csv", csv_bytes(randomisation_rows(contents.user, contents.study))
    for key, kind in visible_kinds(contents.user, contents.study).items():
        yield f"events/{key}.csv", csv_bytes(event_rows(contents.user, contents.study, kind))
    if Study.objects.restrict(contents.user, "audit").filter(pk=contents.study.pk).exists():
        entries = AuditEntry.objects.restrict(contents.user, "audit").filter(study=contents.study)
        yield "audit_trail.csv", csv_bytes(table_rows(with_details(entries)))
    listing = []
    for file in _files(contents):
        raw_files.append(raw := _RawFile(_path(file), str(file.content.name), file.sha256))
        listing.append([raw.path, *_listing_cells(file)])
    header = ["path", "site", "participant", "time_point", "recording_id", "protocol", "condition", "trial"]
    header += ["excluded", "positions", "name", "size_bytes", "sha256"]
    yield "files.csv", csv_bytes([header, *listing])


def _copies(raw_files: list[_RawFile]) -> Members:
    faults: list[str] = []
    for path, stored_name, sha256 in raw_files:
        try:
            stored = default_storage.open(stored_name)
        except FileNotFoundError:
            faults.append(f"{path} is missing from the server.")
        else:
            yield path, _verified_chunks(file_chunks(stored), sha256, path, faults)
    if faults:
        yield "FAULTS.txt", text_bytes(faults)


def _design(contents: ExportContents) -> dict[str, object]:
    study, schedule = contents.study, schedule_of(contents.study)
    due = {point.name: schedule.due_keys(point.pk) for point in study.time_points.all()}
    return {
        **{name: getattr(study, name) for name in ("name", "simulated", "scales", "protocols")},
        "sites": [{"code": site.code, "name": site.name} for site in contents.design.sites.values()],
        "groups": list(study.groups.values(*PART_FIELDS[Group])),
        "time_points": list(study.time_points.values(*PART_FIELDS[TimePoint])),
        "variables": list(study.variables.values("key", *VARIABLE_FIELDS)),
        "questionnaires": [
            {"key": own.key, "version": own.scoring_version, **asdict(own.rules)}
            for own in study.questionnaires.all()
        ],
        **({"schedule": due} if schedule.is_set else {}),
        **({"trial": design_summary(contents.user, study)} if study.is_trial else {}),
    }


def _in_batches(rows: QuerySet) -> Iterator:
    """In the order of their ids, with only one batch in memory."""
    ids = list(rows.order_by("pk").values_list("pk", flat=True))
    for start in range(0, len(ids), _BATCH):
        yield from rows.filter(pk__in=ids[start : start + _BATCH]).order_by("pk")


def _feature_sets(contents: ExportContents) -> Iterator[str]:
    sets = FeatureSet.objects.restrict(contents.user).filter(session__participant__site__study=contents.study)
    for each in _in_batches(sets.select_related("session__participant__site", "session__time_point")):
        person = each.session.participant
        keys = {
            "site": person.site.code,
            "participant": person.code,
            "time_point": each.session.time_point.name,
        }
        yield json.dumps(keys | {name: getattr(each, name) for name in _SET_FIELDS}, cls=DjangoJSONEncoder)


def _queries(contents: ExportContents) -> Iterator[list[object]]:
    yield ["query_id", "site", "participant", "time_point", "subject", "status", "step", "by", "at", "text"]
    messages = QueryMessage.objects.restrict(contents.user).filter(
        query__participant__site__study=contents.study
    )
    related = messages.select_related("author", "query__participant__site", "query__session__time_point")
    for message in _in_batches(related):
        query, person = message.query, message.query.participant
        where = [person.site.code, person.code, query.session and query.session.time_point.name]
        cells = [message.step, str(message.author), message.at.isoformat(timespec="seconds"), message.text]
        yield [query.pk, *where, query.subject, query.status, *cells]


def _files(contents: ExportContents) -> Iterator[File]:
    session = "recording__session"
    files = File.objects.restrict(contents.user).filter(
        recording__session__participant__site__study=contents.study
    )
    related = files.select_related(f"{session}__participant__site", f"{session}__time_point")
    return _in_batches(related.prefetch_related("sensors"))


def _path(file: File) -> str:
    """The id keeps apart names that are equal once they are safe."""
    session = file.recording.session
    folders = (session.participant.site.code, session.participant.code, session.time_point.name)
    safe = [re.sub(r"[^\w.-]+", "_", part)[-100:].strip(".") or "_" for part in (*folders, file.name)]
    return "/".join(["files", *safe[:-1], f"{file.pk}_{safe[-1]}"])


def _listing_cells(file: File) -> list[object]:
    recording, person = file.recording, file.recording.session.participant
    return [
        *(person.site.code, person.code, recording.session.time_point.name),
        *(recording.pk, recording.protocol, recording.condition, recording.trial),
        "yes" if recording.is_excluded else "no",
        " ".join(sensor.position for sensor in file.sensors.all()),
        *(file.name, file.size_bytes, file.sha256),
    ]


def _verified_chunks(chunks: Chunks, sha256: str, path: str, faults: list[str]) -> Iterator[bytes]:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
        yield chunk
    if digest.hexdigest() != sha256:
        faults.append(f"{path} differs from the file that was uploaded.")
