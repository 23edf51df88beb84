from typing import cast

from django.db import transaction
from django.http.response import HttpResponseBase
from django.urls import path
from django.utils.decorators import method_decorator
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, status
from rest_framework.decorators import action
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from analysis.errors import InputError
from analysis.readers.tables import Layout
from gaitportal.accounts.models import User
from gaitportal.core.api import IF_MATCH, ScopedViewSet, StudyFilters, matched_version
from gaitportal.core.api_parser import JsonParser
from gaitportal.core.downloads import few_at_a_time
from gaitportal.exchange import serializers
from gaitportal.exchange.exporting.services import CONTENT_TYPES, export
from gaitportal.exchange.importing import services
from gaitportal.exchange.importing.mapping import ImportMapping
from gaitportal.exchange.importing.previews import PreviewPart, with_labelled_additions
from gaitportal.exchange.models import TableImport
from gaitportal.exchange.targets import StudyDesign
from gaitportal.studies.models import Study


class ImportViewSet(ScopedViewSet[TableImport]):
    """Your own imports of tables, and as an admin all of the study's."""

    queryset = TableImport.objects.defer("preview", "dictionary")
    serializer_class = serializers.ImportSerializer
    filterset_class = StudyFilters
    lookup_url_kwarg = "import_id"
    parser_classes = (JsonParser, parsers.MultiPartParser)

    @extend_schema(request={"multipart/form-data": serializers.ImportUploadSerializer})
    def create(self, request: Request) -> Response:
        """Upload a table. The reply holds the proposed mapping."""
        table = services.upload_table(user=self.user, **self.validated(serializers.ImportUploadSerializer))
        return self.reply(table, status.HTTP_201_CREATED)

    @extend_schema(request={"application/json": serializers.ImportChangeSerializer}, parameters=[IF_MATCH])
    @transaction.atomic
    def partial_update(self, request: Request, import_id: str) -> Response:
        """Choose a sheet, change the mapping, correct cells or skip rows. Any preview is deleted."""
        table, version = self.find("change"), matched_version(request)
        given = self.validated(serializers.ImportChangeSerializer)
        if given.keys() & {"sheet", "header_row", "layout"}:
            place = {"sheet": given.get("sheet", table.sheet), "header_row": given.get("header_row")}
            layout = Layout(**table.layout | given.get("layout", {}))
            table = services.choose_sheet(
                user=self.user, table=table, version=version, layout=layout, **place
            )
            version = table.version
        edits = {name: given.get(name, getattr(table, name)) for name in ("corrections", "skipped_rows")}
        table = services.correct_table(user=self.user, table=table, version=version, **edits)
        table, _ = services.save_mapping(
            user=self.user,
            table=table,
            version=table.version,
            mapping=ImportMapping.of(table.mapping | given.get("mapping", {})),
            add_missing=given.get("add_missing", False),
        )
        return self.reply(table)

    def destroy(self, request: Request, import_id: str) -> Response:
        """Delete the uploaded table. What an import has saved stays."""
        services.cancel_import(user=self.user, table=self.find("change"))
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=None, parameters=[IF_MATCH], responses={202: serializers.ImportSerializer})
    @action(["post"], detail=True)
    def check(self, request: Request, import_id: str) -> Response:
        """Start making the preview. It is ready when the import's status is `previewed`."""
        table = services.request_preview(
            user=self.user, table=self.find("change"), version=matched_version(request)
        )
        return self.reply(table, status.HTTP_202_ACCEPTED)

    @extend_schema(
        parameters=[serializers.PreviewPartSerializer], responses=serializers.PreviewLineSerializer(many=True)
    )
    @action(["get"], detail=True, filter_backends=[])
    def preview(self, request: Request, import_id: str) -> Response:
        """One part of the preview."""
        table = self.find("view")
        preview, design = services.visible_preview(self.user, table), StudyDesign(self.user, table.study)
        asked = serializers.PreviewPartSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        if preview is None:
            raise InputError("This import has no preview. Ask for one with check/.")
        part: PreviewPart = asked.validated_data["part"]
        lines = self.paginate_queryset(preview.get(part, [])) or []
        return self.get_paginated_response([with_labelled_additions(design, line) for line in lines])

    @extend_schema(
        request=serializers.ImportConfirmSerializer,
        parameters=[IF_MATCH],
        responses={202: serializers.ImportSerializer},
    )
    @action(["post"], detail=True)
    def confirm(self, request: Request, import_id: str) -> Response:
        """Start saving. The status becomes `done`, or `notice` says why nothing was saved."""
        table, version = self.find("change"), matched_version(request)
        given = self.validated(serializers.ImportConfirmSerializer)
        table = services.confirm(user=self.user, table=table, version=version, **given)
        return self.reply(table, status.HTTP_202_ACCEPTED)


class ExportView(APIView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> tuple[BaseRenderer, str]:
        """The file's type is a parameter, so no Accept header is refused."""
        return super().perform_content_negotiation(request, force=True)

    @extend_schema(
        parameters=[serializers.ExportSerializer],
        responses={(200, kind.partition(";")[0]): OpenApiTypes.BINARY for kind in CONTENT_TYPES.values()},
    )
    @method_decorator(few_at_a_time)
    def get(self, request: Request, study_id: int) -> HttpResponseBase:
        """Download what you may see of the study."""
        user = cast(User, request.user)
        study = Study.objects.find(user, pk=study_id)
        asked = serializers.ExportSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        return export(user=user, study=study, **asked.validated_data).response()


router = SimpleRouter()
router.register("imports", ImportViewSet, basename="api-import")
urlpatterns = [path("studies/<int:study_id>/export/", ExportView.as_view(), name="api-export"), *router.urls]
