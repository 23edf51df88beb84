from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import redirect

from gaitportal.core.forms import errors_into
from gaitportal.core.pages import Request, paginate, posted, render_page
from gaitportal.monitoring.forms import QueryForm, StepForm
from gaitportal.monitoring.models import Query, QueryStatus
from gaitportal.monitoring.selectors import study_queries
from gaitportal.monitoring.services import queries
from gaitportal.monitoring.subjects import subjects
from gaitportal.studies.models import Participant, Session, Study


def query_list(request: Request, study_id: int) -> HttpResponse:
    study = Study.objects.find(request.user, pk=study_id)
    rows, closed = study_queries(request.user, study), "closed" in request.GET
    rows = rows.filter(status=QueryStatus.CLOSED) if closed else rows.exclude(status=QueryStatus.CLOSED)
    return render_page(
        request, study, "monitoring/queries.html", {"page": paginate(request, rows), "closed": closed}
    )


def raise_query(request: Request, participant_id: int) -> HttpResponse:
    person = Participant.objects.find(request.user, pk=participant_id)
    session = _session(person, request.GET.get("session", ""))
    form = QueryForm(posted(request), subjects(person, session), request.GET.get("subject"))
    if form.is_valid():
        with errors_into(form):
            return redirect(
                queries.raise_query(
                    user=request.user, participant=person, session=session, **form.cleaned_data
                )
            )
    about = session or person
    context = {"form": form, "title": f"Raise a query on {about}", "submit": "Raise the query"}
    return render_page(
        request, person.study, "core/form_page.html", context | {"back": about.get_absolute_url()}
    )


def query(request: Request, query_id: int) -> HttpResponse:
    found = Query.objects.find(request.user, pk=query_id)
    steps = queries.open_steps(request.user, found)
    form = StepForm(posted(request), initial={"version": found.version})
    if form.is_bound and not steps:
        raise PermissionDenied("Your role has no step to take on this query.")
    if form.is_valid():
        with errors_into(form):
            return redirect(queries.take_step(user=request.user, query=found, **form.cleaned_data))
    context = {
        "query": found,
        "thread": found.messages.select_related("author"),
        "now": queries.current_subject(found),
        "steps": steps,
        "form": form,
    }
    return render_page(request, found.study, "monitoring/query.html", context)


def _session(person: Participant, session_id: str) -> Session | None:
    if not session_id:
        return None
    for session in person.sessions.all():
        if str(session.pk) == session_id:
            return session
    raise Http404
