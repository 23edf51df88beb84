from collections.abc import Callable

from django.http import HttpRequest

from gaitportal.studies.models import Study


def installation(request: HttpRequest) -> dict[str, Callable[[], bool]]:
    """For pages outside a study. The template runs the query only if it needs the answer."""
    return {"has_simulated_study": Study.objects.filter(simulated=True).exists}
