"""The OpenAPI schema. Anyone may ask for it and it takes seconds to build, so a process builds it once."""

import json
import threading
from functools import cache

from django.http import HttpResponse
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from drf_spectacular.views import SpectacularAPIView
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

_building = threading.Lock()


def as_plain_data(result: dict[str, object], **_: object) -> dict[str, object]:
    """The generator's last hook, because YAML cannot represent the messages among the labels."""
    return json.loads(OpenApiJsonRenderer().render(result, renderer_context={}))


@cache
def schema() -> dict[str, object]:
    return SchemaGenerator().get_schema(public=True)


@cache
def _rendered(renderer: type[BaseRenderer]) -> str | bytes:
    return renderer().render(schema(), renderer.media_type, {})


class SchemaView(SpectacularAPIView):
    """YAML, or JSON with `?format=json`."""

    schema = None

    def get(self, request: Request, *args: object, **kwargs: object) -> HttpResponse:
        renderer = request.accepted_renderer
        with _building:
            body = _rendered(type(renderer))  # type: ignore[arg-type]
        headers = {"Content-Disposition": f'inline; filename="gaitportal.{renderer.format}"'}
        return HttpResponse(body, f"{renderer.media_type}; charset=utf-8", headers=headers)
