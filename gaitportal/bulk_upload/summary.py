"""How far a confirmed upload is, and what needs somebody."""

from dataclasses import dataclass

from django.db.models import Q

from gaitportal.accounts.models import User
from gaitportal.bulk_upload.models import BulkUpload, StagedFile, State
from gaitportal.recordings import selectors
from gaitportal.recordings.models import Recording, Status
from gaitportal.studies.models import Participant


@dataclass(frozen=True)
class Summary:
    is_saving: bool
    waiting: int
    """Recordings that are yet to be saved."""
    saved: int
    pending: int
    """Of the saved recordings, those that are being extracted."""
    extracted: int
    present: int
    attention: list[Recording]
    left_out: list[StagedFile]

    @property
    def is_busy(self) -> bool:
        return self.is_saving or self.pending > 0

    @property
    def percent(self) -> int:
        return 100 * (self.saved - self.pending) // max(1, self.saved + self.waiting)


def summarise(user: User, upload: BulkUpload) -> Summary:
    """A person who has since moved to another site no longer counts."""
    # Read before the files, so that a job that ends meanwhile is never taken for one that was stopped.
    is_saving = bool(upload.job and not upload.job.has_ended)
    files = upload.files.filter(Q(participant=None) | Q(participant__in=Participant.objects.restrict(user)))

    def trials(state: State) -> int:
        return files.filter(state=state).order_by().values("bundle").distinct().count()

    saved = files.filter(state=State.SAVED).values("recording")
    statuses = list(Recording.objects.filter(pk__in=saved).values_list("status", flat=True))
    attention = []
    if not is_saving and Status.PENDING not in statuses:
        ids = (
            selectors.needing_attention(user, upload.study).filter(pk__in=saved).values_list("pk", flat=True)
        )
        attention = list(selectors.listed(user, upload.study, list(ids)))
        attention.sort(
            key=lambda each: (each.status == Status.DONE, not each.is_duplicate, str(each.session))
        )
    return Summary(
        is_saving=is_saving,
        waiting=trials(State.WAITING),
        saved=len(statuses),
        pending=statuses.count(Status.PENDING),
        extracted=statuses.count(Status.DONE),
        present=trials(State.PRESENT),
        attention=attention,
        left_out=list(files.filter(state=State.LEFT_OUT)),
    )
