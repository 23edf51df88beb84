"""The error of prospective predictions: in all, by site and by month."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from analysis.i18n import tr
from analysis.learning import metrics
from analysis.learning.card.schema import MetricValues
from analysis.learning.report.figures import add_level
from analysis.report.blocks import Cell, Figure, KeyNumber, Label, Number, NumberStyle, Table
from analysis.report.numbers import fixed, number, percent
from analysis.report.plot import PALETTE, SYMBOLS, Plot, axis_title, text
from analysis.stats.samples import mean_estimate
from gaitportal.predictions.models import ModelVersion
from gaitportal.prospective.evidence import Arrival, NewSession, ScoredSession
from gaitportal.studies.models import Site

MIN_PARTICIPANTS = 10
"""With fewer, no interval is given and the page says that it is too early to tell."""


def count_participants(sessions: Sequence[NewSession]) -> int:
    return len({each.participant for each in sessions})


def loss_label(version: ModelVersion) -> str:
    if version.is_classifier:
        return tr("Brier score")
    return axis_title(tr("Mean absolute error"), version.target.unit)


def mean_loss(version: ModelVersion, sessions: Sequence[ScoredSession]) -> float:
    return float(np.mean(np.abs(_errors(sessions)) ** (2 if version.is_classifier else 1)))


def cross_validated(version: ModelVersion, sessions: Sequence[ScoredSession]) -> tuple[MetricValues, bool]:
    """The card's metrics, and whether they are the patients' alone. Controls are easier to predict."""
    card = version.shared_card
    patients = card.get("patients")
    if patients and patients["metrics"] and not any(each.is_control for each in sessions):
        return patients["metrics"], True
    return card["metrics"], False


def key_numbers(version: ModelVersion, sessions: Sequence[ScoredSession]) -> list[KeyNumber]:
    """Each beside its cross-validated value, which is of all sites."""
    card, (expected, of_patients) = version.shared_card, cross_validated(version, sessions)
    y, predicted = np.array([(each.observed, each.predicted) for each in sessions]).T
    people = np.array([each.participant for each in sessions])
    measure = metrics.metrics_for(version.is_classifier, None)
    found = measure(y, predicted)
    enough = count_participants(sessions) >= MIN_PARTICIPANTS
    limits = metrics.confidence(lambda rows: measure(y[rows], predicted[rows]), people, 0) if enough else {}
    shown: list[tuple[str, str, NumberStyle]] = (
        [("auc", "AUC", "decimals"), ("brier", loss_label(version), "number")]
        if version.is_classifier
        else [("mean_absolute_error", loss_label(version), "number"), ("bias", tr("Mean error"), "signed")]
    )
    tiles = [
        KeyNumber(
            tr("New participants"),
            count_participants(sessions),
            tr("Sessions: {count}", count=len(sessions)),
        )
    ]
    for name, label, style in shown:
        before = (fixed if style == "decimals" else number)(expected.get(name))
        detail = (
            tr("Cross-validated, in patients: {value}", value=before)
            if of_patients
            else tr("Cross-validated, in all groups: {value}", value=before)
        )
        if np.isnan(found[name]):
            tiles.append(KeyNumber(label, None, tr("It needs participants of both classes.")))
        else:
            tiles.append(KeyNumber(label, Number(float(found[name]), style, *limits.get(name) or ()), detail))
    covered = [s.low <= s.observed <= s.high for s in sessions if s.low is not None and s.high is not None]
    if covered and "intervals" in card:
        label = tr("Coverage of the {level} prediction intervals", level=percent(card["intervals"]["level"]))
        tiles.append(KeyNumber(label, Number(float(np.mean(covered)), "share")))
    return tiles


def site_table(version: ModelVersion, sites: Sequence[Site], sessions: Sequence[ScoredSession]) -> Table:
    rows: list[list[Cell]] = []
    for site in sites:
        own = [each for each in sessions if each.site == site.pk]
        loss = mean_loss(version, own) if own else None
        rows.append([Label(site.name), count_participants(own), len(own), loss, _mean_error(own)])
    columns = [tr("Site"), tr("Participants"), tr("Sessions"), loss_label(version), tr("Mean error")]
    note = tr(
        "The mean error is predicted minus observed, with each participant counted once. From {count} "
        "participants it has a 95% confidence interval.",
        count=MIN_PARTICIPANTS,
    )
    return Table(tr("Error by site"), columns, rows, note, key="sites")


def error_figure(version: ModelVersion, sites: Sequence[Site], sessions: Sequence[ScoredSession]) -> Figure:
    plot = monthly_plot(sites, sessions, lambda own: mean_loss(version, own), loss_label(version))
    before = cross_validated(version, sessions)[0].get(
        "brier" if version.is_classifier else "mean_absolute_error"
    )
    if before is not None:
        add_level(plot, before)
    note = tr("The dashed line is the cross-validated value. A larger point has more sessions.")
    return Figure(tr("Error by month and site"), plot, note)


def monthly_plot(
    sites: Sequence[Site],
    sessions: Sequence[Arrival],
    statistic: Callable[[list[Arrival]], float | None],
    label: str,
) -> Plot:
    """One line for each site. A month without a value is a gap in it."""
    groups: dict[tuple[int, datetime.date], list[Arrival]] = defaultdict(list)
    for each in sessions:
        groups[each.site, each.month].append(each)
    seen = np.array([month for _, month in groups], dtype="datetime64[M]")
    months = np.arange(seen.min(), seen.max() + 1).tolist()
    plot = Plot(x_title=tr("Month of the session"), y_title=label, height_px=320)
    for place, site in enumerate(sites):
        own = [groups.get((site.pk, month), []) for month in months]
        if any(own):
            colour = PALETTE[place % len(PALETTE)]
            sizes = [min(5 + 1.5 * len(each) ** 0.5, 18) for each in own]
            plot.add(
                "scatter",
                x=[f"{month:%Y-%m}" for month in months],
                y=[statistic(each) if each else None for each in own],
                name=text(site.name),
                mode="lines+markers",
                line={"color": colour},
                marker={"color": colour, "size": sizes, "symbol": SYMBOLS[place % len(SYMBOLS)]},
            )
    return plot.arrange(xaxis={"type": "category"}, yaxis={"rangemode": "tozero"}, showlegend=True)


def _errors(sessions: Sequence[ScoredSession]) -> np.ndarray:
    return np.array([each.predicted - each.observed for each in sessions])


def _mean_error(sessions: Sequence[ScoredSession]) -> Number | None:
    if not sessions:
        return None
    person = np.unique([each.participant for each in sessions], return_inverse=True)[1]
    means = np.bincount(person, _errors(sessions)) / np.bincount(person)
    if means.size < MIN_PARTICIPANTS:
        return Number(float(means.mean()), "signed")
    found = mean_estimate(means)
    return Number(found.value, "signed", found.low, found.high)
