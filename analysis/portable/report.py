"""The report of an external validation, for the page, Word and the terminal."""

from collections.abc import Mapping, Sequence

from analysis.i18n import joined, tr
from analysis.learning.card.schema import ValidationScore
from analysis.learning.metrics import missing_reasons
from analysis.learning.report import figures
from analysis.learning.report.scores import INTERVALS_NOTE
from analysis.learning.report.view import sample_size
from analysis.portable.description import brief_metrics, file_number, metric_label, metric_number
from analysis.portable.schema import MetricName, ModelFile
from analysis.portable.validation import (
    MIN_CLASS_TO_TELL,
    MIN_PEOPLE_TO_TELL,
    ExternalResults,
    PopulationDifference,
    has_enough_people,
)
from analysis.report.blocks import (
    Block,
    Cell,
    Figure,
    KeyNumber,
    KeyNumbers,
    Label,
    Methods,
    Number,
    Paragraph,
    Section,
    Table,
    Tone,
    Verdict,
    with_interval,
)
from analysis.report.numbers import amount, fixed, number, percent
from analysis.report.plot import BLUE, Plot, axis_title

LARGE_DIFFERENCE = 0.5
LEADING_DIFFERENCES = 12


def external_verdict(model: ModelFile, results: ExternalResults) -> Verdict:
    headline, tone = _judgement(model, results)
    name = model.headline_metric
    sentences = [
        headline,
        tr(
            "{metric}: {new} in {size}, compared with {training} in the model's own cross-validation.",
            metric=metric_label(model, name),
            new=with_interval(cell := _number(model, results, name), cell.style),
            size=sample_size(results["rows"], results["people"]),
            training=file_number(model, model.card.metrics, name).text,
        ),
        *dict.fromkeys(missing_reasons(results["metrics"]).values() if cell.value is None else ()),
    ]
    for score in model.card.scores:
        if score.kind == "patients" and name in score.metrics:
            value = file_number(model, score.metrics, name).text
            sentences.append(
                tr("That figure includes healthy controls; in patients alone it was {value}.", value=value)
            )
            break
    low, high = _bounds(results, "mean_error")
    if has_enough_people(results) and low * high > 0:
        size = abs(results["metrics"]["mean_error"] or 0)
        error = amount(100 * size, tr("percentage points"), 2) if model.is_classifier else None
        error = error or amount(size, model.target.definition.unit)
        sentences.append(
            tr(
                "Its predictions are too high by {error} on average, which recalibration corrects.",
                error=error,
            )
            if low > 0
            else tr(
                "Its predictions are too low by {error} on average, which recalibration corrects.",
                error=error,
            )
        )
    return Verdict(joined(sentences), tone)


def validation_sections(
    model: ModelFile,
    results: ExternalResults,
    points: Sequence[tuple[float, float]] = (),
    level_labels: Mapping[str, str] | None = None,
) -> list[Section]:
    """`points` are a regression's observed and predicted values."""
    size = tr("n = {size}.", size=sample_size(results["rows"], results["people"]))
    last: MetricName = "brier" if model.is_classifier else "coverage"
    cells = {
        name: _number(model, results, name)
        for name in (model.headline_metric, "mean_error", "calibration_slope", last)
    }
    key_numbers = [
        KeyNumber(
            metric_label(model, name),
            cell.text,
            cell.interval and tr("95% CI {interval}", interval=cell.interval),
        )
        for name, cell in cells.items()
    ]
    bins, unit = results["calibration"]["bins"], "" if model.is_classifier else model.target.definition.unit
    calibration = figures.calibration(bins, unit, is_classifier=model.is_classifier, height_px=380)
    overall: list[Block | None] = [
        external_verdict(model, results),
        KeyNumbers(key_numbers),
        _main_figure(model, results, points, size),
        Figure(tr("Calibration plot"), calibration, size),
        _metric_table(model, results),
    ]
    subgroups = [
        _subgroup_table(model, tr("By group"), results["by_group"]),
        _subgroup_table(model, tr("By site"), results["by_site"]),
    ]
    sections = [
        Section(tr("Performance in the new participants"), overall, "performance"),
        Section(tr("Performance by group and site"), subgroups, "subgroups", folded=True),
        _population_section(model, results, level_labels or {}),
        Section(tr("Methods"), [_methods()], "methods", folded=True),
    ]
    return [section for section in sections if section.shown]


