from django.core.files.base import ContentFile

from gaitportal.exchange.exporting.options import LAYOUTS
from gaitportal.exchange.importing import jobs, services
from gaitportal.jobs.models import Job, Status

_EXPORTS = [
    *({"layout": layout} for layout in LAYOUTS),
    {"layout": "long", "file_type": "xlsx", "dates": "omit"},
]
QUERIES = {
    "export": lambda world: _EXPORTS,
    "api-export": lambda world: [{"layout": "archive"}],
    "api-import-preview": lambda world: [{"part": "added"}, {"part": "changed"}],
    "import-columns": lambda world: [{"q": "site"}],
}


def plant_site(world, session, mark):
    """A previewed import by the site's coordinator, which would change the person and add another."""
    person = session.participant
    user = world.coordinator if person.site == world.site else world.other_site_coordinator
    rows = f"site,code,born,arm\n{person.site.code},{person.code},1961,{mark}\n{mark},{mark},1950,\n"
    table = services.upload_table(
        user=user, study=world.study, file=ContentFile(rows.encode(), f"{mark}.csv")
    )
    job = services.request_preview(user=user, table=table, version=table.version).job
    jobs.save_preview(job, jobs.make_preview(job, lambda *progress: None))
    Job.objects.filter(pk=job.pk).update(status=Status.DONE)
    return {"import_id": table.pk}
