"""The pages' analyses and the adopted cut-offs, as JSON."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import cast

from django import forms
from django.http import HttpResponseBase
from django.urls import path
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from gaitportal.accounts.models import User
from gaitportal.cohort import running, services
from gaitportal.cohort.analyses import ANALYSES
from gaitportal.cohort.analyses.base import Analysis
from gaitportal.cohort.forms import SettingsForm
from gaitportal.cohort.models import AdoptedCutoff
from gaitportal.cohort.report_json import read_section, write_section
from gaitportal.cohort.scope import Scope
from gaitportal.core.api import ScopedRelation, ScopedViewSet
from gaitportal.core.api_protocol import RETRY_LATER
from gaitportal.core.data_source import frozen_source
from gaitportal.core.writes import REASON_MAX_LENGTH
from gaitportal.frozen.reading import asked_version, reading_version
from gaitportal.studies.models import Study


class ReportSerializer(serializers.Serializer):
    analysis = serializers.CharField()
    simulated = serializers.BooleanField()
    settings = serializers.DictField()
    selection = serializers.CharField(help_text="Who was included.")
    unavailable = serializers.CharField(allow_null=True, help_text="Why the data gives no result.")
    sections = serializers.ListField(child=serializers.DictField(), help_text="What the page shows.")
    methods = serializers.CharField()
    results = serializers.DictField(help_text="The statistics, unrounded.")
    result_id = serializers.IntegerField(allow_null=True, help_text="Needed to adopt a cut-off.")
    warning = serializers.CharField()
    frozen_data = serializers.DictField(
        allow_null=True, help_text="The version that `frozen=NUMBER` asked for."
    )


class PendingSerializer(serializers.Serializer):
    status = serializers.CharField()
    progress = serializers.FloatField()
    error = serializers.CharField()


def _analysis_view(analysis: Analysis) -> Callable[..., HttpResponseBase]:
    responses = {
        200: ReportSerializer,
        202: OpenApiResponse(PendingSerializer, "A job is computing it. Ask again at the same address."),
        409: OpenApiResponse(
            PendingSerializer, "The job failed or was cancelled. Add `again=1` to start anew."
        ),
    }
    description = (
        f"{analysis.question} It takes the query of its page's address; `analyses/` lists the choices."
    )

    class AnalysisView(APIView):
        @extend_schema(operation_id=f"analyses_{analysis.key}", description=description, responses=responses)
        def get(self, request: Request, study_id: int) -> Response:
            with _scope(request, study_id) as scope:
                form = SettingsForm(scope, analysis, request.query_params)
                if not form.is_valid():
                    raise exceptions.ValidationError(
                        {name: list(map(str, errors)) for name, errors in form.errors.items()}
                    )
                return _reply(running.answer(form, again="again" in request.query_params))

    return AnalysisView.as_view()


@contextmanager
def _scope(request: Request, study_id: int) -> Iterator[Scope]:
    user, study = cast(User, request.user), Study.objects.find(request.user, pk=study_id)
    with reading_version(user, study, asked_version(request.query_params)) as as_read:
        yield Scope(user, as_read)


def _reply(answer: running.AnalysisAnswer) -> Response:
    if job := answer.job:
        body = {"status": job.status, "progress": job.progress, "error": job.error}
        return Response(body, status.HTTP_409_CONFLICT if job.has_ended else status.HTTP_202_ACCEPTED)
    if answer.report is None:
        return Response({"detail": answer.warning}, status.HTTP_503_SERVICE_UNAVAILABLE, headers=RETRY_LATER)
    sections = [write_section(read_section(one), for_api=True) for one in answer.report["sections"]]
    source = frozen_source()
    about = {
        "result_id": answer.result_id,
        "warning": answer.warning,
        "frozen_data": source and source.identity,
    }
    return Response({**answer.report, "sections": sections, **about})


class AnalysisList(APIView):
    @extend_schema(operation_id="analyses_list", responses={200: dict})
    def get(self, request: Request, study_id: int) -> Response:
        """Each analysis with its parameters, their defaults and the choices open to this user."""
        with _scope(request, study_id) as scope:
            asked = {key: SettingsForm(scope, one, request.query_params) for key, one in ANALYSES.items()}
        found = {}
        for key, form in asked.items():
            analysis = form.analysis
            parameters = {name: _parameter(field) for name, field in form.fields.items()}
            found[key] = {"title": analysis.title, "question": analysis.question, "parameters": parameters}
        return Response(found)


def _parameter(field: forms.Field) -> dict[str, object]:
    choices: dict[str, str] = {}
    for key, label in getattr(field, "choices", ()):
        choices |= dict(label) if isinstance(label, list) else {key: label}
    return {"label": field.label, "default": field.initial, "choices": choices or None}


class CutoffSerializer(serializers.ModelSerializer):
    rule = serializers.CharField(read_only=True)
    source = serializers.CharField(read_only=True)  # type: ignore[assignment]
    warning = serializers.CharField(read_only=True, help_text="Empty unless it does not discriminate.")

    class Meta:
        model = AdoptedCutoff
        exclude = ["adopted_by", "filters", "outcome", "auc_is_sufficient"]


class AdoptSerializer(serializers.Serializer):
    study = ScopedRelation(queryset=Study.objects.all())
    result_id = serializers.IntegerField(min_value=1, max_value=2**63 - 1)
    method = serializers.ChoiceField(AdoptedCutoff.Method.choices)
    note = serializers.CharField(max_length=REASON_MAX_LENGTH, default="", allow_blank=True)
    reason = serializers.CharField(
        max_length=REASON_MAX_LENGTH,
        default="",
        allow_blank=True,
        help_text="Required for a cut-off that does not discriminate.",
    )


class WithdrawCutoffSerializer(serializers.Serializer):
    reason = serializers.CharField(max_length=REASON_MAX_LENGTH)


class CutoffViewSet(ScopedViewSet[AdoptedCutoff]):
    """Cut-offs that studies have adopted; `withdrawn_at` is set on those no longer in use."""

    queryset = AdoptedCutoff.objects.select_related("study")
    serializer_class = CutoffSerializer
    lookup_url_kwarg = "cutoff_id"

    @extend_schema(request=AdoptSerializer, responses={201: CutoffSerializer})
    def create(self, request: Request) -> Response:
        cutoff = services.adopt_cutoff(user=self.user, **self.validated(AdoptSerializer))
        return self.reply(cutoff, status.HTTP_201_CREATED)

    @extend_schema(request=WithdrawCutoffSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, cutoff_id: str) -> Response:
        cutoff = self.find("manage")
        given = self.validated(WithdrawCutoffSerializer)
        return self.reply(services.withdraw_cutoff(user=self.user, cutoff=cutoff, **given))


router = SimpleRouter()
router.register("cutoffs", CutoffViewSet, basename="api-cutoff")
urlpatterns = [
    *router.urls,
    path("studies/<int:study_id>/analyses/", AnalysisList.as_view(), name="api-analysis-list"),
    *(
        path(f"studies/<int:study_id>/analyses/{key}/", _analysis_view(one), name=f"api-analysis-{key}")
        for key, one in ANALYSES.items()
    ),
]
