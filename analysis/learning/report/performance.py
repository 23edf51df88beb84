"""How well a model performs, for whom, and whether something simpler would do."""

from collections.abc import Iterator
from dataclasses import replace

from analysis.i18n import joined, tr, tr_plural
from analysis.learning.card.checks import baseline_labels
from analysis.learning.card.schema import SetTest, ValidationScore, leading_score, main_score
from analysis.learning.card.verdict import RANKING_CAUTION
from analysis.learning.experiment import ALL_CONFOUNDERS
from analysis.learning.report import errors, figures, usefulness
from analysis.learning.report.predictors import LEADING
from analysis.learning.report.scores import (
    INTERVALS_NOTE,
    METRICS,
    by_name,
    gain_column,
    metric_cell,
    metric_names,
    metric_title,
    score_table,
    set_label,
)
from analysis.learning.report.view import CardView
from analysis.report.blocks import (
    Cell,
    Facts,
    Figure,
    KeyNumber,
    KeyNumbers,
    Number,
    Paragraph,
    Section,
    Table,
)
from analysis.report.numbers import amount, fixed, percent

AS_PUBLISHED = tr("As published (optimistic)")
RANKING_WARNING = Paragraph(RANKING_CAUTION, "warning")
_KEY_METRICS = (
    "median_absolute_error",
    "rmse",
    "r2",
    "within_mdc",
    "auc",
    "accuracy",
    "recall",
    "specificity",
)


def baseline_table(view: CardView, *, brief: bool = False) -> Table:
    """The model's metrics, above those of the two baselines."""
    card, labels = view.card, baseline_labels(classification=view.is_classifier)
    scores: list[tuple[str, ValidationScore]] = [
        (tr("This model: {recipe}", recipe=view.recipe.label), main_score(card))
    ]
    for key, label in labels.items():
        score = card["baselines"][key].copy()
        score.pop("people", None)
        scores.append((label, score))
    notes = [card["validation"] + ".", view.pooled_size, INTERVALS_NOTE]
    if card.get("patients"):
        notes.append(tr("Controls are included."))
    if view.recipe.is_baseline:
        notes.append(tr("This recipe is itself the linear baseline."))
    title = tr("Comparison with the two baselines")
    return score_table(view, title, scores, *notes, brief=brief, more=[gain_column(view)])


def key_numbers(view: CardView) -> KeyNumbers:
    """The few metrics by which a reader judges the model: in patients, with everyone's beside them."""
    return KeyNumbers([key_number(view, name) for name in metric_names(view) if name in _KEY_METRICS])


def key_number(view: CardView, name: str) -> KeyNumber:
    cell = metric_cell(leading_score(view.card), name)
    details = [tr("95% CI {interval}", interval=cell.interval) if cell.interval else ""]
    if view.card.get("patients"):
        details.append(tr("with the controls: {value}", value=metric_cell(main_score(view.card), name).text))
    return KeyNumber(leading_title(view, name), cell.text, joined(details, "; "))


def leading_title(view: CardView, name: str) -> str:
    """The title of a metric of the card's `leading_score`."""
    title = metric_title(view, name)
    return tr("{metric} in patients", metric=title) if view.card.get("patients") else title


def main_figure(view: CardView) -> Figure | None:
    """A classifier's ROC curve, or a regression's predicted against observed values."""
    score = main_score(view.card)
    if view.is_classifier:
        plot, auc = figures.roc([(tr("This model"), view.card["roc"])]), metric_cell(score, "auc")
        note = joined([view.pooled_size, tr("Controls are included.") if view.card.get("patients") else ""])
        return Figure(tr("ROC curve"), plot, note, key_numbers=[("AUC", auc)])
    if not view.rows:
        return None
    plot = figures.predicted_against_observed(view, view.rows)
    # The metrics are those of all sites, so they describe the points only for a reader who sees them all.
    names = ("median_absolute_error", "r2") if view.sites else ()
    numbers = [(leading_title(view, name), metric_cell(leading_score(view.card), name)) for name in names]
    title = tr("Predicted against observed values")
    return Figure(title, plot, figures.points_note(view, view.rows), wide=True, key_numbers=numbers)


