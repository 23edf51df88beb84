"""Making an export, and recording that it was made."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from django.http import StreamingHttpResponse
from django.utils import timezone
from django.utils.text import slugify

from analysis.errors import InputError
from analysis.i18n import tr
from gaitportal.accounts.models import User
from gaitportal.core.downloads import CSV_CONTENT_TYPE, Chunks, from_snapshot, streamed_file
from gaitportal.core.spreadsheets import csv_bytes
from gaitportal.events.kinds import EventKind
from gaitportal.exchange.exporting import labelled, sizes, tables, workbook
from gaitportal.exchange.exporting.archive import archive_bytes
from gaitportal.exchange.exporting.contents import ExportContents
from gaitportal.exchange.exporting.events import event_rows
from gaitportal.exchange.exporting.files import text_bytes, zip_bytes
from gaitportal.exchange.exporting.redcap import RedcapProject
from gaitportal.exchange.importing.dictionaries import DICTIONARY_SHEET
from gaitportal.studies.exports import record_export
from gaitportal.studies.models import Study

CONTENT_TYPES = {
    "csv": CSV_CONTENT_TYPE,
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
    "sav": "application/x-spss-sav",
    "dta": "application/x-stata-dta",
}
_LABELLED = {"sav": labelled.spss_bytes, "dta": labelled.stata_bytes}
_TABLES = {
    "wide": tables.wide,
    "long": tables.long,
    "template": tables.template,
    "dictionary": tables.dictionary,
}


@dataclass(frozen=True)
class Export:
    name: str
    file_type: str
    chunks: Chunks

    def response(self) -> StreamingHttpResponse:
        return streamed_file(self.chunks, f"{self.name}.{self.file_type}", CONTENT_TYPES[self.file_type])


def export(
    *, user: User, study: Study, layout: str = "wide", file_type: str = "csv", dates: str = "keep"
) -> Export:
    """The arguments are keys of `options`. Whatever can be refused is refused before any row is read."""

    def read_contents() -> ExportContents:
        present = Study.objects.find(user, pk=study.pk)
        return ExportContents(user, present, dates, former_scales=layout != "template")

    contents, file_type = read_contents(), file_type if layout in _TABLES else "zip"
    _require_possible(contents, layout, file_type)
    if layout != "template":
        record_export(user, contents.study, {"layout": layout, "file_type": file_type, "dates": dates})
    # The file reads its columns again, so that they are of the same moment as its rows.
    if layout == "archive":
        chunks = archive_bytes(read_contents)
    else:
        chunks = from_snapshot(_chunks(read_contents, layout, file_type))
    return Export(_file_stem(contents.study, layout, dates), file_type, chunks)


def export_events(*, user: User, study: Study, kind: EventKind, file_type: str, dates: str) -> Export:
    """One query reads the events, so they are of one moment."""
    rows = list(event_rows(user, study, kind, shift_dates=dates == "shift"))
    if file_type == "xlsx":
        workbook.require_fit(rows=len(rows), columns=len(rows[0]))
    record_export(user, study, {"events": kind.key, "file_type": file_type, "dates": dates})
    chunks = workbook.workbook_bytes({kind.key: rows}) if file_type == "xlsx" else csv_bytes(rows)
    return Export(_file_stem(study, kind.key, dates), file_type, chunks)


def _file_stem(study: Study, subject: str, dates: str) -> str:
    marks = ["SIMULATED"] * study.simulated + [slugify(study.name)[:40] or "study", subject]
    marks += {"shift": ["dates-shifted"], "omit": ["no-dates"]}.get(dates, [])
    return "-".join([*marks, str(timezone.localdate())])


def _require_possible(contents: ExportContents, layout: str, file_type: str) -> None:
    if layout == "archive" and contents.dates != "keep":
        raise InputError(tr("Sensor files contain their own dates, so an archive must keep the dates."))
    if file_type in _LABELLED and layout != "wide":
        raise InputError(tr("SPSS and Stata files have the wide layout. Choose that, or another file type."))
    if file_type in _LABELLED:
        labelled.require_fit(contents, for_stata=file_type == "dta")
    elif (layout, file_type) == ("wide", "xlsx"):
        columns = len(contents.keys) + len(contents.columns)
        workbook.require_fit(rows=sizes.wide_row_count(contents), columns=columns)
    elif (layout, file_type) == ("long", "xlsx") and not _long_table_fits_excel(contents):
        raise InputError(
            tr(
                "The long layout of this study has more than the {limit:,} rows that an Excel sheet holds. "
                "Choose the wide layout, or export the long layout as CSV.",
                limit=workbook.MOST_ROWS,
            )
        )


def _long_table_fits_excel(contents: ExportContents) -> bool:
    limit = workbook.MOST_ROWS
    if sizes.wide_row_count(contents) * len(contents.columns) <= limit:
        return True
    return sizes.long_row_count(contents, enough=limit) <= limit


def _chunks(read_contents: Callable[[], ExportContents], layout: str, file_type: str) -> Iterator[bytes]:
    contents = read_contents()
    if layout == "redcap":
        project = RedcapProject(contents)
        files = {
            "README.txt": text_bytes(project.instructions()),
            "dictionary.csv": csv_bytes(project.dictionary()),
            "records.csv": csv_bytes(project.records()),
        }
        yield from zip_bytes(files.items())
    elif file_type in _LABELLED:
        yield from _LABELLED[file_type](contents)
    elif file_type == "csv":
        yield from csv_bytes(_TABLES[layout](contents))
    else:
        sheets = {} if layout == "dictionary" else {"Data": _TABLES[layout](contents)}
        described = contents.entered if layout == "template" else None
        sheets[DICTIONARY_SHEET] = tables.dictionary(contents, described)
        sheets["About"] = ([line] for line in tables.about(contents))
        yield from workbook.workbook_bytes(sheets)
