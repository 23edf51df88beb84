from django.apps import AppConfig
from django.db.models.signals import pre_migrate


class ExchangeConfig(AppConfig):
    name = "gaitportal.exchange"

    def ready(self) -> None:
        from gaitportal.core.unattached import delete_unattached
        from gaitportal.exchange import audit_labels, menu, tasks  # noqa: F401
        from gaitportal.exchange.importing.services import cancel_unblinded_imports
        from gaitportal.studies.signals import arms_concealed

        arms_concealed.connect(cancel_unblinded_imports)

        # On SQLite a migration checks every foreign key, and would fail on what a killed import left.
        def tidy(plan: list[object], **signal: object) -> None:
            if plan:
                delete_unattached()

        pre_migrate.connect(tidy, self, weak=False)
