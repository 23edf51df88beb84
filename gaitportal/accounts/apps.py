from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "gaitportal.accounts"

    def ready(self) -> None:
        from gaitportal.accounts import events  # noqa: F401
