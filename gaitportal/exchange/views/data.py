"""The Data page: import a table, or export the study's data."""

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from gaitportal.core.downloads import few_at_a_time
from gaitportal.core.forms import errors_into
from gaitportal.core.pages import Request, paginate, render_page
from gaitportal.exchange.exporting.contents import ExportContents
from gaitportal.exchange.exporting.services import export
from gaitportal.exchange.exporting.tables import scope_notes
from gaitportal.exchange.forms.steps import ExportForm, TableUploadForm
from gaitportal.exchange.importing.services import upload_table
from gaitportal.exchange.models import TableImport
from gaitportal.studies.models import Study


def data(request: Request, study_id: int) -> HttpResponse:
    uploads = request.method == "POST"
    study = Study.objects.find(request.user, "change" if uploads else "view", pk=study_id)
    form = TableUploadForm(request.POST, request.FILES) if uploads else TableUploadForm()
    if form.is_valid():
        with errors_into(form):
            return redirect(
                "import-columns", upload_table(user=request.user, study=study, **form.cleaned_data).pk
            )
    return _page(request, study, form, ExportForm())


@require_safe
@few_at_a_time
def download(request: Request, study_id: int) -> HttpResponseBase:
    study = Study.objects.find(request.user, pk=study_id)
    form = ExportForm(request.GET)
    if form.is_valid():
        with errors_into(form):
            options = {name: value for name, value in form.cleaned_data.items() if value}
            return export(user=request.user, study=study, **options).response()
    return _page(request, study, TableUploadForm(), form, status=400)


def _page(
    request: Request, study: Study, upload: TableUploadForm, exports: ExportForm, status: int = 200
) -> HttpResponse:
    tables = TableImport.objects.restrict(request.user).filter(study=study).select_related("user")
    page = paginate(request, tables.only("name", "status", "counts", "created_at", "user__username"), 10)
    notes = scope_notes(ExportContents(request.user, study, former_scales=True))
    context = {"upload": upload, "exports": exports, "export_notes": notes, "page": page}
    return render_page(request, study, "exchange/data.html", context, status=status)
