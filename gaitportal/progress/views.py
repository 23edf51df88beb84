from django.http import HttpResponse

from gaitportal.core.pages import Request, render_page
from gaitportal.studies.models import Participant


def participant(request: Request, participant_id: int) -> HttpResponse:
    person = Participant.objects.select_related("site__study", "group").find(request.user, pk=participant_id)
    context = {"participant": person, "sessions": person.sessions.select_related("time_point")}
    return render_page(request, person.study, "progress/participant.html", context)
