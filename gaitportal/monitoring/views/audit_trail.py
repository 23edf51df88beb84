from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.views.decorators.http import require_GET

from gaitportal.audit.models import AuditEntry
from gaitportal.audit.search import AuditFilters, table_rows, with_details
from gaitportal.core.downloads import few_at_a_time
from gaitportal.core.pages import Request, paginate, render_page
from gaitportal.core.spreadsheets import csv_response
from gaitportal.studies.exports import record_export
from gaitportal.studies.models import Study


def _search(request: Request, study_id: int) -> tuple[Study, AuditFilters]:
    study = Study.objects.find(request.user, "audit", pk=study_id)
    return study, AuditFilters(
        request.GET, AuditEntry.objects.restrict(request.user, "audit").filter(study=study)
    )


@require_GET
def trail(request: Request, study_id: int) -> HttpResponse:
    study, search = _search(request, study_id)
    search.list_choices()
    page = paginate(request, with_details(search.entries()), 50)
    return render_page(request, study, "monitoring/audit_trail.html", {"search": search, "page": page})


@require_GET
@few_at_a_time
def download(request: Request, study_id: int) -> HttpResponseBase:
    study, search = _search(request, study_id)
    # A filter may hold a participant's code, which must not outlive their erasure: keep its name alone.
    filters = ", ".join(search.form.changed_data) or None
    record_export(request.user, study, {"export": "audit trail", "filtered by": filters})
    name = "simulated-audit-trail.csv" if study.simulated else "audit-trail.csv"
    return csv_response(table_rows(with_details(search.entries())), name)
