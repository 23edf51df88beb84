"""From settings to a report: at once if it is quick, otherwise through a job whose result is kept."""

import hashlib
import json
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version

from django.db import DatabaseError, transaction

from analysis.errors import InputError, Unavailable
from analysis.i18n import joined, tr
from analysis.plain import plain
from analysis.report.blocks import Methods
from analysis.stats.reports.wording import warnings
from gaitportal import __version__
from gaitportal.accounts.models import User
from gaitportal.cohort.analyses.base import AnalysisRun, no_progress
from gaitportal.cohort.forms import SettingsForm
from gaitportal.cohort.models import Result
from gaitportal.cohort.report_json import ReportJson, write_section
from gaitportal.cohort.scope import Scope
from gaitportal.core.data_source import current_data, frozen_source
from gaitportal.core.lock_waits import try_write
from gaitportal.core.outages import outage_cause
from gaitportal.core.translation import in_english
from gaitportal.jobs.models import Job, JobStatus
from gaitportal.jobs.registry import ProgressCallback
from gaitportal.jobs.services import cancel, enqueue
from gaitportal.measures.table import data_stamp
from gaitportal.studies.models import Study

KIND = "statistics"
KEPT_FOR_EACH_USER = 50
REPORT_REVISION = 6
"""Raise it when the same data would give another report, so that kept ones are computed again."""
_OUTDATED = tr("The data changed while this result was being computed. Reload the page to compute it again.")
_NOT_STARTED = tr("This result has to be computed and stored before it can be shown.")
_SLOW_WALK_METHODS = tr(
    "The controls' usual and slow walks were both candidates. A control who was matched twice counted once, "
    "with the mean of both walks. ROC analyses kept both walks together in intervals, folds and resamples."
)


@dataclass(frozen=True)
class AnalysisAnswer:
    """A report, or the job that has not produced one, or only a warning that no job could be started."""

    report: ReportJson | None = None
    job: Job | None = None
    result_id: int | None = None
    warning: str = ""


@in_english()
def compute(form: SettingsForm, show_progress: ProgressCallback = no_progress) -> ReportJson:
    """The report for valid settings, as messages that each reader sees in their language.

    If the data cannot support the analysis, `unavailable` gives the reason.
    """
    run, unavailable = AnalysisRun(form.scope, form.cleaned_data, show_progress), None
    try:
        form.analysis.compute(run)
        _warn_of_pooled_methods(run)
    except (Unavailable, InputError) as reason:
        run.sections, run.results, unavailable = [], {}, str(reason)
    return ReportJson(
        analysis=form.analysis.key,
        simulated=form.scope.study.simulated,
        settings=form.cleaned_data,
        selection=run.cohort.describe() if run.cohort else "",
        unavailable=unavailable,
        sections=[write_section(section) for section in run.sections],
        methods="" if unavailable else _methods(run).text,
        results={name: plain(value) for name, value in run.results.items()},
    )


def _warn_of_pooled_methods(run: AnalysisRun) -> None:
    """The warnings lead the report, and its methods text repeats them."""
    if run.cohort and run.sections and (pooled := run.cohort.method_warnings()):
        run.sections[0].blocks = [*warnings(*pooled), *run.sections[0].blocks]
        run.methods += pooled
        run.results["pooled_methods"] = pooled


def answer(form: SettingsForm, *, again: bool = False) -> AnalysisAnswer:
    """The report, or its job. `again` starts a job afresh after one that failed or was cancelled."""
    if not is_long(form):
        return AnalysisAnswer(_naming_its_data(compute(form)))
    payload = {"analysis": form.analysis.key, "query": form.query, "request_key": request_key(form)}
    return kept_answer(form.scope, KIND, payload, stamp(form.scope), again=again)


