"""The enrolment plan, in the study's set-up."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.i18n import tr
from gaitportal.core.forms import errors_into
from gaitportal.core.pages import Request, posted, render_page
from gaitportal.dashboard import services
from gaitportal.dashboard.forms import TargetForm
from gaitportal.dashboard.models import EnrolmentTarget
from gaitportal.dashboard.views.rows import chosen_id
from gaitportal.studies.models import Site, Study


@require_safe
def plan(request: Request, study_id: int) -> HttpResponse:
    study = Study.objects.find(request.user, "manage", pk=study_id)
    targets = {
        each.site_id: each for each in EnrolmentTarget.objects.restrict(request.user).filter(study=study)
    }
    context = {
        "whole": targets.pop(None, None),
        "sites": [(site, targets.get(site.pk)) for site in study.sites.all()],
        "site_sum": sum(target.participants for target in targets.values()),
    }
    return render_page(request, study, "dashboard/plan.html", context)


def change_target(request: Request, kind: type[Study | Site], **address: int) -> HttpResponse:
    (pk,) = address.values()
    owner = kind.objects.find(request.user, "manage", pk=pk)
    study, target = owner.study if isinstance(owner, Site) else owner, services.target_of(owner)
    form, back = TargetForm(posted(request), target), reverse("enrolment-plan", args=[study.pk])
    if target is None and (whole := services.target_of(study)):
        form.initial = {"starts_on": whole.starts_on, "ends_on": whole.ends_on}
    if "remove" in request.POST:
        # Not the form's version, which a merge brings up to date.
        version = chosen_id(request.POST, "version")
        form.is_valid()
        with errors_into(form):
            services.remove_target(user=request.user, owner=owner, version=version)
            messages.success(request, tr("The target was removed."))
            return redirect(back)
    elif form.is_valid():
        with errors_into(form):
            services.set_target(user=request.user, owner=owner, **form.cleaned_data)
            messages.success(request, tr("Saved."))
            form.report_merge(request)
            return redirect(back)
    context = {
        "form": form,
        "target": target,
        "title": tr("Enrolment target of {name}", name=owner),
        "back": back,
        "menu_path": back,
    }
    return render_page(request, study, "dashboard/target_form.html", context)
