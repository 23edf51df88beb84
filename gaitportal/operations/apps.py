from django.apps import AppConfig

from gaitportal.core.slots import fill_slot


class OperationsConfig(AppConfig):
    name = "gaitportal.operations"

    def ready(self) -> None:
        from gaitportal.jobs.registry import register_periodic
        from gaitportal.operations import disk, menu  # noqa: F401

        fill_slot("page-top", "operations/_disk_warning.html", order=10)
        register_periodic(disk.log_if_low, every_s=3600)
