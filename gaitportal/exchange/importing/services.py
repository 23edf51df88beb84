"""The steps of an import that a user takes. Only the confirmed job in `jobs` writes study data."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import timedelta
from typing import TypedDict

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.readers.limits import MAX_TABLE_BYTES, size_text
from analysis.readers.tables import Cells, Layout
from gaitportal.accounts.models import User
from gaitportal.core.writes import require_reason, require_version
from gaitportal.exchange.importing import additions, proposals
from gaitportal.exchange.importing.dictionaries import (
    DICTIONARY_SHEET,
    DictionaryField,
    fitted_to,
    is_dictionary,
    read_dictionary,
)
from gaitportal.exchange.importing.mapping import ImportMapping
from gaitportal.exchange.importing.previews import ImportPreview
from gaitportal.exchange.importing.sheet import (
    ImportSheet,
    load_sheet,
    read_upload,
    stored_dictionary,
    uploaded_cells,
)
from gaitportal.exchange.models import ENDED, ImportStatus, TableImport
from gaitportal.exchange.targets import StudyDesign
from gaitportal.jobs.services import enqueue
from gaitportal.recordings.storage import StorageRefused, discard, discard_on_commit, store
from gaitportal.studies.locks import require_unlocked
from gaitportal.studies.models import Participant, Study

PREVIEW_JOB, IMPORT_JOB = "preview_import", "import_table"
KEPT_FOR = timedelta(hours=24)


class CellCorrection(TypedDict):
    row: int
    column: str
    value: str


def upload_table(*, user: User, study: Study, file: File, dictionary: File | None = None) -> TableImport:
    """Keep the file, and propose a mapping for it."""
    study = Study.objects.find(user, "change", pk=study.pk)
    require_unlocked(study)
    data, cells, fields = read_with_dictionary(file, dictionary)
    table = TableImport(study=study, user=user, name=_printable_name(file))
    table.dictionary = {column: asdict(field) for column, field in fields.items()}
    if len(cells.sheets) < 2:
        _require_data(cells)
    _propose(table, cells)
    try:
        table.content = stored_name = store(ContentFile(data), "imports")
    except StorageRefused as error:
        raise InputError(str(error)) from error
    try:
        table.save()
    except BaseException:
        discard([stored_name])
        raise
    return table


def read_with_dictionary(
    file: File, dictionary: File | None, sheet: str = ""
) -> tuple[bytes, Cells, dict[str, DictionaryField]]:
    """An upload's bytes and cells, with the dictionary that came beside it or in a sheet of its own."""
    data, name = _read_within_limit(file), _printable_name(file)
    cells = read_upload(data, name, sheet)
    fields = {}
    if dictionary:
        fields = fitted_to(
            cells, read_dictionary(read_upload(_read_within_limit(dictionary), dictionary.name or ""))
        )
    elif DICTIONARY_SHEET in cells.sheets[1:] and is_dictionary(
        own := read_upload(data, name, DICTIONARY_SHEET)
    ):
        fields = read_dictionary(own)
    return data, cells, fields


@transaction.atomic
def choose_sheet(
    *,
    user: User,
    table: TableImport,
    version: int | None,
    sheet: str = "",
    header_row: int | None = None,
    layout: Layout | None = None,
) -> TableImport:
    """Read another sheet, header row or layout. The mapping and the corrections start afresh."""
    table = _claim_open(user, table, version)
    table.layout = asdict(layout or Layout(**table.layout))
    table.sheet, table.header_row, table.corrections, table.skipped_rows = sheet, header_row, [], []
    cells = uploaded_cells(table)
    _require_data(cells)
    _propose(table, cells)
    return _reopened(table)


@transaction.atomic
def save_mapping(
    *, user: User, table: TableImport, version: int | None, mapping: ImportMapping, add_missing: bool = False
) -> tuple[TableImport, list[str]]:
    """Also returns the names of what `add_missing`, which is for admins, added to the study."""
    table = _claim_open(user, table, version)
    sheet, added = load_sheet(table), []
    design = StudyDesign(user, table.study)
    proposals.complete(design, sheet, mapping)
    if add_missing:
        Study.objects.find(user, "manage", pk=table.study_id)
        if added := additions.add_missing(design, sheet, mapping):
            proposals.complete(StudyDesign(user, table.study), sheet, mapping)
    table.mapping = mapping.stored()
    return _reopened(table), added


