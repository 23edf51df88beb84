"""The job that turns a confirmed upload's files into recordings."""

from contextlib import ExitStack

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files import File as Content
from django.core.files.storage import default_storage
from django.db import transaction
from django.http import Http404

from analysis.errors import InputError
from gaitportal.audit.models import Source
from gaitportal.audit.trail import changes_from
from gaitportal.bulk_upload.cleanup import drop_stale
from gaitportal.bulk_upload.models import BulkUpload, StagedFile, State
from gaitportal.bulk_upload.services import SAVE
from gaitportal.core.errors import Locked
from gaitportal.jobs.models import Job, Queue
from gaitportal.jobs.registry import Kind, Report, register, register_periodic
from gaitportal.recordings import storage
from gaitportal.recordings.models import Recording
from gaitportal.recordings.services.upload import upload_recording
from gaitportal.studies.models import Participant, Session
from gaitportal.studies.services.people import add_session


def _save_all(job: Job, report: Report) -> None:
    """Unlike other jobs this one writes as it goes, a whole recording at a time, so that extraction can
    begin and nobody waits for one long transaction. Running twice is safe: a trial is never saved twice.
    """
    upload = BulkUpload.objects.filter(pk=job.payload["upload"]).first()
    if upload is None:
        return
    waiting = upload.files.filter(state=State.WAITING)
    bundles = list(waiting.order_by("bundle").values_list("bundle", flat=True).distinct())
    for done, bundle in enumerate(bundles):
        report(done / len(bundles), f"saving recording {done + 1} of {len(bundles)}")
        if files := list(waiting.filter(bundle=bundle).select_related("time_point")):
            _save_trial(upload, files)


def _save_trial(upload: BulkUpload, files: list[StagedFile]) -> None:
    try:
        with changes_from(Source.IMPORT):
            outcome = {"state": State.SAVED, "recording": _upload(upload, files)}
    except storage.StorageRefused as refusal:
        raise InputError(
            "The server could not store a file. Its disk may be full: tell an admin."
        ) from refusal
    except (InputError, Locked) as error:
        outcome = {"state": State.LEFT_OUT, "problem": str(error)}
    except ValidationError as error:
        outcome = {"state": State.LEFT_OUT, "problem": " ".join(error.messages)}
    except (Http404, PermissionDenied):
        outcome = {"state": State.LEFT_OUT, "problem": "This person is no longer at one of your sites."}
    with transaction.atomic():
        StagedFile.objects.filter(pk__in=[file.pk for file in files], state=State.WAITING).update(
            content="", **outcome
        )
        for file in files:
            storage.discard_on_commit(file.content.name)


def _upload(upload: BulkUpload, files: list[StagedFile]) -> Recording:
    user, first = upload.uploaded_by, files[0]
    if not all(default_storage.exists(str(file.content.name)) for file in files):
        raise InputError("The server no longer has the file. Upload it again.")
    person = Participant.objects.find(user, "change", pk=first.participant_id)
    sessions = Session.objects.select_related("participant__site__study")
    session = sessions.filter(participant=person, time_point=first.time_point).first()
    if session is None:
        if first.time_point is None:
            raise InputError("Its time point was removed from the study. Upload the file again.")
        session = add_session(user=user, participant=person, time_point=first.time_point)
    with ExitStack() as opened:
        return upload_recording(
            user=user,
            session=session,
            files=[Content(opened.enter_context(file.content.open()), file.path) for file in files],
            positions=[file.position for file in files if file.position],
            accept_proposed=upload.accept_proposed,
            bulk=True,
            **first.details,
        )


register(Kind(SAVE, "Bulk upload", Queue.EXTRACTION, _save_all))
register_periodic(drop_stale, every_s=3600)
