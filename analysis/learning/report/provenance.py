"""What a model was trained on, and what it takes to rebuild it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from analysis.i18n import joined, tr
from analysis.learning.classifiers import LABELS
from analysis.learning.report.view import CardRow, CardView, capitalised, sample_size
from analysis.report.blocks import Cell, Facts, Paragraph, Section, Table

FOLDED_ABOVE = 8


def training_facts(view: CardView) -> list[tuple[str, Cell]]:
    training = view.card["training"]
    return [
        *view.design,
        (tr("Trained on"), sample_size(training["rows"], training["people"])),
        (tr("Number of predictors"), len(view.card["features"])),
    ]


def training_data(view: CardView) -> Section:
    left_out = [row for row in view.considered if row.left_out_reason]
    each = [(row.name, capitalised(row.left_out_reason)) for row in left_out]
    reasons = Counter(reason for _, reason in each).most_common()
    unused = [
        (view.label(entry["feature"]), capitalised(entry["reason"]))
        for entry in view.card["training"]["left_out_features"]
    ]
    missing = [
        (view.label(key), count)
        for key in view.card["features"]
        if (count := view.cells(key, view.rows).count(None))
    ]
    predictor, reason, sessions = tr("Predictor"), tr("Reason"), tr("Sessions")
    imputation = (
        tr("They are imputed as in the original model.")
        if view.is_recalibration
        else tr("Each fold imputes them from its own training rows.")
    )
    own_sites = tr("The counts of excluded sessions, and in the tables below, cover your sites only.")
    blocks = [
        Facts([*training_facts(view), (tr("Excluded sessions"), len(left_out))]),
        None if view.sites else Paragraph(own_sites, "note"),
        Table(
            tr("Composition of the training data"), ["", tr("Participants"), sessions], [*_composition(view)]
        ),
        Table(tr("Why sessions were excluded"), [reason, sessions], reasons),
        Table(tr("Each excluded session"), [tr("Session"), reason], each, folded=True),
        Table(tr("Excluded predictors"), [predictor, reason], unused, folded=len(unused) > FOLDED_ABOVE),
        Table(
            tr("Imputed values"),
            [predictor, sessions],
            missing,
            imputation,
            folded=len(missing) > FOLDED_ABOVE,
        ),
    ]
    return Section(tr("Training data"), blocks, "training-data")


def reproducibility(view: CardView) -> Section:
    card, classifier = view.card, LABELS.get(str(view.card["options"]["classifier"]))
    facts: list[tuple[str, Cell]] = [
        (tr("Recipe"), view.recipe.label),
        *([(tr("Classifier used for predictions"), classifier)] if classifier else []),
        (tr("Validation"), card["validation"]),
        (tr("Random seed"), str(card["seed"])),
        *view.history,
        (
            tr("Software"),
            ", ".join(f"{name} {version}" for name, version in sorted(card["versions"].items())),
        ),
        (tr("SHA-256 of the table and settings"), card["fingerprint"]),
    ]
    settings = [*_settings(view, card["tuned"])]
    tuned = Table(
        tr("Hyperparameters of the final model"), [tr("Hyperparameter"), tr("Value")], settings, folded=True
    )
    return Section(tr("Reproducibility"), [Facts(facts), view.recordings, tuned], "reproducibility")


def _composition(view: CardView) -> Iterator[list[Cell]]:
    strata: dict[str, dict[str, list[CardRow]]] = defaultdict(lambda: defaultdict(list))
    observed, unknown = tr("Class"), tr("not recorded")
    for row in view.rows:
        classes: dict[str, str] = {observed: view.observed_class(row)} if view.is_classifier else {}
        for heading, value in {**row.strata, **classes}.items():
            strata[heading][value or unknown].append(row)
    for heading, by_value in strata.items():
        for value, rows in sorted(by_value.items()) if list(by_value) != [unknown] else ():
            yield [joined([heading, value], ": "), len({row.participant for row in rows}), len(rows)]


def _settings(
    view: CardView, settings: Mapping[str, float | Mapping[str, float]], classifier: str = ""
) -> Iterator[tuple[str, float]]:
    for key, value in sorted(settings.items()):
        if isinstance(value, Mapping):
            yield from _settings(view, value, LABELS.get(key, key))
        else:
            yield joined([classifier, view.recipe.setting_labels.get(key, key)], ": "), value
