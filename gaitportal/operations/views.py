from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.i18n import tr
from gaitportal import __version__
from gaitportal.core.outages import disk_space
from gaitportal.core.pages import Request, paginate
from gaitportal.jobs import broker
from gaitportal.jobs.models import Heartbeat, Job, JobStatus, Queue
from gaitportal.operations import health
from gaitportal.operations.models import Backup


@login_not_required
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    problems = health.problems()
    return JsonResponse({"ok": not problems, "problems": problems}, status=503 if problems else 200)


@require_safe
def status(request: Request) -> HttpResponse:
    if not health.may_see_status(request.user):
        raise PermissionDenied(tr("Only admins can open the status page."))
    jobs = Job.objects.restrict(request.user, "manage")
    failed = jobs.filter(status=JobStatus.FAILED, parent=None).defer("shared", "payload", "result")
    processes = list(Heartbeat.objects.alive())
    queues = health.queue_states(jobs)
    context = {
        "version": __version__,
        "obstacle": health.write_obstacle(),
        "has_workers": all(queue.is_served for queue in queues),
        "has_broker": broker.message_count(Queue.EXTRACTION) is not None,
        "has_sweeper": any(not process.queues for process in processes),
        "processes": processes,
        "queues": queues,
        "page": paginate(
            request, failed.select_related("study", "session__participant", "session__time_point")
        ),
        "disk": disk_space(),
        "backup": Backup.objects.first(),
        "database": connection.display_name,
        "files_in_s3": bool(settings.S3_BUCKET),
    }
    return render(request, "operations/status.html", context)
