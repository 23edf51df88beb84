"""ROC analysis: discrimination, the cut-off and its cross-validation."""

from analysis.i18n import joined, tr
from analysis.report.blocks import Block, Cell, Label, NumberStyle, Table, Verdict, estimate, with_interval
from analysis.report.numbers import exact_amount, percent
from analysis.stats.bootstrap import CorrectedCutoff
from analysis.stats.crossvalidation import CrossValidatedCutoff
from analysis.stats.reports.wording import PARTICIPANTS, STATISTIC_COLUMNS, note, warnings
from analysis.stats.roc import Discrimination

ROC_METHODS = tr(
    "The confidence interval of the AUC is DeLong's, on the logit scale. The cut-off maximises Youden's "
    "index and lies midway between two observed values. Corrected sensitivity and specificity were obtained "
    "by choosing the cut-off again in each bootstrap resample of participants and evaluating it on those "
    "not drawn."
)
FOLD_METHODS = tr(
    "As in Castiglia et al. 2025, participants were split into five stratified folds. A logistic regression "
    "was fitted to each training set after SMOTE, and its Youden threshold was evaluated on the held-out "
    "participants. Thresholds and results were averaged, with intervals from 1,000 bootstrap resamples."
)
DIAMONDS = tr("A diamond marks each cut-off.")
DIRECTIONS = {"higher": tr("higher"), "lower": tr("lower")}
DIRECTION_COLUMN = Label(tr("Values in cases"), exported_as="Cases are")
_POST_TEST = (
    Label(tr("Post-test probability, positive result"), exported_as="Probability after a positive result"),
    Label(tr("Post-test probability, negative result"), exported_as="Probability after a negative result"),
)
_METRICS: dict[str, tuple[str | Label, NumberStyle]] = {
    "auc": ("AUC", "decimals"),
    "sensitivity": (tr("Sensitivity"), "share"),
    "specificity": (tr("Specificity"), "share"),
    "precision": (Label(tr("PPV"), exported_as="Precision"), "share"),
    "f1": ("F1", "decimals"),
    "lr_positive": ("LR+", "number"),
    "lr_negative": ("LR−", "number"),
}


def threshold(direction: str, cutoff: float, unit: str) -> str:
    """The values on the cases' side of a cut-off, such as ≥ 13.25 s."""
    return ("≥ " if direction == "higher" else "≤ ") + exact_amount(cutoff, unit)


def verdicts(
    label: str, unit: str, classes: tuple[str, str], result: Discrimination, corrected: CorrectedCutoff
) -> list[Block]:
    """`classes` describes the cases and the others, such as "patients" and "controls"."""
    (cases, others), rates = classes, result.accuracy
    accuracy = tr(
        "At the cut-off ({threshold}), sensitivity is {sensitivity} and specificity is {specificity} in this "
        "sample. The bootstrap-corrected values, which are those to expect in new participants, are "
        "{corrected_sensitivity} and {corrected_specificity}.",
        threshold=threshold(result.direction, result.cutoff, unit),
        sensitivity=percent(rates.sensitivity.value),
        specificity=percent(rates.specificity.value),
        corrected_sensitivity=percent(corrected.sensitivity),
        corrected_specificity=percent(corrected.specificity),
    )
    blocks: list[Block] = [Verdict(discrimination(label, cases, others, result)), Verdict(accuracy)]
    if rates.post_test_positive is not None and rates.post_test_negative is not None:
        text = tr(
            "At a prevalence of {prevalence}, this sample gives a post-test probability of {positive} after "
            "a positive result and {negative} after a negative result.",
            prevalence=percent(rates.prevalence),
            positive=percent(rates.post_test_positive),
            negative=percent(rates.post_test_negative),
        )
        if rates.post_test_positive == 1 or rates.post_test_negative == 0:
            text += " " + tr("This is not certainty: a larger sample would include exceptions.")
        blocks.append(Verdict(text))
    sizes = tr(
        "The cases are {cases} (n = {n_cases:,}), who are compared with {others} (n = {n_others:,}).",
        cases=cases,
        n_cases=result.cases,
        others=others,
        n_others=result.others,
    )
    return [*blocks, note(sizes)]