@transaction.atomic
def correct_table(
    *,
    user: User,
    table: TableImport,
    version: int | None,
    corrections: Iterable[CellCorrection],
    skipped_rows: Iterable[int],
    recodings: Iterable[tuple[str, str, str]] | None = None,
) -> TableImport:
    """Replace the lists of corrected cells and of skipped rows.

    `recodings`, if given, replace the mapping's: each is a column, a text in it and what to save for that.
    """
    table = _claim_open(user, table, version)
    cells = uploaded_cells(table)
    # A waiting import may name rows and columns that the reader has since learned to leave out.
    numbers = {
        *(row.number for row in cells.rows),
        *table.skipped_rows,
        *(c["row"] for c in table.corrections),
    }
    columns = {*cells.columns, *(each["column"] for each in table.corrections)}
    latest = {(each["row"], each["column"]): each["value"].replace("\0", "").strip() for each in corrections}
    table.corrections = [{"row": row, "column": name, "value": text} for (row, name), text in latest.items()]
    table.skipped_rows = sorted(set(skipped_rows))
    if unknown := {*table.skipped_rows, *(row for row, _ in latest)} - numbers:
        raise InputError(tr("The table has no row {row} with data.", row=min(unknown)))
    if absent := {name for _, name in latest} - columns:
        raise InputError(tr("The table has no column “{name}”.", name=min(absent)))
    mapping = ImportMapping.of(table.mapping)
    sheet = load_sheet(table)
    proposals.complete(StudyDesign(user, table.study), sheet, mapping)
    if recodings is not None:
        _recode(sheet, mapping, recodings)
    table.mapping = mapping.stored()
    return _reopened(table)


@transaction.atomic
def request_preview(*, user: User, table: TableImport, version: int | None) -> TableImport:
    table = _claim_open(user, table, version)
    table.preview, table.counts = None, {}
    return _with_job(table, ImportStatus.CHECKING, PREVIEW_JOB)


@transaction.atomic
def confirm(*, user: User, table: TableImport, version: int | None, reason: str = "") -> TableImport:
    """Have the previewed changes saved, all or none. `version` says which preview was seen."""
    table = _claim_open(user, table, version)
    require_unlocked(table.study)
    if table.status != ImportStatus.PREVIEWED:
        raise ValidationError(tr("Create the preview first."))
    if table.counts["problems"]:
        raise ValidationError(tr("Fix the errors or skip their rows first."))
    if table.counts["values_changed"] or table.counts["values_erased"] or reason.strip():
        table.reason = require_reason(reason)
    return _with_job(table, ImportStatus.IMPORTING, IMPORT_JOB)


@transaction.atomic
def cancel_import(*, user: User, table: TableImport) -> None:
    table = _claim(user, table)
    if not table.has_ended:
        end(table, ImportStatus.DROPPED)


def visible_preview(user: User, table: TableImport) -> ImportPreview | None:
    """The preview, unless it was made with a site that the user has since lost."""
    if table.preview and set(table.preview["site_ids"]) <= set(StudyDesign(user, table.study).site_ids):
        return table.preview
    return None


def end(table: TableImport, status: ImportStatus, notice: str = "") -> None:
    """Delete everything that holds participants' data. The caller holds the row."""
    discard_on_commit(table.content.name)
    table.content, table.preview, table.reason = "", None, ""
    table.mapping, table.dictionary, table.corrections, table.skipped_rows = {}, {}, [], []
    table.counts = table.counts if status == ImportStatus.DONE else {}
    table.status, table.notice = status, notice
    table.version += 1
    table.save()


def cancel_stale() -> None:
    """Cancel the imports that nobody has used for a day."""
    stale = TableImport.objects.filter(changed_at__lt=timezone.now() - KEPT_FOR)
    _cancel_all(stale, tr("The import was not used for a day, so its file was deleted. Upload it again."))


