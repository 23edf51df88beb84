from django import forms
from django.contrib import messages
from django.db.models import Count, Sum
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_safe

from analysis.i18n import tr
from gaitportal.accounts.models import User
from gaitportal.core.downloads import few_at_a_time
from gaitportal.core.forms import errors_into
from gaitportal.core.pages import Request, paginate, posted, render_page
from gaitportal.frozen import services
from gaitportal.frozen.contents import DamagedVersion, verify
from gaitportal.frozen.download import table_download
from gaitportal.frozen.models import NAME_MAX_LENGTH, FrozenVersion
from gaitportal.frozen.reading import visible_parts
from gaitportal.jobs.models import Job, JobStatus
from gaitportal.studies.models import Study


class FreezeForm(forms.Form):
    name = forms.CharField(
        label=tr("Name of the version"),
        max_length=NAME_MAX_LENGTH,
        help_text=tr("For example, Interim analysis. Every member sees it, and it cannot be changed later."),
    )


@require_http_methods(["GET", "HEAD", "POST"])
def version_list(request: Request, study_id: int) -> HttpResponse:
    action = "manage" if request.method == "POST" else "view"
    study, form = Study.objects.find(request.user, action, pk=study_id), FreezeForm(posted(request))
    if form.is_valid():
        with errors_into(form):
            services.request_freezing(user=request.user, study=study, name=form.cleaned_data["name"])
            return redirect("frozen-list", study.pk)
    page = paginate(request, FrozenVersion.objects.restrict(request.user).filter(study=study))
    jobs = (
        Job.objects.restrict(request.user, "manage").filter(study=study, kind=services.FREEZE).order_by("pk")
    )
    last = jobs.last()
    context = {
        "form": form,
        "page": page,
        "versions": _with_counts(request.user, list(page)),
        "jobs": [last] if last and last.has_ended and last.status != JobStatus.DONE else jobs.unfinished(),
    }
    return render_page(request, study, "frozen/list.html", context)


@require_safe
def version_page(request: Request, frozen_id: int) -> HttpResponse:
    """Opening it verifies the checksum."""
    version, damage = FrozenVersion.objects.select_related("study").find(request.user, pk=frozen_id), ""
    try:
        verify(version)
    except DamagedVersion as error:
        damage = error.args[0]
    ((_, participants, sessions),) = _with_counts(request.user, [version])
    context = {"version": version, "damage": damage, "participants": participants, "sessions": sessions}
    return render_page(request, version.study, "frozen/version.html", context)


@require_safe
@few_at_a_time
def download(request: Request, frozen_id: int) -> HttpResponseBase:
    version = FrozenVersion.objects.select_related("study").find(request.user, pk=frozen_id)
    try:
        return table_download(request.user, version)
    except DamagedVersion as error:
        messages.error(request, str(error))
        return redirect("frozen-list", version.study_id)


def _with_counts(user: User, versions: list[FrozenVersion]) -> list[tuple[FrozenVersion, int, int]]:
    """Each version with its participants and sessions that the user may see."""
    parts = visible_parts(user).filter(version__in=versions).order_by().values_list("version")
    counts = {pk: (n, sessions) for pk, n, sessions in parts.annotate(Count("pk"), Sum("session_count"))}
    return [(version, *counts.get(version.pk, (0, 0))) for version in versions]
