from typing import Any

from django.apps import AppConfig


class CohortConfig(AppConfig):
    name = "gaitportal.cohort"

    def ready(self) -> None:
        from gaitportal.studies.signals import participant_erasing

        participant_erasing.connect(forget_results)


def forget_results(participant: Any, **_: Any) -> None:
    """Kept reports list people and their values."""
    from gaitportal.cohort.models import Result

    Result.objects.filter(study=participant.study).delete()
