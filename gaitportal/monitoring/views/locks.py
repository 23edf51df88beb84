from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from gaitportal.core.forms import errors_into
from gaitportal.core.pages import Request, posted, render_page
from gaitportal.monitoring.forms import LockForm
from gaitportal.monitoring.selectors import unclosed_queries
from gaitportal.monitoring.services.locks import action_needed, set_lock
from gaitportal.studies.models import Session, Site, Study


def lock_list(request: Request, study_id: int) -> HttpResponse:
    study = Study.objects.find(request.user, pk=study_id)
    counted = "participants__sessions"
    sites = Site.objects.restrict(request.user).filter(study=study).order_by("code")
    with_counts = sites.annotate(
        sessions=Count(counted), locked=Count(counted, filter=Q(**{f"{counted}__is_locked": True}))
    )
    return render_page(request, study, "monitoring/locks.html", {"sites": with_counts})


def change_lock(request: Request, kind: Any, locked: bool, **address: int) -> HttpResponse:
    (pk,) = address.values()
    row = kind.objects.find(request.user, action_needed(kind, locked=locked), pk=pk)
    study = row if kind is Study else row.study
    back = row.get_absolute_url() if kind is Session else reverse("lock-list", args=[study.pk])
    verb, form = "Lock" if locked else "Unlock", LockForm(posted(request))
    if form.is_valid():
        with errors_into(form):
            set_lock(user=request.user, row=row, locked=locked, **form.cleaned_data)
            messages.success(request, f"{row} is {verb.lower()}ed.")
            return redirect(back)
    context = {"form": form, "title": f"{verb} {row}", "submit": verb, "back": back, "locking": locked}
    context["open_queries"] = unclosed_queries(request.user, row).count()
    return render_page(request, study, "monitoring/lock_form.html", context)
