"""A report's tables as CSV, its methods as text, and the whole of it as a Word document."""

from django.http import Http404, HttpResponse

from analysis.i18n import tr
from analysis.report import csv
from analysis.report.blocks import Methods, Paragraph, Section
from gaitportal.charts.word import word_response
from gaitportal.cohort.analyses import ANALYSES
from gaitportal.cohort.report_json import ReportJson, read_section, read_table
from gaitportal.cohort.scope import Scope
from gaitportal.core.data_source import frozen_source
from gaitportal.core.downloads import whole_file
from gaitportal.core.spreadsheets import csv_chunks
from gaitportal.core.translation import in_english
from gaitportal.studies.exports import record_export

TABLES_OF_PARTICIPANTS = ("people", "pairs")


def download(scope: Scope, report: ReportJson, key: str) -> HttpResponse:
    """A table that lists participants is an export, and enters the audit trail."""
    if key == "word":
        return _word_download(scope, report)
    name = f"{'simulated-' if report['simulated'] else ''}{report['analysis']}-{key}"
    if source := frozen_source():
        name += f"-frozen-{source.number}"
    tables = {table["key"]: table for section in report["sections"] for table in section["tables"]}
    if key == "methods":
        content, kind, name = str(report["methods"]), "text/plain", f"{name}.txt"
    elif key in tables:
        with in_english():
            header, *rows = csv.rows(read_table(tables[key]), simulated=report["simulated"])
            if source:
                header, rows = [*header, "Frozen data"], [[*row, source.statement] for row in rows]
            content = "".join(csv_chunks([header, *rows]))
        kind, name = "text/csv", f"{name}.csv"
    else:
        raise Http404(tr("This analysis has no such table."))
    if key in TABLES_OF_PARTICIPANTS:
        record_export(scope.user, scope.study, {"file": name, "rows": len(tables[key]["rows"])})
    return whole_file(content.encode(), name, f"{kind}; charset=utf-8")


def _word_download(scope: Scope, report: ReportJson) -> HttpResponse:
    analysis, reason = ANALYSES[report["analysis"]], report["unavailable"]
    sections = [
        Section("", [Paragraph(reason, "warning") if reason else None]),
        *map(read_section, report["sections"]),
        Section(tr("Methods"), [Methods([report["methods"]]) if report["methods"] else None]),
    ]
    response = word_response(
        scope.study, analysis.question, sections, subtitle=report["selection"], file_name=analysis.key
    )
    tables = [table for section in report["sections"] for table in section["tables"]]
    if rows := sum(len(table["rows"]) for table in tables if table["key"] in TABLES_OF_PARTICIPANTS):
        record_export(scope.user, scope.study, {"file": f"{analysis.key}.docx", "rows": rows})
    return response
