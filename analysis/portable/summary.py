"""The summary of a validation that a hospital sends back, and the pooling of several."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

import numpy as np
import scipy
from msgspec import Meta

from analysis.i18n import tr
from analysis.portable.files import damaged, decode
from analysis.portable.schema import FileMetric, FileMetrics, FilePart, MetricName, Sha256, Text, Texts
from analysis.stats.samples import Z95

SUMMARY_FILE = "gaitportal validation summary"
MIN_PEOPLE_IN_SUMMARY = 10
NOT_A_SUMMARY = tr(
    "This is not a validation summary. Choose the JSON file that the other hospital downloaded from the "
    "results of its validation."
)
_Size = Annotated[int, Meta(ge=MIN_PEOPLE_IN_SUMMARY, le=10_000_000)]


class SummaryFile(FilePart, frozen=True):
    """Counts and rounded metrics. It names no participant and no site."""

    format: Literal["gaitportal validation summary"]
    version: Literal[1]
    model_sha256: Sha256
    study_sha256: Sha256
    """Equal for all the summaries of one study, so that its participants are counted once."""
    study: Text
    made_on: date
    simulated: bool
    rows: _Size
    people: _Size
    enough_people: bool
    metrics: FileMetrics
    cautions: Texts = []
    """The kinds of difference between the model's predictors and the study's."""


@dataclass(frozen=True)
class PooledMetric:
    value: float
    low: float
    high: float
    i_squared: float
    summaries: int


def read_summary(content: bytes) -> SummaryFile:
    summary = decode(content, SummaryFile, SUMMARY_FILE, NOT_A_SUMMARY)
    for name, metric in summary.metrics.items():
        low, high = metric.interval or (metric.value, metric.value)
        ends = min(low, metric.value), max(high, metric.value)
        is_share = name in ("auc", "coverage")
        if (
            low > high
            or ((is_share or name == "mean_absolute_error") and ends[0] < 0)
            or (is_share and ends[1] > 1)
        ):
            raise damaged(tr("“{part}” does not agree with the rest", part=name))
    if summary.people > summary.rows:
        raise damaged(tr("“{part}” does not agree with the rest", part="people"))
    return summary


def pool(summaries: Sequence[SummaryFile], name: MetricName) -> PooledMetric | None:
    """A random-effects mean (DerSimonian and Laird 1986) of logit AUCs, or of the logarithms of errors.

    A summary without an interval, or with too few participants, takes no part. It needs two that do.
    """
    metrics = [each.metrics[name] for each in summaries if name in each.metrics and each.enough_people]
    usable = [found for metric in metrics if (found := _transformed(metric, name))]
    if len(usable) < 2:
        return None
    values, variances = np.array(usable).T
    weights = 1 / variances
    excess = max(0.0, weights @ (values - np.average(values, weights=weights)) ** 2 - (values.size - 1))
    weights = 1 / (variances + excess / (weights.sum() - weights @ weights / weights.sum()))
    mean, margin = np.average(values, weights=weights), Z95 / np.sqrt(weights.sum())
    value, low, high = (scipy.special.expit if name == "auc" else np.exp)(
        [mean, mean - margin, mean + margin]
    ).tolist()
    return PooledMetric(value, low, high, float(excess / (excess + values.size - 1)), values.size)


def _transformed(metric: FileMetric, name: MetricName) -> tuple[float, float] | None:
    """The value and its variance on the pooling scale, by the delta method."""
    value, slope = metric.value, metric.value * (1 - metric.value) if name == "auc" else metric.value
    if not metric.interval or slope <= 0:
        return None
    error = (metric.interval[1] - metric.interval[0]) / (2 * Z95) / slope
    return (
        (float(scipy.special.logit(value) if name == "auc" else np.log(value)), error**2)
        if 1e-6 < error < 1e3
        else None
    )
