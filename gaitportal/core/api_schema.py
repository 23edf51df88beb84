"""The OpenAPI schema. Anyone may ask for it and it takes seconds to build, so a process builds it once."""

import threading
from functools import cache
from typing import Any, cast

from django.http import HttpResponse
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularAPIView
from rest_framework.request import Request

_building = threading.Lock()


@cache
def schema() -> dict[str, Any]:
    return SchemaGenerator().get_schema(public=True)


@cache
def _rendered(renderer: Any) -> bytes:
    return renderer().render(schema(), renderer.media_type, {})


class SchemaView(SpectacularAPIView):
    """YAML, or JSON with `?format=json`."""

    schema = None

    def get(self, request: Request, *args: Any, **kwargs: Any) -> HttpResponse:
        renderer = request.accepted_renderer
        with _building:
            body = _rendered(cast(Any, type(renderer)))
        headers = {"Content-Disposition": f'inline; filename="gaitportal.{renderer.format}"'}
        return HttpResponse(body, f"{renderer.media_type}; charset=utf-8", headers=headers)
