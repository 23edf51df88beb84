"""The monitoring page and its Word document. Alerts and drift need `findings`, which only an admin has."""

from collections.abc import Sequence

import numpy as np
from django.utils import timezone

from analysis.i18n import joined, tr, tr_plural
from analysis.learning import drift
from analysis.learning.report.figures import add_level
from analysis.report.blocks import (
    Cell,
    Figure,
    KeyNumbers,
    Label,
    Methods,
    Number,
    Paragraph,
    Section,
    Table,
    Verdict,
)
from analysis.report.numbers import percent
from analysis.report.plot import PALETTE, Plot, text
from analysis.report.references import Reference
from gaitportal.predictions.labels import value_text
from gaitportal.predictions.models import ModelVersion
from gaitportal.prospective import performance
from gaitportal.prospective.evidence import OUTCOME_GRACE_DAYS, PredictedSession, ProspectiveEvidence
from gaitportal.prospective.findings import ModelFindings
from gaitportal.prospective.models import ModelAlert
from gaitportal.prospective.performance import MIN_PARTICIPANTS, count_participants
from gaitportal.studies.models import Site

_MIN_IN_A_MONTH = 3
_LARGEST_SHIFTS = 10
_PAGE = Reference("Page ES. Continuous inspection schemes. Biometrika. 1954;41:100–115.", "CUSUM")


def monitoring_sections(
    version: ModelVersion,
    sites: Sequence[Site],
    evidence: ProspectiveEvidence,
    findings: ModelFindings | None,
) -> list[Section]:
    scored = evidence.scored
    answer = Section(tr("Performance on new participants"), key="answer")
    answer.add(_verdict(evidence, findings), *_cautions(version, findings))
    if scored:
        answer.add(KeyNumbers(performance.key_numbers(version, scored)))
        answer.add(performance.error_figure(version, sites, scored))
    answer.add(_drift_figure(findings) if findings else None)
    answer.add(performance.site_table(version, sites, scored) if scored else None)
    sections = [answer, _counted(version, evidence)]
    if findings:
        sections += [
            Section(tr("Which predictors have drifted"), [_shift_table(findings)], "shifts", folded=True),
            Section(tr("Alert rule"), [*_control_figures(findings), _history(version)], "rule", folded=True),
        ]
    sections.append(Section(tr("Methods"), [_methods(with_rule=bool(findings))], "methods", folded=True))
    return [section for section in sections if section.shown]


def _verdict(evidence: ProspectiveEvidence, findings: ModelFindings | None) -> Verdict:
    if findings and findings.alerts:
        return Verdict(joined(alert.reason for alert in findings.alerts), "bad")
    count = count_participants(evidence.scored)
    if not count:
        return Verdict(
            tr(
                "The model’s error on new participants is not known yet. It needs a participant outside "
                "the training data whose prediction was made before the score was entered."
            )
        )
    if count < MIN_PARTICIPANTS:
        return Verdict(
            tr_plural(
                "It is too early to tell: only {count} new participant can be compared with a prediction.",
                "It is too early to tell: only {count} new participants can be compared with a prediction.",
                count=count,
            )
        )
    tested = tr("The model has been tested on {count} participants outside its training data.", count=count)
    if findings and any(each.error_charts for each in findings.by_site):
        return Verdict(joined([tested, tr("No site has an open alert. A small change can go unnoticed.")]))
    return Verdict(tested)


def _cautions(version: ModelVersion, findings: ModelFindings | None) -> list[Paragraph]:
    notes = []
    if findings is None:
        own = tr("These results are of your own sites. Administrators also see alerts and drift.")
        notes.append(Paragraph(own, "note"))
    else:
        if findings.alerts:
            advice = tr(
                "Check the site’s sensors, test instructions and raters, and whether its participants have "
                "changed. If the data are right, consider retraining the model."
            )
            notes.append(Paragraph(advice))
        if unjudged := int(
            (~findings.error_reference.covers(findings.errors(findings.evidence.scored))).sum()
        ):
            cannot = tr(
                "Sessions whose error cannot raise an alert: {count}. This study holds fewer than {minimum} "
                "comparable training participants for them.",
                count=unjudged,
                minimum=drift.MIN_REFERENCE,
            )
            notes.append(Paragraph(cannot, "warning"))
    if not version.in_use:
        notes.append(Paragraph(tr("This model is not in use, so it makes no new predictions."), "note"))
    if version.target.kind == "detail":
        known = tr(
            "This target is entered at enrolment, before any prediction. Each session’s first prediction is "
            "used, so this is a test on new participants, but not a prospective one."
        )
        notes.append(Paragraph(known, "note"))
    return notes


def _counted(version: ModelVersion, evidence: ProspectiveEvidence) -> Section:
    left_out = evidence.left_out.total()
    title = tr(
        "Sessions that do not count: {count} of {total}",
        count=left_out,
        total=left_out + len(evidence.scored),
    )
    notes = [
        tr(
            "To make a session count, upload its recording and wait for the prediction before entering "
            "the score."
        )
        if version.target.kind in ("scale", "variable")
        else "",
        tr("Missed visits and erased participants are in none of these numbers."),
    ]
    section = Section(title, key="counted", folded=bool(evidence.scored))
    rows: list[list[Cell]] = [[reason, count] for reason, count in evidence.left_out.most_common()]
    section.add(Table(tr("Reasons"), [tr("Reason"), tr("Sessions")], rows, joined(notes), key="reasons"))
    if evidence.recomputed:
        kept = tr(
            "Sessions that were predicted again later, and count with the earlier prediction: {count}.",
            count=evidence.recomputed,
        )
        section.add(Paragraph(kept))
    if evidence.corrected:
        changed = tr(
            "Scores that were changed after their first entry, and count with their current value: {count}.",
            count=evidence.corrected,
        )
        section.add(Paragraph(changed))
    return section