def kept_answer(
    scope: Scope, kind: str, payload: dict[str, str], current: str, *, again: bool = False
) -> AnalysisAnswer:
    """The user's report for the payload's `request_key` at the `current` stamp, or a job of this kind."""
    key = payload["request_key"]
    own = Result.objects.filter(user=scope.user, study=scope.study)
    result = own.filter(request_key=key).select_related("job").order_by("pk").last()
    if result and result.report is not None:
        # An outdated result is shown once: where data arrives all the time, none would ever be otherwise.
        is_current = result.data_stamp == current
        if is_current or not result.was_shown:
            if not result.was_shown:
                try_write(lambda: own.filter(pk=result.pk).update(was_shown=True))
            report = _naming_its_data(result.report)
            return AnalysisAnswer(report, result_id=result.pk, warning="" if is_current else _OUTDATED)
    elif result and (not result.job.has_ended or (result.data_stamp == current and not again)):
        return AnalysisAnswer(job=result.job)
    try:
        return AnalysisAnswer(job=_start(scope.user, scope.study, kind, payload, current))
    except DatabaseError as error:
        if again or (cause := outage_cause(error)) is None:
            raise
        return AnalysisAnswer(warning=joined([_NOT_STARTED, cause]))


def is_long(form: SettingsForm) -> bool:
    """Whether the analysis runs as a job."""
    return bool(form.cleaned_data.get("matched")) or form.analysis.is_long(form.cleaned_data)


def request_key(form: SettingsForm) -> str:
    """Holds the user's sites, so a result is never shown once those have changed."""
    return digest([form.analysis.key, form.cleaned_data, *whose_data(form.scope)])


def whose_data(scope: Scope) -> list[object]:
    """For a request's key: the user's sites, and the frozen rows that they read."""
    source = frozen_source()
    return [sorted(scope.sites), *([source.fingerprint] if source else [])]


def stamp(scope: Scope) -> str:
    """Changes whenever a stored report may be out of date."""
    measures = repr(list(scope.measures.values()))
    not_due = {pk: sorted(keys) for pk, keys in (scope.schedule.not_due or {}).items()}
    return digest([data_stamp(scope.sessions), measures, not_due, __version__, REPORT_REVISION])


def _naming_its_data(report: ReportJson) -> ReportJson:
    source = frozen_source()
    if source is None or not report["methods"]:
        return report
    return {**report, "methods": joined([source.statement, report["methods"]])}


@current_data()
@transaction.atomic
def _start(user: User, study: Study, kind: str, payload: dict[str, str], current: str) -> Job:
    key = payload["request_key"]
    job = enqueue(kind, study=study, user=user, payload=payload)
    own = Result.objects.filter(user=user, study=study)
    own.filter(request_key=key).delete()
    Result.objects.create(study=study, user=user, request_key=key, data_stamp=current, job=job)
    surplus = own.filter(pk__in=list(own.order_by("-pk").values_list("pk", flat=True)[KEPT_FOR_EACH_USER:]))
    for unwanted in Job.objects.filter(pk__in=surplus.values("job"), status=JobStatus.QUEUED):
        cancel(user=user, job=unwanted)
    surplus.delete()
    return job


def digest(value: object) -> str:
    """PostgreSQL gives a sum of ids as a `Decimal`, which is written as text."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def _methods(run: AnalysisRun) -> Methods:
    sentences: list[str] = []
    if run.cohort:
        sentences += [
            tr("The data are simulated.") if run.scope.study.simulated else "",
            run.cohort.describe(),
        ]
        sentences += _matching_methods(run) if run.cohort.matching else []
    closing = tr(
        "Tests were two-sided, and confidence intervals are 95%. Software: {versions}.",
        versions=software_versions(),
    )
    return Methods([*sentences, *run.methods, closing])


def _matching_methods(run: AnalysisRun) -> list[str]:
    sentences: list[str] = [
        tr(
            "Patients were matched one to one with controls, without replacement, by minimising the total "
            "difference in propensity scores from a logistic regression on {covariates}.",
            covariates=[measure.full_label for measure in run.measures("match_on")],
        )
    ]
    if run.settings.get("match_stage"):
        sentences.append(
            tr("The regression was fitted for each {scale} stage.", scale=run.measure("match_stage").label)
        )
    return sentences + [_SLOW_WALK_METHODS] * run.settings["match_slow"]


@cache
def software_versions() -> str:
    libraries = ("scipy", "numpy", "statsmodels", "scikit-learn", "imbalanced-learn")
    return ", ".join([f"gaitportal {__version__}", *(f"{name} {version(name)}" for name in libraries)])