def accuracy(result: Discrimination, corrected: CorrectedCutoff, sample: str) -> list[Block]:
    """The table of diagnostic accuracy, with `sample` as its note."""
    rates = result.accuracy
    side = tr("Cut-off (cases are {direction})", direction=DIRECTIONS[result.direction])
    rows: list[list[Cell]] = [
        ["AUC", estimate(result.auc, "decimals"), ""],
        [side, estimate(corrected.cutoff), ""],
        [tr("Sensitivity"), estimate(rates.sensitivity, "share"), estimate(corrected.sensitivity, "share")],
        [tr("Specificity"), estimate(rates.specificity, "share"), estimate(corrected.specificity, "share")],
        [
            Label(tr("PPV in this sample"), exported_as="Precision in this sample"),
            estimate(rates.precision, "share"),
            "",
        ],
        [tr("F1 in this sample"), rates.f1, ""],
        ["LR+", estimate(rates.lr_positive), ""],
        ["LR−", estimate(rates.lr_negative), ""],
        [tr("Prevalence"), estimate(rates.prevalence, "share"), ""],
        [_POST_TEST[0], estimate(rates.post_test_positive, "share"), ""],
        [_POST_TEST[1], estimate(rates.post_test_negative, "share"), ""],
    ]
    columns = [tr("Statistic"), tr("In this sample (95% CI)"), tr("Bootstrap-corrected")]
    table = Table(tr("Diagnostic accuracy"), columns, rows, sample, "accuracy")
    return [*warnings(*rates.unavailable.values()), table]


def cross_validated(result: CrossValidatedCutoff, unit: str, sample: str, opening: str = "") -> list[Block]:
    """The verdict and the folds' tables. `opening` replaces the sentence that gives the cut-off."""
    mean_cutoff = threshold(result.direction, result.cutoff, unit)
    text = opening or tr("The mean cut-off of the five folds is {threshold}.", threshold=mean_cutoff)
    if (sensitivity := result.metrics["sensitivity"]) and (specificity := result.metrics["specificity"]):
        text += " " + tr(
            "In the held-out participants, sensitivity was {sensitivity} and specificity was {specificity}.",
            sensitivity=percent(sensitivity.value),
            specificity=percent(specificity.value),
        )
    blocks: list[Block] = [Verdict(text), *warnings(*result.warnings)]
    if None in result.metrics.values():
        blocks.append(note(tr("A dash marks a ratio that is undefined because its denominator is zero.")))
    rows: list[tuple[Cell, Cell]] = [
        (tr("Mean cut-off"), result.cutoff),
        *((label, estimate(result.metrics[key], style)) for key, (label, style) in _METRICS.items()),
        (_POST_TEST[0], estimate(result.metrics["post_test_positive"], "share")),
        (_POST_TEST[1], estimate(result.metrics["post_test_negative"], "share")),
    ]
    means = Table(tr("Mean of the validation folds"), STATISTIC_COLUMNS, rows, sample, "validated")
    return [*blocks, means, _fold_table(result, sample)]


def discrimination(label: str, cases: str, others: str, result: Discrimination) -> str:
    parts = {"measure": label, "cases": cases, "others": others, "auc": with_interval(result.auc)}
    if not result.sufficient:
        return tr(
            "{measure} has not been shown to discriminate between {cases} and {others} (AUC {auc}). "
            "Interpret its cut-off with caution.",
            **parts,
        )
    if result.auc.value >= 0.9:
        return tr("{measure} discriminates very well between {cases} and {others} (AUC {auc}).", **parts)
    if result.auc.value >= 0.8:
        return tr("{measure} discriminates well between {cases} and {others} (AUC {auc}).", **parts)
    if result.auc.value >= 0.7:
        return tr(
            "{measure} discriminates moderately well between {cases} and {others} (AUC {auc}).", **parts
        )
    return tr("{measure} discriminates weakly between {cases} and {others} (AUC {auc}).", **parts)


def _fold_table(result: CrossValidatedCutoff, sample: str) -> Table:
    rows: list[list[Cell]] = [
        [name, n, synthetic, DIRECTIONS[fold.direction], fold.cutoff, *(scores[key] for key in _METRICS)]
        for place, fold in enumerate(result.folds, start=1)
        for name, n, synthetic, scores in (
            (tr("{fold}, training", fold=place), fold.n_training, fold.synthetic, fold.training),
            (tr("{fold}, validation", fold=place), fold.n_validation, 0, fold.validation),
        )
    ]
    columns: list[str | Label] = [
        tr("Fold"),
        PARTICIPANTS,
        tr("Synthetic rows"),
        DIRECTION_COLUMN,
        tr("Cut-off"),
    ]
    columns += [label for label, _ in _METRICS.values()]
    synthetic_note = tr("Synthetic rows (SMOTE) are used for fitting only, never for evaluation.")
    return Table(tr("Results by fold"), columns, rows, joined([sample, synthetic_note]), "folds")