def overall(view: CardView) -> Section:
    title = tr("Performance in held-out participants")
    section = Section(title, [key_numbers(view), usefulness.answers(view), main_figure(view)], "performance")
    if view.is_classifier and view.rows:
        plot, note = figures.probabilities(view), figures.points_note(view, view.rows)
        section.add(Figure(tr("Predicted probability by observed class"), plot, note))
    section.add(replace(baseline_table(view), folded=bool(view.card.get("patients"))))
    if counts := view.card.get("confusion"):
        rows: list[list[Cell]] = [
            [view.classes[0], counts["true_positive"], counts["false_negative"]],
            [view.classes[1], counts["false_positive"], counts["true_negative"]],
        ]
        columns = [tr("Observed"), *(tr("Predicted: {name}", name=name) for name in view.classes)]
        note = tr("These are counts of sessions. A probability above 50% is classified as positive.")
        section.add(Table(tr("Confusion matrix"), columns, rows, note))
    return section


def calibration(view: CardView) -> Section:
    line = view.card["calibration"]
    facts: list[tuple[str, Cell]] = [
        (tr("Slope (ideally 1)"), Number(line["slope"], "decimals")),
        (tr("Intercept (ideally 0)"), Number(line["intercept"], "decimals")),
    ]
    if intervals := view.card.get("intervals"):
        coverage = tr("Coverage of the {level} prediction intervals", level=percent(intervals["level"]))
        facts.append((coverage, percent(intervals["coverage"])))
        facts.append((tr("Median width of the intervals"), amount(intervals["median_width"], view.unit)))
    note = joined(
        [tr("Sessions are ordered by prediction and grouped in bins of equal size."), view.pooled_size]
    )
    plot = figures.calibration(line["bins"], view.unit, is_classifier=view.is_classifier)
    figure = Figure(tr("Calibration plot"), plot, note)
    return Section(tr("Calibration"), [Facts(facts), figure], "calibration")


def subgroups(view: CardView) -> Section:
    card, sites = view.card, view.sites or {"error": [], "left_out": []}
    together = [(tr("All sites together"), card["leave_site_out"])] if card["leave_site_out"] else []
    narrow = tr("In a group whose values hardly vary, R² can be below zero even though the error is small.")
    new_site = tr("Each site is predicted by a model trained on the others, as a new site would be.")
    blocks = [
        _patients_table(view),
        score_table(view, tr("By group"), by_name(card["by_group"]), "" if view.is_classifier else narrow),
        None if view.is_classifier else errors.error_figure(view, tr("Absolute error by group"), view.rows),
        score_table(view, tr("By sex"), by_name(card["by_sex"], lambda sex: view.category("sex", sex))),
        score_table(
            view, tr("By site"), by_name(sites["error"]), tr("Only administrators see results by site.")
        ),
        score_table(
            view, tr("Leave-one-site-out validation"), together + by_name(sites["left_out"]), new_site
        ),
        None
        if together
        else Paragraph(tr("Leave-one-site-out validation needs enough participants at two or more sites.")),
    ]
    return Section(tr("Performance by group, sex and site"), blocks, "subgroups")


def _patients_table(view: CardView) -> Table | None:
    if not (patients := view.card.get("patients")):
        return None
    baseline = baseline_labels(classification=view.is_classifier)["no_features"]
    scores = [(tr("This model"), patients), (baseline, patients["no_features"])]
    notes: list[str] = [tr("The baseline is taken from the patients alone."), INTERVALS_NOTE]
    if (coverage := patients.get("coverage")) is not None:
        notes.append(
            tr(
                "In patients, the 90% prediction intervals cover {share} of the observed values.",
                share=percent(coverage),
            )
        )
    return score_table(view, tr("In patients, without the controls"), scores, *notes)


