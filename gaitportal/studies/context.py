from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest

from gaitportal.studies.models import Study


def installation(request: HttpRequest) -> dict[str, Callable[[], bool] | bool]:
    """What holds for the whole installation. The template runs the query only if it needs the answer."""
    return {
        "has_simulated_study": Study.objects.filter(simulated=True).exists,
        "two_factor_for_all": settings.TWO_FACTOR_FOR_ALL,
    }