def _number(model: ModelFile, score: ExternalResults | ValidationScore, name: str) -> Number:
    return metric_number(
        model, name, (score["metrics"] or {}).get(name), *score["confidence"].get(name) or ()
    )


def _bounds(results: ExternalResults, name: str) -> tuple[float, float]:
    """A value on which every resample agreed has no interval, and is its own bound."""
    value = results["metrics"][name]
    low, high = results["confidence"].get(name) or [float("nan") if value is None else value] * 2
    return low, high


def _judgement(model: ModelFile, results: ExternalResults) -> tuple[str, Tone]:
    if not has_enough_people(results):
        needed = (
            tr("At least {minimum} are needed in each class.", minimum=MIN_CLASS_TO_TELL)
            if model.is_classifier
            else tr("At least {minimum} are needed.", minimum=MIN_PEOPLE_TO_TELL)
        )
        return tr(
            "There are too few participants to tell how well the model performs."
        ) + " " + needed, "neutral"
    skill: MetricName = "auc" if model.is_classifier else "r2"
    chance, (low, high) = 0.5 if model.is_classifier else 0.0, _bounds(results, skill)
    if not low > chance:
        expected = model.card.metrics.get(skill)
        if expected and high >= expected.value > chance:
            return tr(
                "There are too few participants to tell: the confidence interval includes both chance and "
                "the model's performance in training."
            ), "neutral"
        if model.is_classifier:
            return tr("The model is no better than chance in these participants."), "bad"
        return tr("The model is no better than predicting the mean of these participants."), "bad"
    (low, high), before = (
        _bounds(results, model.headline_metric),
        model.card.metrics.get(model.headline_metric),
    )
    if before and (high < before.value if model.is_classifier else low > before.value):
        return tr(
            "The model is better than chance in these participants, but worse than in training."
        ), "neutral"
    return tr(
        "The model is better than chance in these participants, and not clearly worse than in training."
    ), "good"


def _metric_table(model: ModelFile, results: ExternalResults) -> Table:
    more: tuple[MetricName, ...] = ("accuracy", "precision") if model.is_classifier else ("rmse", "coverage")
    names: list[MetricName] = [*brief_metrics(model), *more, "calibration_slope"]
    if model.target.mdc:
        names.append("within_mdc")
    in_patients = [each.metrics for each in model.card.scores if each.kind == "patients"][:1]
    rows: list[list[Cell]] = [
        [
            metric_label(model, name),
            _number(model, results, name),
            *(file_number(model, metrics, name) for metrics in (model.card.metrics, *in_patients)),
        ]
        for name in names
    ]
    notes = [
        INTERVALS_NOTE,
        tr("The mean error is predicted minus observed. The calibration slope is ideally 1."),
        *dict.fromkeys(missing_reasons(results["metrics"]).values()),
    ]
    if results["metrics"]["calibration_slope"] is None:
        notes.append(
            tr("There is no slope, because the predictions are constant or the classes do not overlap.")
        )
    columns = ["", tr("New participants"), tr("Cross-validation in training")]
    columns += [tr("In training, patients only")] * len(in_patients)
    return Table(tr("Comparison with training"), columns, rows, joined(notes), text_columns=1)


def _main_figure(
    model: ModelFile, results: ExternalResults, points: Sequence[tuple[float, float]], size: str
) -> Figure | None:
    if "roc" in results:
        return Figure(tr("ROC curve"), figures.roc([(tr("This model"), results["roc"])]), size)
    if model.is_classifier or not points:
        return None
    unit, (observed, predicted) = model.target.definition.unit, zip(*points, strict=True)
    plot = Plot(
        x_title=axis_title(tr("Observed"), unit), y_title=axis_title(tr("Predicted"), unit), height_px=380
    )
    ends = [min(observed + predicted), max(observed + predicted)]
    plot.add("scatter", x=ends, y=ends, showlegend=False, **figures.GUIDE)
    plot.add("scatter", x=observed, y=predicted, mode="markers", marker=figures.marker(0), showlegend=False)
    return Figure(tr("Predicted against observed values"), plot, size)


