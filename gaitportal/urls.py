from django.urls import include, path
from drf_spectacular.views import SpectacularSwaggerSplitView

from gaitportal.access import api as access_api
from gaitportal.access import urls as access_urls
from gaitportal.audit import api as audit_api
from gaitportal.bulk_upload import api as bulk_upload_api
from gaitportal.bulk_upload import urls as bulk_upload_urls
from gaitportal.cohort import api as cohort_api
from gaitportal.cohort import urls as cohort_urls
from gaitportal.core.api_schema import SchemaView
from gaitportal.dashboard import urls as dashboard_urls
from gaitportal.effects import urls as effects_urls
from gaitportal.erasure import api as erasure_api
from gaitportal.erasure import urls as erasure_urls
from gaitportal.events import api as events_api
from gaitportal.events import urls as events_urls
from gaitportal.exchange import api as exchange_api
from gaitportal.exchange import urls as exchange_urls
from gaitportal.external import urls as external_urls
from gaitportal.frozen import urls as frozen_urls
from gaitportal.jobs import api as jobs_api
from gaitportal.jobs import urls as jobs_urls
from gaitportal.monitoring import api as monitoring_api
from gaitportal.monitoring import urls as monitoring_urls
from gaitportal.navigation import urls as navigation_urls
from gaitportal.operations import urls as operations_urls
from gaitportal.papers import urls as papers_urls
from gaitportal.predictions import api as predictions_api
from gaitportal.predictions import urls as predictions_urls
from gaitportal.progress import api as progress_api
from gaitportal.progress import urls as progress_urls
from gaitportal.prospective import urls as prospective_urls
from gaitportal.recordings import api as recordings_api
from gaitportal.recordings import urls as recordings_urls
from gaitportal.scores import api as scores_api
from gaitportal.scores import urls as scores_urls
from gaitportal.studies import api as studies_api
from gaitportal.studies import urls as studies_urls
from gaitportal.submissions import urls as submissions_urls
from gaitportal.submissions.refusals import server_error
from gaitportal.trials import api as trials_api
from gaitportal.trials import urls as trials_urls

_PAGES = (
    access_urls,
    studies_urls,
    dashboard_urls,
    navigation_urls,
    trials_urls,
    jobs_urls,
    scores_urls,
    events_urls,
    recordings_urls,
    frozen_urls,
    cohort_urls,
    effects_urls,
    predictions_urls,
    external_urls,
    papers_urls,
    prospective_urls,
    progress_urls,
    monitoring_urls,
    exchange_urls,
    bulk_upload_urls,
    erasure_urls,
    operations_urls,
    submissions_urls,
)
_APIS = (
    audit_api,
    access_api,
    studies_api,
    trials_api,
    jobs_api,
    scores_api,
    events_api,
    recordings_api,
    cohort_api,
    predictions_api,
    progress_api,
    monitoring_api,
    exchange_api,
    bulk_upload_api,
    erasure_api,
)

handler500 = server_error
urlpatterns = [
    *(path("", include(module)) for module in _PAGES),
    *(path("api/v1/", include(module)) for module in _APIS),
    path("api/v1/schema/", SchemaView.as_view(), name="api-schema"),
    path("api/v1/docs/", SpectacularSwaggerSplitView.as_view(url_name="api-schema"), name="api-docs"),
]
