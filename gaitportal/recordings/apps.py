from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_delete


class RecordingsConfig(AppConfig):
    name = "gaitportal.recordings"

    def ready(self) -> None:
        from gaitportal.recordings.models import File, Recording
        from gaitportal.recordings.services.extraction import follow_leg_length
        from gaitportal.recordings.storage import discard_on_commit
        from gaitportal.studies.signals import sessions_changed

        # Stored bytes go with their row, whether a recording is removed or a participant is erased.
        def discard_bytes(instance: File | Recording, **signal: Any) -> None:
            discard_on_commit((instance.content if isinstance(instance, File) else instance.traces).name)

        post_delete.connect(discard_bytes, File, weak=False)
        post_delete.connect(discard_bytes, Recording, weak=False)
        sessions_changed.connect(follow_leg_length)
