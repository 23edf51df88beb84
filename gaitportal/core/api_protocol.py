"""How every API reply is paged, and how a refusal becomes a status code."""

import logging

from django.core import exceptions as django_errors
from rest_framework import exceptions, pagination, status
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error

from analysis.errors import InputError, Unavailable
from gaitportal.core.errors import EditConflict, Locked
from gaitportal.core.outages import outage_cause

IDEMPOTENCY_KEY = "Idempotency-Key"
MALFORMED = "The request is malformed, or exceeds a limit on its fields, files or size."
RETRY_LATER = {"Retry-After": "60"}

logger = logging.getLogger(__name__)


class ApiPagination(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


def explain_exception(error: Exception, context: dict[str, object]) -> Response | None:
    """The reply to a refusal by a service or by the framework."""
    # Imported late: the framework reads this module while it is still defining its views.
    from rest_framework.views import exception_handler

    if isinstance(error, EditConflict):
        headers = {"ETag": f'"{error.current.version}"'}
        return Response({"detail": str(error)}, status.HTTP_412_PRECONDITION_FAILED, headers=headers)
    if isinstance(error, Locked):
        return Response({"detail": str(error)}, status.HTTP_423_LOCKED)
    if not isinstance(error, exceptions.APIException) and (cause := outage_cause(error)):
        logger.warning("The database or the disk refused a request", exc_info=error)
        return Response({"detail": cause}, status.HTTP_503_SERVICE_UNAVAILABLE, headers=RETRY_LATER)
    if isinstance(error, django_errors.SuspiciousOperation):
        error = exceptions.ParseError(MALFORMED)
    elif isinstance(error, django_errors.ValidationError):
        error = exceptions.ValidationError(as_serializer_error(error))
    elif isinstance(error, InputError | Unavailable):
        error = exceptions.ValidationError({"non_field_errors": [str(error)]})
    return exception_handler(error, context)