def forget_participant(participant: Participant) -> None:
    """Any sheet of any waiting table could name the erased participant, so all are deleted."""
    tables = TableImport.objects.filter(study=participant.site.study_id)
    _cancel_all(tables, tr("The file was deleted with the data of an erased participant. Upload it again."))
    tables.filter(name__icontains=participant.code).update(name="")


def cancel_unblinded_imports(study: Study, **signal: object) -> None:
    """A waiting table with a column of arms is deleted once its owner is blinded."""
    waiting = TableImport.objects.filter(study=study).exclude(status__in=ENDED).exclude(mapping={})
    ids = [
        table.pk
        for table in waiting.defer("preview").select_related("user")
        if ImportMapping.of(table.mapping).reads("arm") and not table.user.may("see_arms", study)
    ]
    notice = tr("The file was deleted because it holds treatment arms, and you are now blinded.")
    _cancel_all(waiting.filter(pk__in=ids), notice)


def _cancel_all(tables: QuerySet[TableImport], notice: str) -> None:
    waiting = tables.exclude(status__in=ENDED)
    if waiting.exists():
        with transaction.atomic():
            for table in waiting.defer("preview").select_for_update(no_key=True):
                end(table, ImportStatus.DROPPED, notice)


def _printable_name(file: File) -> str:
    return "".join(filter(str.isprintable, file.name or ""))[:255]


def _read_within_limit(file: File) -> bytes:
    if file.size > MAX_TABLE_BYTES:
        raise InputError(
            tr("The file is larger than {size}, the limit for a table.", size=size_text(MAX_TABLE_BYTES))
        )
    return bytes(file.read())


def _require_data(cells: Cells) -> None:
    if is_dictionary(cells):
        raise InputError(
            tr("This is a data dictionary. Upload the data as the table, and this file with it.")
        )
    if not cells.rows:
        raise InputError(tr("The table has column names but no rows."))


def _recode(sheet: ImportSheet, mapping: ImportMapping, recodings: Iterable[tuple[str, str, str]]) -> None:
    sources = {source.rule.name: source for source in sheet.sources(mapping)}
    earlier = {(name, text) for name, source in sources.items() for text in source.rule.saved_as}
    for rule in mapping.rules:
        rule.saved_as = {}
    for name, text, saved in recodings:
        if name not in sources or not (text in sources[name].distinct or (name, text) in earlier):
            raise InputError(
                tr("“{name}” has no value “{text}”. Type it exactly as in the file.", name=name, text=text)
            )
        sources[name].rule.saved_as[text] = saved.replace("\0", "")


def _propose(table: TableImport, cells: Cells) -> None:
    mapping, table.recognised = proposals.propose(
        StudyDesign(table.user, table.study), ImportSheet(cells, stored_dictionary(table))
    )
    table.mapping = mapping.stored()


def _claim(user: User, table: TableImport) -> TableImport:
    """As `claim`, without the preview: others would wait while a large one is read and written back."""
    tables = TableImport.objects.defer("preview")
    list(tables.filter(pk=table.pk).select_for_update(no_key=True).values("pk"))
    return tables.find(user, "change", pk=table.pk)


def _claim_open(user: User, table: TableImport, version: int | None) -> TableImport:
    table = _claim(user, table)
    if table.user_id != user.pk:
        raise PermissionDenied(tr("Only the user who uploaded a table can continue its import."))
    require_version(table, version)
    if table.has_ended or table.status == ImportStatus.IMPORTING:
        raise ValidationError(tr("This import can no longer be changed."))
    return table


def _reopened(table: TableImport) -> TableImport:
    table.status, table.job = ImportStatus.MAPPING, None
    table.preview, table.counts, table.notice = None, {}, ""
    table.version += 1
    table.save()
    return table


def _with_job(table: TableImport, status: ImportStatus, kind: str) -> TableImport:
    table.status, table.notice = status, ""
    table.job = enqueue(kind, study=table.study, user=table.user, payload={"import": table.pk})
    table.version += 1
    table.save()
    return table
