"""The two mapping steps: columns, then values."""

from collections.abc import Callable
from functools import wraps
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect

from analysis.errors import InputError
from analysis.i18n import tr
from gaitportal.core.forms import errors_into, version_field
from gaitportal.core.pages import Request, posted, render_page
from gaitportal.exchange.forms.columns import ColumnsForm
from gaitportal.exchange.forms.steps import SheetForm
from gaitportal.exchange.forms.values import ValuesForm
from gaitportal.exchange.importing import redcap, services
from gaitportal.exchange.importing.mapping import ImportMapping
from gaitportal.exchange.importing.questions import column_faults
from gaitportal.exchange.importing.sheet import ImportSheet, load_sheet
from gaitportal.exchange.importing.time_points import add_time_points
from gaitportal.exchange.models import ImportStatus, TableImport
from gaitportal.exchange.targets import StudyDesign
from gaitportal.exchange.views.preview import OUTDATED_PAGE

Step = Callable[[Request, TableImport, ImportSheet], HttpResponse]

_MAX_QUERY_CHARACTERS = 300
"""Django refuses to redirect to a very long address."""


class VersionForm(forms.Form):
    version = version_field()


def mapping_step(step: Step) -> Callable[[Request, int], HttpResponse]:
    """Runs the step only for the table's owner, while the table can still be mapped."""

    @wraps(step)
    def view(request: Request, import_id: int) -> HttpResponse:
        table = TableImport.objects.find(request.user, "change", pk=import_id)
        if table.has_ended or table.status == ImportStatus.IMPORTING or table.user_id != request.user.pk:
            return redirect(table)
        # The fields are named by position, so they mean something only in the version that showed them.
        if request.method == "POST" and request.POST.get("version") != str(table.version):
            messages.warning(request, OUTDATED_PAGE)
            return redirect(request.path)
        try:
            sheet = load_sheet(table)
        except InputError as error:
            messages.error(request, str(error))
            return redirect("data", table.study_id)
        return step(request, table, sheet)

    return view


@mapping_step
def columns(request: Request, table: TableImport, sheet: ImportSheet) -> HttpResponse:
    design, mapping = StudyDesign(request.user, table.study), ImportMapping.of(table.mapping)
    rereads = "reread" in request.POST
    sheet_form = SheetForm(request.POST if rereads else None, table, sheet.cells)
    if sheet_form.is_valid():
        with errors_into(sheet_form):
            name, row, layout = sheet_form.choice()
            services.choose_sheet(
                user=request.user,
                table=table,
                version=table.version,
                sheet=name,
                header_row=row,
                layout=layout,
            )
            return redirect(request.path)
    search = request.GET.get("q", "")
    listing = ColumnsForm(design, sheet, mapping, search, request.GET.get("page"))
    form = VersionForm(None if rereads else posted(request), initial={"version": table.version})
    if form.is_valid():
        errors = listing.apply(request.POST)
        asked = {name: request.POST.get(name, "")[:_MAX_QUERY_CHARACTERS] for name in ("q", "page")}
        turn = asked if "page" in request.POST else {}
        if not (turn or errors) and (page := listing.page_of_next_question()):
            messages.info(request, tr("Some columns on this page also need an answer."))
            turn = {"page": str(page)}
        goes_on = not turn
        for error in [*errors, *(column_faults(design, mapping, listing.new_time_points) if goes_on else ())]:
            form.add_error(None, error)
        if not form.errors:
            with errors_into(form), transaction.atomic():
                add_time_points(design, sheet, mapping, listing.new_time_points)
                response = _save_columns(request, table, design, ImportMapping.of(mapping.stored()), turn)
                _announce(request, listing.new_time_points)
                return response
    context = {
        "table": table,
        "step": "columns",
        "form": form,
        "sheet_form": sheet_form,
        "listing": listing,
        "cells": sheet.cells,
        "search": search,
        "time_points": list(design.time_points),
        "redcap": redcap.contents(sheet.cells) if sheet.is_redcap else None,
    }
    return render_page(request, table.study, "exchange/columns.html", context)


def _save_columns(
    request: Request, table: TableImport, design: StudyDesign, mapping: ImportMapping, turn: dict[str, str]
) -> HttpResponse:
    """`turn` is the query of the page of columns to show next. Without one, the Values step follows."""
    # Measures that are found only now must be checked before anything is added for them.
    finds_measures = bool(mapping.column_for("measure")) and not mapping.measures
    adds = not turn and design.may_add and not finds_measures
    _, added = services.save_mapping(
        user=request.user, table=table, version=table.version, mapping=mapping, add_missing=adds
    )
    _announce(request, added)
    if finds_measures and mapping.measures:
        messages.info(request, tr("The measures are now listed below the columns. Choose what each one is."))
        return redirect(request.path)
    if turn:
        return redirect(f"{request.path}?{urlencode(turn)}")
    return redirect("import-values", table.pk)


@mapping_step
def values(request: Request, table: TableImport, sheet: ImportSheet) -> HttpResponse:
    design, mapping = StudyDesign(request.user, table.study), ImportMapping.of(table.mapping)
    if any(column_faults(design, mapping)):
        return redirect("import-columns", table.pk)
    form = ValuesForm(posted(request), design, sheet, mapping, table.version)
    if form.is_valid():
        with errors_into(form), transaction.atomic():
            new_time_points = form.apply()
            add_time_points(design, sheet, mapping, new_time_points)
            saved, added = services.save_mapping(
                user=request.user,
                table=table,
                version=table.version,
                mapping=mapping,
                add_missing=design.may_add,
            )
            services.request_preview(user=request.user, table=saved, version=saved.version)
            _announce(request, [*new_time_points, *added])
            return redirect(table)
    return render_page(
        request, table.study, "exchange/values.html", {"table": table, "step": "values", "form": form}
    )


def _announce(request: Request, added: list[str]) -> None:
    if added:
        messages.success(request, tr("Added to the study: {names}.", names=added))