def _drift_figure(findings: ModelFindings) -> Figure | None:
    def drift_sd(sessions: list[PredictedSession]) -> float | None:
        if count_participants(sessions) < _MIN_IN_A_MONTH:
            return None
        return drift.mean_shifts(findings.input_reference, findings.inputs(sessions))[1]

    if (
        not findings.input_reference.sizes
        or count_participants(findings.evidence.predicted) < _MIN_IN_A_MONTH
    ):
        return None
    plot = performance.monthly_plot(findings.sites, findings.evidence.predicted, drift_sd, tr("Drift (SD)"))
    note = tr(
        "The typical distance of a predictor’s mean from the training data, beyond what chance explains. "
        "A month needs {count} new participants at the site, with or without a score.",
        count=_MIN_IN_A_MONTH,
    )
    return Figure(tr("Drift of the predictors by month and site"), plot, note)


def _shift_table(findings: ModelFindings) -> Table | None:
    columns = {}
    for site in findings.sites if findings.input_reference.sizes else ():
        latest = [each for each in findings.evidence.predicted if each.site == site.pk][-drift.WINDOW :]
        if count_participants(latest) >= MIN_PARTICIPANTS:
            columns[site] = drift.mean_shifts(findings.input_reference, findings.inputs(latest))[0]
    if not columns:
        return None
    shifts, inputs = np.column_stack(list(columns.values())), findings.input_columns
    largest = np.nan_to_num(np.abs(shifts)).max(axis=1)
    rows: list[list[Cell]] = []
    for place in np.argsort(-largest)[: min(_LARGEST_SHIFTS, np.count_nonzero(largest))]:
        measure, level = inputs[place]
        name = Label(measure.label, detail=value_text(measure, level) if level else measure.source)
        rows.append(
            [name, *(None if np.isnan(v) else Number(round(float(v), 2), "decimals") for v in shifts[place])]
        )
    note = tr(
        "The mean of each site’s last {count} sessions minus the training mean, in SDs. Among many "
        "predictors, some differ by chance.",
        count=drift.WINDOW,
    )
    return Table(
        tr("Largest shifts"), [tr("Predictor"), *(site.name for site in columns)], rows, note, key="shifts"
    )


def _control_figures(findings: ModelFindings) -> list[Figure]:
    figures = []
    for title, charts_by_site in (
        (tr("Errors"), [each.error_charts for each in findings.by_site]),
        (tr("Predictors"), [each.input_charts for each in findings.by_site]),
    ):
        plot = Plot(x_title=tr("Session at the site"), y_title=tr("Share of the alert limit"), height_px=300)
        for place, (site, charts) in enumerate(zip(findings.sites, charts_by_site, strict=True)):
            if charts:
                plot.add(
                    "scatter",
                    x=charts[0].rows + 1,
                    y=np.max([chart.share_of_limit for chart in charts], axis=0),
                    name=text(site.name),
                    mode="lines+markers",
                    marker={"size": 4},
                    line={"color": PALETTE[place % len(PALETTE)]},
                )
        if plot.traces:
            add_level(plot.arrange(showlegend=True, yaxis={"rangemode": "tozero"}), 1)
            note = tr(
                "A site that passes the dashed line raises an alert. Its line starts again after an "
                "acknowledgement."
            )
            figures.append(Figure(title, plot, note))
    return figures


def _history(version: ModelVersion) -> Table:
    alerts = ModelAlert.objects.filter(model=version).select_related("site", "model", "acknowledged_by")
    rows: list[list[Cell]] = [
        [
            alert.reason,
            Label(
                tr("{day}", day=timezone.localdate(alert.acknowledged_at)), detail=str(alert.acknowledged_by)
            ),
            alert.note,
        ]
        for alert in alerts.exclude(acknowledged_at=None)
    ]
    return Table(tr("Acknowledged alerts"), [tr("Alert"), tr("Acknowledged"), tr("Note")], rows, key="alerts")


def _methods(*, with_rule: bool) -> Methods:
    sentences = [
        tr(
            "For participants outside the training data, each score was compared with the last prediction "
            "stored before any part of it was entered. For falls, the prediction had to be made within "
            "{days} days of the visit. Raters could have seen the prediction.",
            days=OUTCOME_GRACE_DAYS,
        ),
        tr("Confidence intervals of the pooled results come from resampling participants."),
    ]
    if not with_rule:
        return Methods(sentences)
    rule = tr(
        "Errors and predictors became normal scores by their rank among comparable training participants. "
        "At each site, CUSUM charts followed the errors, and Hotelling’s T² followed the predictors of the "
        "last {window} sessions. The limits give a stable study a {rate} chance of any alert in {horizon} "
        "sessions at every site.",
        window=drift.WINDOW,
        rate=percent(sum(drift.FALSE_ALARM_RATES.values())),
        horizon=drift.HORIZON,
    )
    return Methods([*sentences, rule], [_PAGE])
