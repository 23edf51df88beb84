"""Importing and exporting tables of events."""

from datetime import date
from itertools import islice

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import formats
from django.views.decorators.http import require_safe

from analysis.errors import InputError
from analysis.i18n import tr
from gaitportal.core.downloads import few_at_a_time
from gaitportal.core.forms import errors_into
from gaitportal.core.pages import Request, posted, render_page
from gaitportal.events.kinds import DIARY, FALLS, EventKind, visible_kinds
from gaitportal.events.services import EventChange
from gaitportal.exchange.events.forms import EventExportForm, EventMappingForm, EventUploadForm
from gaitportal.exchange.events.plan import import_events, plan_events
from gaitportal.exchange.events.uploads import EventUpload, read_event_upload, unseal_event_upload
from gaitportal.exchange.exporting.services import export_events
from gaitportal.exchange.targets import ColumnTarget, StudyDesign
from gaitportal.studies.models import Study

_SHOWN_ROWS, _SHOWN_PROBLEMS = 10, 100


def tables(request: Request, study_id: int) -> HttpResponse:
    data = posted(request)
    study, kinds = _study_and_kinds(request, study_id, "view" if data is None else "change")
    initial, sealed = request.GET.get("kind", ""), request.POST.get("table")
    form = EventUploadForm(None if sealed else data, request.FILES or None, kinds, initial)
    if sealed and (kind := kinds.get(request.POST.get("kind", ""))):
        try:
            upload = unseal_event_upload(request.user, study, kind, sealed)
        except InputError as error:
            messages.error(request, str(error))
        else:
            return _preview(request, study, kind, upload, is_new=False)
    if form.is_valid():
        with errors_into(form):
            kind = kinds[form.cleaned_data.pop("kind")]
            upload = read_event_upload(request.user, study, kind, **form.cleaned_data)
            return _preview(request, study, kind, upload, is_new=True)
    context = {"upload": form, "exports": EventExportForm(None, kinds, initial)}
    return render_page(request, study, "exchange/event_tables.html", context)


@require_safe
@few_at_a_time
def download(request: Request, study_id: int) -> HttpResponseBase:
    study, kinds = _study_and_kinds(request, study_id, "view")
    form = EventExportForm(request.GET, kinds, "")
    if form.is_valid():
        with errors_into(form):
            return export_events(
                user=request.user,
                study=study,
                kind=kinds[form.cleaned_data["kind"]],
                file_type=form.cleaned_data["file_type"] or "csv",
                dates=form.cleaned_data["dates"] or "keep",
            ).response()
    context = {"upload": EventUploadForm(None, None, kinds, ""), "exports": form}
    return render_page(request, study, "exchange/event_tables.html", context, status=400)


def _study_and_kinds(request: Request, study_id: int, action: str) -> tuple[Study, dict[str, EventKind]]:
    study = Study.objects.find(request.user, action, pk=study_id)
    if not (kinds := visible_kinds(request.user, study)):
        raise Http404("The study does not record events.")
    return study, kinds


def _preview(
    request: Request, study: Study, kind: EventKind, upload: EventUpload, *, is_new: bool
) -> HttpResponse:
    form = EventMappingForm(None if is_new else request.POST, StudyDesign(request.user, study), kind, upload)
    if form.is_valid() and (digest := request.POST.get("confirm")):
        with errors_into(form):
            saved = import_events(form.reader, digest=digest, reason=form.cleaned_data["reason"])
            done = tr(
                "Records added: {added:,}. Records changed: {changed:,}.",
                added=saved.added,
                changed=saved.changed,
            )
            messages.success(request, done)
            return redirect(
                reverse("events" if kind in (DIARY, FALLS) else f"events-{kind.key}", args=[study.pk])
            )
    plan, targets = (
        plan_events(form.reader),
        [form.reader.targets[name] for name in kind.model.entered_fields],
    )
    new = ((number, change) for number, change in plan.changes.items() if change.old is None)
    # Every change to a saved record is shown, since the user answers for each.
    changed = [(number, change) for number, change in plan.changes.items() if change.old is not None]
    context = {
        "kind": kind,
        "form": form,
        "sealed": upload.sealed,
        "plan": plan,
        "problems": plan.problems[:_SHOWN_PROBLEMS],
        "targets": targets,
        "new": [_line(number, change, targets) for number, change in islice(new, _SHOWN_ROWS)],
        "changed": [_line(number, change, targets) for number, change in changed],
    }
    return render_page(request, study, "exchange/event_preview.html", context)


def _line(number: int, change: EventChange, targets: list[ColumnTarget]) -> tuple[int, str, list[str]]:
    def shown(target: ColumnTarget, value: object) -> str:
        if value is None or value == "":
            return "–"
        return (
            formats.date_format(value, "j M Y")
            if isinstance(value, date)
            else str(target.choices.get(str(value), value))
        )

    old, cells = change.old or {}, []
    for target in targets:
        now = shown(target, getattr(change.event, target.key))
        cells.append(f"{shown(target, old[target.key])} → {now}" if target.key in old else now)
    return number, change.event.participant.code, cells
