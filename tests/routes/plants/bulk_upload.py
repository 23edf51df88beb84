from gaitportal.bulk_upload import services
from gaitportal.bulk_upload.plan import make_plan
from gaitportal.jobs.models import Job, Status
from tests.support.recordings import as_file


def plant_site(world, session, mark):
    """An unconfirmed and a confirmed upload. Every site stages the same bytes, and a code of nobody's."""
    person = session.participant
    user = world.coordinator if person.site == world.site else world.other_site_coordinator
    uploads = []
    for _ in range(2):
        files = [as_file(f"{person.code}_{mark}.csv", "1,2\n"), as_file(f"NOR-002_{mark}.csv", "3,4\n")]
        upload = services.start_upload(user=user, study=world.study, files=files)
        settings = {"pattern": "{participant}_*.csv", "time_point": session.time_point, "protocol": "walk"}
        uploads.append(services.set_matching(user=user, upload=upload, version=upload.version, **settings))
    draft, other = uploads
    other = services.confirm(user=user, upload=other, fingerprint=make_plan(other).fingerprint)
    Job.objects.filter(pk=other.job_id).update(status=Status.CANCELLED)
    return {"bulk_upload_id": draft.pk}
