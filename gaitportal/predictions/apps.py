from importlib import import_module

from django.apps import AppConfig


class PredictionsConfig(AppConfig):
    name = "gaitportal.predictions"

    def ready(self) -> None:
        import_module(f"{self.name}.receivers")