def _subgroup_table(model: ModelFile, title: str, scores: list[ValidationScore]) -> Table:
    names = (
        ("auc", "accuracy", "mean_error")
        if model.is_classifier
        else ("mean_absolute_error", "mean_error", "coverage")
    )

    def cells(score: ValidationScore) -> list[Cell]:
        if not score["metrics"]:
            return [Label(tr("Not available: {reason}", reason=score["reason"]), span=len(names) + 1)]
        # Within one class, the mean error of a probability says nothing about calibration.
        hidden = "mean_error" if score["metrics"].get("auc", 0) is None else ""
        return [score["people"], *(None if name == hidden else _number(model, score, name) for name in names)]

    lacks_auc = any((each["metrics"] or {}).get("auc", 0) is None for each in scores)
    note = joined(
        [
            INTERVALS_NOTE,
            tr("The AUC and the mean error need participants of both classes.") if lacks_auc else "",
        ]
    )
    columns = ["", tr("Participants"), *(metric_label(model, name) for name in names)]
    return Table(title, columns, [[each["name"], *cells(each)] for each in scores], note, text_columns=1)


def _population_section(
    model: ModelFile, results: ExternalResults, level_labels: Mapping[str, str]
) -> Section:
    definitions = {each.name: each.definition for each in model.predictors} | {
        model.target.name: model.target.definition
    }

    def name(entry: PopulationDifference) -> str:
        definition, level = definitions[entry["name"]], entry["level"]
        if level is None:
            return axis_title(definition.label, definition.unit)
        return joined([definition.label, level_labels.get(level, level)], ": ")

    def summary(values: list[float]) -> str:
        return (
            percent(values[0])
            if len(values) == 1
            else joined([number(values[0]), " (", number(values[1]), ")"], "")
        )

    ranked = sorted(results["populations"], key=lambda entry: -abs(entry["standardised"] or 0))
    section = Section(tr("How the two populations differ"), key="populations", folded=True)
    if ranked:
        large, leading = (
            sum(abs(each["standardised"] or 0) >= LARGE_DIFFERENCE for each in ranked),
            ranked[:LEADING_DIFFERENCES],
        )
        title = tr("Standardised mean difference")
        plot = Plot(x_title=title).arrange(**figures.labelled_rows([name(each) for each in leading]))
        plot.add(
            "bar",
            x=[each["standardised"] for each in leading],
            y=range(len(leading)),
            orientation="h",
            marker={"color": BLUE},
        )
        rows = [
            (name(each), summary(each["training"]), summary(each["new"]), fixed(each["standardised"]))
            for each in ranked
        ]
        columns = ["", tr("Training"), tr("New participants"), title]
        note = tr("Values are the mean (SD) or the percentage of sessions.")
        section.add(
            Paragraph(
                tr("Differences of half an SD or more: {large} of {total}.", large=large, total=len(ranked))
            ),
            Figure(
                tr("The largest differences"),
                plot,
                tr("A positive value is higher in the new participants."),
                wide=True,
            ),
            Table(
                tr("The outcome and the predictors"),
                columns,
                rows,
                note,
                text_columns=1,
                folded=len(rows) > 15,
            ),
        )
    else:
        section.add(
            Paragraph(
                tr("The training data or the new participants are not described well enough to compare.")
            )
        )
    counts = zip(model.predictors, results["imputed_rows"], strict=True)
    imputed = [(each.definition.label, count) for each, count in counts if count]
    section.add(
        Table(tr("Imputed values"), [tr("Predictor"), tr("Sessions")], imputed, folded=len(imputed) > 8)
    )
    return section


def _methods() -> Methods:
    return Methods(
        [
            tr(
                "The model was applied without refitting, and missing predictors were imputed as in "
                "its training."
            ),
            tr(
                "Confidence intervals are bootstrap percentile intervals that resample participants, so that "
                "repeated sessions stay together."
            ),
            tr(
                "The interval of the calibration slope uses a standard error that is clustered by "
                "participant."
            ),
        ]
    )
