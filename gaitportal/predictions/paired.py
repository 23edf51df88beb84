"""Two models on the same sessions, each predicted by a fit that never saw the participant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from django.db.models import QuerySet

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.learning import metrics, predict
from analysis.learning.card.schema import RowResult
from analysis.report.blocks import Block, Cell, Number, NumberStyle, Paragraph, Table, Verdict, with_interval
from analysis.report.plot import axis_title
from gaitportal.accounts.models import User
from gaitportal.measures.table import session_table, study_sessions
from gaitportal.predictions import population
from gaitportal.predictions.inputs import gather_inputs
from gaitportal.predictions.models import ModelVersion, Prediction, TrainingRow, is_of_lower_back
from gaitportal.studies.models import Session

MIN_PARTICIPANTS = 10
MAX_PREDICTED_NOW = 200
"""Of the sessions without a stored prediction, only the newest are predicted while the user waits."""


@dataclass(frozen=True)
class PairedPredictions:
    people: np.ndarray
    observed: np.ndarray
    first: np.ndarray
    second: np.ndarray
    left_out: int
    """Sessions with an observed value, but without a prediction from both models."""


def observed_values(version: ModelVersion, table: pd.DataFrame) -> pd.Series:
    """The target in a session table, with 1 for a classifier's positive class and 0 for its negative one."""
    return population.outcome(table, version.choices, ("1", "0") if version.is_classifier else None).astype(
        float
    )


def out_of_fold_value(result: RowResult) -> float:
    """A training row's predicted value, or its probability of the positive class."""
    return float(result["probability"] if "probability" in result else result["predicted"])


def paired_predictions(user: User, first: ModelVersion, second: ModelVersion) -> PairedPredictions:
    """For two models of one target and population, on the sessions that the user may see."""
    sessions = study_sessions(user, first.study)
    table = session_table(sessions, [first.target])
    observed = observed_values(first, table)[population.in_population(table, first.choices)].dropna()
    ours, theirs = (_unseen_predictions(each, sessions, set(observed.index)) for each in (first, second))
    shared = [pk for pk in observed.index if pk in ours and pk in theirs]
    return PairedPredictions(
        table["participant_id"].loc[shared].to_numpy(),
        observed.loc[shared].to_numpy(),
        np.array([ours[pk] for pk in shared]),
        np.array([theirs[pk] for pk in shared]),
        len(observed) - len(shared),
    )


def _unseen_predictions(
    version: ModelVersion, sessions: QuerySet[Session], wanted: set[int]
) -> dict[int, float]:
    """By session: the current prediction, else the out-of-fold one from training, else one made now.

    `predict` gives a training participant the fold model that left them out, so none of these is in-sample.
    """
    ids = sessions.order_by().values("pk")
    rows = TrainingRow.objects.filter(model=version, session__in=ids, result__has_key="observed")
    found: dict[int, float | None] = {
        pk: out_of_fold_value(result) for pk, result in rows.values_list("session", "result")
    }
    current = Prediction.objects.filter(model=version, session__in=ids).current()
    for pk, value, probability, warnings in current.values_list(
        "session", "value", "probability", "warnings"
    ):
        found[pk] = None if is_of_lower_back(warnings) else probability if value is None else value
    if newest := sorted(wanted - found.keys())[-MAX_PREDICTED_NOW:]:
        found |= _predicted_now(version, sessions.filter(pk__in=newest))
    return {pk: value for pk, value in found.items() if value is not None}


def _predicted_now(version: ModelVersion, sessions: QuerySet[Session]) -> dict[int, float | None]:
    usable = [
        each for each in gather_inputs(version, sessions) if not each.unavailable and not each.lower_back_only
    ]
    rows, people = [each.values for each in usable], [each.participant_id for each in usable]
    try:
        results = predict(version.fitted.parameters, rows, people) if usable else []
    except InputError:
        return {}
    return {
        each.session_id: result["probability"]
        if isinstance(result["predicted"], str)
        else result["predicted"]
        for each, result in zip(usable, results, strict=True)
    }


def paired_blocks(first: ModelVersion, second: ModelVersion, pairs: PairedPredictions) -> list[Block]:
    """The verdict rests on the first metric: the mean absolute error, or the Brier score."""
    count = np.unique(pairs.people).size
    if count < MIN_PARTICIPANTS:
        too_few = tr(
            "The models cannot be compared on the same participants. That needs {minimum} with an observed "
            "value and a prediction from both, and there are {count}.",
            minimum=MIN_PARTICIPANTS,
            count=count,
        )
        return [Paragraph(too_few, "warning")]
    shown: dict[str, tuple[str, NumberStyle]] = (
        {"brier": (tr("Brier score"), "number"), "auc": ("AUC", "decimals")}
        if first.is_classifier
        else {
            "mean_absolute_error": (axis_title(tr("Mean absolute error"), first.target.unit), "number"),
            "rmse": (axis_title("RMSE", first.target.unit), "number"),
        }
    )
    measure = metrics.metrics_for(first.is_classifier, None)

    def differences(rows: np.ndarray) -> metrics.Metrics:
        ours, theirs = (measure(pairs.observed[rows], each[rows]) for each in (pairs.first, pairs.second))
        return {name: float(ours[name] - theirs[name]) for name in shown}

    found, limits = (
        differences(np.arange(pairs.people.size)),
        metrics.confidence(differences, pairs.people, 0),
    )
    gaps = {name: Number(found[name], "signed", *limits[name] or ()) for name in shown}
    both = [measure(pairs.observed, each) for each in (pairs.first, pairs.second)]
    rows: list[list[Cell]] = [
        [label, *(Number(float(each[name]), style) for each in both), gaps[name]]
        for name, (label, style) in shown.items()
        if not np.isnan(found[name])
    ]
    note = tr(
        "Participants: {count}; sessions: {sessions}; sessions excluded because a model has no prediction: "
        "{left_out}. Every prediction comes from a fit that never saw the participant. The 95% confidence "
        "interval of the paired difference comes from resampling participants, and does not cover the "
        "variation from training again.",
        count=count,
        sessions=pairs.people.size,
        left_out=pairs.left_out,
    )
    columns = [tr("Metric"), first.name, second.name, tr("Difference")]
    main = next(iter(shown))
    return [
        _verdict(first, second, shown[main][0], gaps[main]),
        Table(tr("Paired comparison"), columns, rows, note, key="paired"),
    ]


def _verdict(first: ModelVersion, second: ModelVersion, metric: str, gap: Number) -> Verdict:
    if gap.low is None or gap.high is None or gap.low <= 0 <= gap.high:
        answer = tr("Neither model is shown to be more accurate on the same participants.")
    else:
        better = first if gap.high < 0 else second
        answer = tr("Model {number} is more accurate on the same participants.", number=better.number)
    return Verdict(
        tr(
            "{answer} {metric}, model {first} minus model {second}: {difference}.",
            answer=answer,
            metric=metric,
            first=first.number,
            second=second.number,
            difference=with_interval(gap, "signed"),
        )
    )
