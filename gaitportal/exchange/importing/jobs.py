"""The two jobs of an import: making its preview, and saving it."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection, transaction
from django.db.models import F, JSONField, Sum, Value
from django.db.models.fields.json import KT
from django.db.models.functions import Cast

from analysis.errors import InputError
from analysis.i18n import dumps, joined, tr
from gaitportal.audit.models import ChangeSource
from gaitportal.audit.trail import changes_from, record
from gaitportal.core.errors import EditConflict
from gaitportal.core.prepared import PreparedWrite
from gaitportal.core.statistics import update_statistics
from gaitportal.core.unattached import delete_unattached
from gaitportal.exchange.importing import proposals
from gaitportal.exchange.importing.gather import ImportFinding, TableContents, gather
from gaitportal.exchange.importing.mapping import ImportMapping
from gaitportal.exchange.importing.outdated import outdated_table_warnings
from gaitportal.exchange.importing.plan import ImportPlan, make_plan
from gaitportal.exchange.importing.previews import COUNT_LABELS, ImportPreview, PreviewLine
from gaitportal.exchange.importing.services import IMPORT_JOB, end
from gaitportal.exchange.importing.sheet import ImportSheet, load_sheet
from gaitportal.exchange.importing.stamps import PeopleStamp, PersonKey, TableScope, person_keys, set_up_stamp
from gaitportal.exchange.importing.writing import prepare
from gaitportal.exchange.models import ImportStatus, TableImport
from gaitportal.exchange.targets import StudyDesign
from gaitportal.jobs.models import Job, JobStatus
from gaitportal.jobs.registry import ProgressCallback
from gaitportal.jobs.runner import StartAgain
from gaitportal.studies.models import Study

CHANGED_MEANWHILE = tr(
    "Nothing was saved, because the study's data changed after the preview was made. "
    "Check this new preview, then confirm again."
)
MANY_VALUES = 250_000
MANY_VALUES_WARNING = tr(
    "This table changes or adds very many values in existing sessions. Other users may be unable to save "
    "for several seconds. Confirm it when few people are entering data, or import it in parts."
)
_KEPT_CHANGING = tr(
    "Nothing was saved, because other users kept changing these participants or the study's set-up. "
    "Create the preview again, then confirm it."
)
_WORKING = (ImportStatus.CHECKING, ImportStatus.IMPORTING)
_TIDY_AT_ONCE_S = 1.0
CountedPreview = tuple[str, dict[str, int]]
"""An `ImportPreview` as JSON, which is slow to write for a large table, and its counts."""


@dataclass(frozen=True)
class PreparedImport:
    """The confirmed rows, and the stamps of the saved data from which they were worked out."""

    design: StudyDesign
    rows: PreparedWrite
    set_up: list[object]
    scope: TableScope
    people: set[PersonKey]
    people_stamp: PeopleStamp

    def still_holds(self) -> bool:
        """Call it in the transaction, which then holds these participants."""
        return (
            self.scope.stamp(self.people, hold=True) == self.people_stamp
            and set_up_stamp(self.design.user.pk, self.design.study.pk) == self.set_up
            and self.rows.is_whole()
        )


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A large table is millions of objects that are all in use, so searching them is time lost."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_without_garbage_collection()
def make_preview(job: Job, report: ProgressCallback) -> CountedPreview:
    design, sheet, gathered = _read(_table(job), report)
    return _preview(design, sheet, gathered, make_plan(design, gathered))


def save_preview(job: Job, made: CountedPreview) -> None:
    _store_preview(_table(job, hold=True), *made)


@_without_garbage_collection()
def prepare_import(job: Job, report: ProgressCallback) -> PreparedImport | CountedPreview:
    """Plan again, and make the rows if that is still the confirmed plan. Otherwise make a new preview."""
    table = _table(job)
    confirmed = TableImport.objects.filter(pk=table.pk).values_list(KT("preview__digest"), flat=True).first()
    set_up = set_up_stamp(table.user_id, table.study_id)
    design, sheet, gathered = _read(table, report)
    scope = TableScope.of(gathered)
    stamp = scope.stamp(person_keys(gathered.people))
    plan = make_plan(design, gathered)
    if plan.digest() != confirmed:
        return _preview(design, sheet, gathered, plan)
    del sheet, gathered
    try:
        with changes_from(ChangeSource.IMPORT):
            rows = prepare(design, plan, table.reason or str(table), report)
    except (EditConflict, ValidationError, PermissionDenied) as error:
        # The plan had no errors, so the data has changed since. The next plan will say how.
        reasons = error.messages if isinstance(error, ValidationError) else [error]
        raise StartAgain(joined([tr("Nothing was saved."), *reasons])) from error
    people = person_keys((edit.site_id, edit.code) for edit in plan.people)
    return PreparedImport(design, rows, set_up, scope, people, {k: stamp[k] for k in people & stamp.keys()})


def save_import(job: Job, made: PreparedImport | CountedPreview) -> None:
    """The one transaction that makes the import visible. Other users wait for it, so it works nothing out."""
    table = _table(job, hold=True)
    if not isinstance(made, PreparedImport):
        _store_preview(table, *made, CHANGED_MEANWHILE)
        return
    if not made.still_holds():
        raise StartAgain(_KEPT_CHANGING)
    with changes_from(ChangeSource.IMPORT):
        made.rows.apply()
        record(table.user, "imported", table, new=table.counts)
    proposals.keep(made.design, ImportMapping.of(table.mapping))
    end(table, ImportStatus.DONE)
    transaction.on_commit(update_statistics, robust=True)


class AbandonedRows:
    """What interrupted imports wrote ahead. It is looked for at the start, and after each attempt."""

    def __init__(self) -> None:
        self._none_after: object = None

    def delete_some(self) -> None:
        """It takes a moment at most, because the sweeper has other work."""
        imports, until_s = Job.objects.filter(kind=IMPORT_JOB), time.monotonic() + _TIDY_AT_ONCE_S
        attempts, running = (
            imports.aggregate(Sum("pk"), Sum("attempt")),
            imports.filter(status=JobStatus.RUNNING),
        )
        if attempts != self._none_after and delete_unattached(lambda: not running.exists(), until_s):
            self._none_after = attempts


def on_failure(job: Job) -> None:
    """Return the import to its mapping steps, with the reason."""
    notice = job.error or tr("The job was cancelled. Nothing was saved.")
    TableImport.objects.filter(job=job, status__in=_WORKING).update(
        status=ImportStatus.MAPPING, preview=None, counts={}, notice=notice, version=F("version") + 1
    )


def _read(table: TableImport, report: ProgressCallback) -> tuple[StudyDesign, ImportSheet, TableContents]:
    """Read the table with its mapping, as the user who uploaded it."""
    if not Study.objects.restrict(table.user, "change").filter(pk=table.study_id).exists():
        raise InputError(tr("The user who uploaded this table may no longer change the study's data."))
    report(0.1, tr("Reading the table"))
    design, sheet = StudyDesign(table.user, table.study), load_sheet(table)
    gathered = gather(design, sheet, ImportMapping.of(table.mapping))
    report(0.3, tr("Comparing the table with the saved data"))
    return design, sheet, gathered


def _table(job: Job, *, hold: bool = False) -> TableImport:
    tables = TableImport.objects.filter(job=job, status__in=_WORKING).defer("preview")
    table: TableImport | None = (tables.select_for_update(no_key=True) if hold else tables).first()
    if table is None:
        raise InputError(tr("The import was changed or cancelled meanwhile. Open it again under Data."))
    return table


def _store_preview(table: TableImport, preview: str, counts: dict[str, int], notice: str = "") -> None:
    table.status, table.counts, table.notice = ImportStatus.PREVIEWED, counts, notice
    table.preview = Cast(Value(preview), JSONField())
    table.version += 1
    table.save()


def _preview(
    design: StudyDesign, sheet: ImportSheet, gathered: TableContents, plan: ImportPlan
) -> CountedPreview:
    warnings = [*plan.warnings, *outdated_table_warnings(design, gathered)]
    if plan.values_in_saved_records > MANY_VALUES and connection.vendor == "sqlite":
        warnings.insert(0, ImportFinding(None, "", MANY_VALUES_WARNING))

    def placed(lines: list[PreviewLine]) -> list[PreviewLine]:
        """In stacked sheets and transposed tables, a row's number is not where its owner finds it."""
        if len(sheet.cells.origins) < 2 and not any(origin.transposed for origin in sheet.cells.origins):
            return lines
        return [line | {"where": sheet.cells.where(line["row"])} if line["row"] else line for line in lines]

    def lines(findings: list[ImportFinding]) -> list[PreviewLine]:
        return [
            PreviewLine(
                row=row, column=name, message=text, text=sheet.text(row, name) if row and name else None
            )
            for row, name, text in sorted(dict.fromkeys(findings), key=lambda each: each.row or 0)
        ]

    preview = ImportPreview(
        digest=plan.digest(),
        site_ids=design.site_ids,
        problems=placed(lines(plan.problems)),
        warnings=placed(lines(warnings)),
        added=placed(plan.added),
        changed=placed(plan.changed),
        recoded=gathered.recodings.lines,
        columns=gathered.recodings.columns,
    )
    counts = plan.counts + gathered.recodings.counts
    counts.update(
        rows=len(sheet.numbers), problems=len(preview["problems"]), warnings=len(preview["warnings"])
    )
    return dumps(preview), {name: counts[name] for name in COUNT_LABELS}
