"""Mapping a table's columns, and the mappings that a site keeps."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST, require_safe

from analysis.extraction import PROTOCOLS
from gaitportal.core.forms import errors_into
from gaitportal.core.pages import Request, posted, render_page
from gaitportal.recordings.mapping_forms import InertialForm, InsoleForm
from gaitportal.recordings.models import File, SiteMapping
from gaitportal.recordings.services import mappings
from gaitportal.studies.models import Study


def map_columns(request: Request, file_id: int) -> HttpResponse:
    file = File.objects.find(request.user, "change", pk=file_id)
    recording = file.recording
    if not file.preview:
        return redirect(recording)
    kind = (
        request.GET.get("kind")
        or (file.mapping or {}).get("kind")
        or PROTOCOLS[recording.protocol].positions[0]
    )
    form = (InsoleForm if kind == "insoles" else InertialForm)(posted(request), file)
    if form.is_valid():
        with errors_into(form):
            name, reason = form.cleaned_data["name"], form.cleaned_data.get("reason", "")
            mappings.map_columns(
                user=request.user, file=file, name=name, mapping=form.mapping(), reason=reason
            )
            return redirect(recording)
    context = {
        "form": form,
        "insoles": kind == "insoles",
        "file": file,
        "recording": recording,
        "session": recording.session,
    }
    return render_page(request, recording.study, "recordings/map_columns.html", context)


@require_safe
def mapping_list(request: Request, study_id: int) -> HttpResponse:
    study = Study.objects.find(request.user, pk=study_id)
    kept = SiteMapping.objects.restrict(request.user).filter(site__study=study).select_related("site")
    return render_page(request, study, "recordings/mapping_list.html", {"mappings": kept})


@require_POST
def forget(request: Request, mapping_id: int) -> HttpResponse:
    mapping = SiteMapping.objects.find(request.user, "change", pk=mapping_id)
    mappings.forget_mapping(user=request.user, mapping=mapping)
    messages.success(request, f"“{mapping}” is forgotten. The next such file will ask for its columns.")
    return redirect("mapping-list", mapping.site.study_id)
