from typing import Any

from django.apps import AppConfig


class ExchangeConfig(AppConfig):
    name = "gaitportal.exchange"

    def ready(self) -> None:
        from gaitportal.studies.signals import participant_erasing

        # Imported late: the readers load pandas, which most processes do not need at their start.
        def forget(**signal: Any) -> None:
            from gaitportal.exchange.importing.services import forget_participant

            forget_participant(**signal)

        participant_erasing.connect(forget, weak=False)
