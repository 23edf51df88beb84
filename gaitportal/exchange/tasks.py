from functools import partial

from analysis.i18n import tr
from gaitportal.core.statistics import renew_statistics
from gaitportal.exchange.importing import jobs
from gaitportal.exchange.importing.services import IMPORT_JOB, PREVIEW_JOB, cancel_stale
from gaitportal.jobs.models import Queue
from gaitportal.jobs.registry import JobKind, register, register_periodic

_kind = partial(JobKind, queue=Queue.ANALYSIS, on_failure=jobs.on_failure)
register(_kind(PREVIEW_JOB, tr("Checking a table"), compute=jobs.make_preview, save=jobs.save_preview))
register(_kind(IMPORT_JOB, tr("Importing a table"), compute=jobs.prepare_import, save=jobs.save_import))
register_periodic(cancel_stale, every_s=600)
register_periodic(jobs.AbandonedRows().delete_some, every_s=5)
register_periodic(renew_statistics, every_s=24 * 3600)
