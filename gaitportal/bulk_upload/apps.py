from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_delete


class BulkUploadConfig(AppConfig):
    name = "gaitportal.bulk_upload"

    def ready(self) -> None:
        from gaitportal.bulk_upload.cleanup import forget_participant
        from gaitportal.bulk_upload.models import StagedFile
        from gaitportal.recordings.storage import discard_on_commit
        from gaitportal.studies.signals import participant_erasing

        def discard_bytes(instance: StagedFile, **signal: Any) -> None:
            discard_on_commit(instance.content.name)

        post_delete.connect(discard_bytes, StagedFile, weak=False)
        participant_erasing.connect(forget_participant)