def confounding(view: CardView) -> Section:
    scores = by_name(
        view.card["confounders"],
        lambda name: tr("All confounders together") if name == ALL_CONFOUNDERS else view.label(name),
    )
    notes = [
        tr("If one of these performs about as well as the model, the predictors may add little."),
        INTERVALS_NOTE,
    ]
    if view.is_classifier:
        notes.append(
            tr(
                "An AUC below 0.5 means that nothing was learnt: a chance imbalance in the training "
                "participants is reversed in the held-out ones."
            )
        )
    table = score_table(view, tr("Performance of the confounders alone"), scores, *notes)
    section, test = Section(tr("Confounding and chance"), [table], "confounding"), view.card["permutation"]
    if not test:
        section.add(Paragraph(tr("No permutation test was requested.")))
        return section
    metric = METRICS[test["metric"]][0]
    facts: list[tuple[str, Cell]] = [
        (tr("Permutation test: p"), Number(test["p_value"], "p")),
        (tr("Runs with a shuffled target"), test["runs"]),
        (tr("{metric} with the real target", metric=metric), Number(test["observed"], "decimals")),
    ]
    note = tr_plural(
        "n = {count} run of the whole procedure, including feature selection and tuning.",
        "n = {count} runs of the whole procedure, including feature selection and tuning.",
        count=test["runs"],
    )
    section.add(Facts(facts), Figure(tr("Permutation test"), figures.permutations(test, metric), note))
    return section


def comparisons(view: CardView) -> Section:
    """The model against models of fewer predictors, and against a separate model for each group."""
    card, section = view.card, Section(tr("Comparisons"), key="comparisons")
    more, groups = [gain_column(view)], card["per_group"]
    if not view.is_classifier:
        more.append((tr("Wilcoxon p"), lambda score: Number(score.get("wilcoxon_p_value"), "p")))
    note = tr("All models are tested on the same folds. A positive gain favours this model.")
    if card["feature_sets"] or groups:
        section.add(RANKING_WARNING)
    if card["feature_sets"]:
        own: ValidationScore = (
            {**main_score(card), "people": card["training"]["people"]} if view.sites else main_score(card)
        )
        scores = [(tr("This model, with all predictors"), own), *by_name(card["feature_sets"], set_label)]
        section.add(score_table(view, tr("Each set of predictors alone"), scores, note, more=more))
    if groups:
        scores = (
            [(tr("All groups, each with its own model"), groups["combined"])] if groups["combined"] else []
        )
        if not view.is_classifier:
            title = tr("This model's median absolute error")
            more.insert(0, (title, lambda score: score["main_metrics"]["median_absolute_error"]))
        scores += by_name(groups["groups"])
        section.add(score_table(view, tr("One model per group"), scores, note, more=more))
        section.add(*_group_figures(view, groups["groups"]))
    return section


def _group_figures(view: CardView, groups: list[ValidationScore]) -> Iterator[Figure | None]:
    rows = errors.predicted_by(view.rows, errors.by_own_group)
    yield errors.error_figure(view, tr("Absolute error of each group's own model"), rows)
    for score in groups:
        title = tr("Coefficients of the model for {group}", group=score["name"])
        yield errors.group_coefficients(view, score, title, LEADING)


def as_published(view: CardView) -> Section:
    section = Section(AS_PUBLISHED, key="as-published")
    if published := view.card["as_published"]:
        nested: ValidationScore = {"metrics": view.card["metrics"]}
        scores: list[tuple[str, ValidationScore]] = [(tr("Nested estimate (the one to report)"), nested)]
        scores += [(score["name"], score) for score in published["results"]]
        section.add(
            Paragraph(published["note"], "warning"),
            score_table(view, tr("The paper's own protocol"), scores, brief=not view.is_classifier),
            set_tests(tr("Feature sets compared as published"), published.get("set_tests", [])),
        )
    return section


def set_tests(title: str, tests: list[SetTest]) -> Table:
    """Pairs of feature sets, compared by a mixed model."""
    rows: list[list[Cell]] = [
        [
            joined([set_label(test["first"]), set_label(test["second"])], " − "),
            METRICS[test["metric"]][0],
            fixed(test["difference"], 3),
            fixed(test["standard_error"], 3),
            *(
                Number(p, "p")
                for p in (test["p_value"], test["adjusted_p_value"], test["classifier_p_value"])
            ),
        ]
        for test in tests
    ]
    columns = [
        tr("Feature sets"),
        tr("Metric"),
        tr("Difference"),
        tr("Standard error"),
        "p",
        "p (Bonferroni)",
    ]
    return Table(title, [*columns, tr("p for the classifier")], rows, text_columns=2)
