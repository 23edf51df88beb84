from django.core.files.base import ContentFile

from gaitportal.jobs.models import Job, Queue
from gaitportal.jobs.registry import Kind, Report, register
from gaitportal.recordings.services.upload import upload_recording

SIMULATE = "simulate"


def simulate(job: Job, report: Report) -> dict[str, bytes]:
    from gaitportal.demo.walks import walk_files

    return walk_files(**job.payload)


def upload(job: Job, files: dict[str, bytes]) -> dict[str, int]:
    assert job.requested_by is not None
    assert job.session is not None
    recording = upload_recording(
        user=job.requested_by,
        session=job.session,
        protocol="6mwt",
        files=[ContentFile(content, name=f"simulated-{position}.txt") for position, content in files.items()],
        positions=list(files),
        condition=job.payload["condition"],
        trial=job.payload["trial"],
    )
    return {"recording": recording.pk}


register(Kind(SIMULATE, "Simulating a walk", Queue.EXTRACTION, simulate, upload))
