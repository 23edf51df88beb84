"""What a card's sections are built from: the results and the rows that one reader may see."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from analysis.i18n import joined, tr, tr_plural
from analysis.learning.card.schema import ModelCard, RowResult, SiteResults
from analysis.learning.experiment import FittingProcedure
from analysis.learning.problem import RECALIBRATION, Value
from analysis.report.blocks import Cell, Label, Table


@dataclass(frozen=True)
class CardRow:
    """A session that the model was trained on, or one that was left out."""

    name: Label
    participant: object
    result: RowResult
    cells: Sequence[Value] = ()
    strata: Mapping[str, str | None] = field(default_factory=dict)
    """Its site, group and so on, each under its heading."""
    left_out_reason: str = ""

    @property
    def error(self) -> float:
        """In a regression, the predicted minus the observed value."""
        return float(self.result["predicted"]) - float(self.result["observed"])


@dataclass(frozen=True, kw_only=True)
class CardView:
    card: ModelCard
    recipe: FittingProcedure
    considered: Sequence[CardRow]
    columns: Sequence[str]
    """The order of each row's `cells`."""
    sites: SiteResults | None
    """None for a reader who may see their own sites only."""
    labels: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    categories: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each categorical column, the labels of those of its values that are keys."""
    groups: Sequence[str] = ()
    """The study's groups, in the order that gives them their colours."""
    design: Sequence[tuple[str, Cell]] = ()
    history: Sequence[tuple[str, Cell]] = ()
    recordings: Table | None = None
    """With `design` and `history`, what only the web site knows about the training data."""

    @cached_property
    def rows(self) -> list[CardRow]:
        """The rows that the model was trained on, each with its out-of-fold result."""
        return [row for row in self.considered if row.result]

    @property
    def is_classifier(self) -> bool:
        return self.card["task"] == "classification"

    @property
    def is_recalibration(self) -> bool:
        return self.card["recipe"] == RECALIBRATION

    @property
    def classes(self) -> list[str]:
        """A classifier's positive and negative class."""
        names = self.card["classes"]
        return [names["positive"], names["negative"]] if names else []

    @property
    def unit(self) -> str:
        """The unit of the prediction, and so of its errors and SHAP values."""
        return tr("probability") if self.is_classifier else self.units.get(self.card["target"], "")

    @property
    def pooled_size(self) -> str:
        training = self.card["training"]
        return tr("n = {size}, all sites together.", size=sample_size(training["rows"], training["people"]))

    def size_of(self, rows: Sequence[CardRow]) -> str:
        """The sentence that says how many sessions and participants these rows are."""
        size = sample_size(len(rows), len({row.participant for row in rows}))
        return tr("n = {size}.", size=size) if self.sites else tr("n = {size} at your sites.", size=size)

    def label(self, column: str, level: str | None = None) -> str:
        """The label of a predictor, or of one level of a category, which the engine names `key = level`."""
        if level is None and " = " in column and column not in self.card["features"]:
            column, level = column.split(" = ", 1)
        name = self.labels.get(column, column)
        return name if level is None else joined([name, self.category(column, level)], ": ")

    def category(self, column: str, value: object) -> str:
        return self.categories.get(column, {}).get(str(value), str(value))

    def observed_class(self, row: CardRow) -> str:
        """The card's own name for the class, which can be translated."""
        return self.classes[row.result["observed"] != self.classes[0]]

    def cells(self, column: str, rows: Sequence[CardRow]) -> list[Value]:
        place = self.columns.index(column)
        return [row.cells[place] for row in rows]


def sample_size(sessions: int, participants: int) -> str:
    return tr(
        "{sessions} of {participants}",
        sessions=tr_plural("{count} session", "{count} sessions", count=sessions),
        participants=tr_plural("{count} participant", "{count} participants", count=participants),
    )


def capitalised(text: str) -> str:
    """A stored reason as a table's cell, in the active language."""
    shown = str(text)
    return shown[:1].upper() + shown[1:]
