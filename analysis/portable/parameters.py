"""A stored model's fit, restated without its training rows. What cannot be restated is refused."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from msgspec.structs import replace

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.learning.classifiers import LABELS
from analysis.learning.encoding import Predictor, owners
from analysis.learning.linear import LinearModel
from analysis.learning.prediction import LoadedModel, StoredModel
from analysis.learning.problem import VOTE
from analysis.learning.scaling import rounded_fill
from analysis.learning.vote import Member, Vote
from analysis.portable.disclosure import MIN_PEOPLE, TrainingValues, is_dominated
from analysis.portable.schema import (
    AdditiveFit,
    GaussianTerm,
    LevelTerm,
    LinearTerm,
    Term,
    TreeLeaf,
    TreeSplit,
)
from analysis.portable.scoring import term_values

_INSTEAD = tr(
    "To share a model, train the regularised linear model, or choose logistic regression or naive Bayes as "
    "the classifier."
)
_MADE_OF_ROWS = {
    "knn": tr("A nearest-neighbour model is made of its training rows, so it is not exported."),
    "svm": tr("A support vector machine is made of its training rows, so it is not exported."),
    "forest": tr(
        "The leaves of a random forest hold single participants, whose values can be recovered from its "
        "thresholds, so it is not exported."
    ),
    VOTE: tr(
        "This model's vote includes nearest neighbours and support vectors, which are made of the training "
        "rows, so it is not exported."
    ),
}


def refusal_for(classifier: str) -> str:
    """Why no model that predicts with this classifier of a recipe can be exported. Empty if one can."""
    return _MADE_OF_ROWS[classifier] + " " + _INSTEAD if classifier in _MADE_OF_ROWS else ""


@dataclass(frozen=True)
class KeptPredictor:
    """One of the stored model's predictors, as far as the file may describe it."""

    source: Predictor
    columns: np.ndarray
    stored_fill: np.ndarray
    training: TrainingValues

    @cached_property
    def numbers(self) -> np.ndarray:
        return self.source.encode(self.training.table[self.source.name].tolist())[:, 0]

    @cached_property
    def levels(self) -> list[str] | None:
        """A category's levels, without those that fewer than three participants have."""
        if not self.source.levels:
            return None
        labels = self.training.labels(self.source.name)
        return [
            each for each in self.source.levels if self.training.count_people(labels == each) >= MIN_PEOPLE
        ]

    @cached_property
    def fill(self) -> float:
        """Release 0.1.0 stored exact medians. One is kept only if several participants share it."""
        median = float(self.stored_fill[0])
        if self.training.count_people(self.numbers == median) >= MIN_PEOPLE:
            return median
        return rounded_fill(median, self.source.low, self.source.high)

    @property
    def encoded_levels(self) -> np.ndarray:
        """The stored model's columns for each kept level, and then for a missing one."""
        return np.vstack([self.source.encode(self.levels or []), self.stored_fill])


@dataclass(frozen=True)
class RestatedFit:
    predictors: list[KeptPredictor]
    fit: AdditiveFit | TreeSplit | TreeLeaf


def restate(stored: StoredModel, training: TrainingValues) -> RestatedFit:
    """The final model in the file's terms. `InputError` says why it cannot be exported."""
    final = stored["pooled"]["final"]
    sources = [Predictor(**each) for each in stored["pooled"]["predictors"]]

    def kept(fill: np.ndarray) -> list[KeptPredictor]:
        columns = [np.flatnonzero(owners(sources) == place) for place in range(len(sources))]
        return [
            KeptPredictor(each, own, fill[own], training) for each, own in zip(sources, columns, strict=True)
        ]

    if final["kind"] == "linear":
        linear = LinearModel.from_json(final)
        predictors = kept(linear.fill)
        return RestatedFit(predictors, _linear(linear, predictors))
    if reason := refusal_for(final["voter"]):
        raise InputError(reason)
    if training.people.size != len(stored["rows"]):
        raise InputError(
            tr("The model's training table is incomplete, so it cannot be exported. Train it again.")
        )
    vote = LoadedModel(stored).final
    assert isinstance(vote, Vote)
    member = next(each for each in vote.members if each.classifier.kind == vote.voter)
    rows = _Rows(*vote.training_rows, vote.scaler.offset, vote.scaler.factor, training)
    if min(training.count_people(rows.y == side) for side in (0, 1)) < MIN_PEOPLE:
        raise _too_specific(vote.voter)
    predictors = [each for each in kept(vote.scaler.fill) if np.isin(each.columns, member.columns).any()]
    restated = {"logistic": _logistic, "bayes": _bayes, "tree": _tree}[final["voter"]]
    return RestatedFit(predictors, restated(member, rows, predictors))


@dataclass(frozen=True)
class _Rows:
    """A classifier's training rows, where `z = (x − offset) · factor`."""

    z: np.ndarray
    y: np.ndarray
    offset: np.ndarray
    factor: np.ndarray
    training: TrainingValues

    def scaled(self, values: np.ndarray | float, column: int) -> np.ndarray:
        return (values - self.offset[column]) * self.factor[column]


def _too_specific(classifier: str) -> InputError:
    reason = tr(
        "A part of this model ({classifier}) describes fewer than {minimum} participants, so it is not "
        "exported.",
        classifier=LABELS[classifier],
        minimum=MIN_PEOPLE,
    )
    return InputError(reason + " " + tr("To share a model, train the regularised linear model."))


def _linear(model: LinearModel, predictors: list[KeptPredictor]) -> AdditiveFit:
    base = model.base
    terms: list[Term] = []
    for each in predictors:
        weights, means = model.weights[each.columns], model.mean[each.columns]
        if each.levels is not None:
            terms.append(LevelTerm(((each.encoded_levels - means) @ weights).tolist()))
            continue
        centre = float(means[0]) if each.training.spread(each.numbers) else each.fill
        base += float(weights[0] * (centre - means[0]))
        terms.append(LinearTerm(float(weights[0]), centre))
    return AdditiveFit(base, terms)


def _logistic(member: Member, rows: _Rows, predictors: list[KeptPredictor]) -> AdditiveFit:
    """The compiled classifier gives only scores, so its weights are read from steps away from the mean."""
    step, mean = 0.1, rows.z.mean(axis=0)
    probes = np.tile(mean, (len(member.columns) + 1, 1))
    probes[np.arange(1, len(probes)), member.columns] += step
    log_odds = scipy.special.logit(member.scores(rows.z, rows.y, probes))
    weights = np.zeros(mean.size)
    weights[member.columns] = (log_odds[1:] - log_odds[0]) / step
    centre = rows.offset + np.divide(mean, rows.factor, out=np.zeros(mean.size), where=rows.factor != 0)
    linear = LinearModel(centre, centre, weights * rows.factor, float(log_odds[0]))
    return replace(_linear(linear, predictors), as_probability=True)


def _bayes(member: Member, rows: _Rows, predictors: list[KeptPredictor]) -> AdditiveFit:
    smoothing = member.classifier.settings["var_smoothing"] * rows.z[:, member.columns].var(axis=0).max()
    sides = [rows.y == 0, rows.y == 1]

    def in_z(column: int) -> GaussianTerm:
        negative, positive = (rows.z[side, column] for side in sides)
        variances = float(negative.var() + smoothing), float(positive.var() + smoothing)
        term = GaussianTerm((float(negative.mean()), float(positive.mean())), variances, 0.0)
        return replace(term, offset=float(term_values(term, rows.z[:, column]).mean()))

    by_column = {column: in_z(column) for column in member.columns if rows.factor[column]}
    terms: list[Term] = []
    for each in predictors:
        own = {place: int(column) for place, column in enumerate(each.columns) if column in by_column}
        if each.levels is not None:
            levels, values = each.encoded_levels, np.zeros(len(each.levels) + 1)
            for place, column in own.items():
                values += term_values(by_column[column], rows.scaled(levels[:, place], column))
            terms.append(LevelTerm(values.tolist()))
        elif own:
            _check_classes(rows, own[0])
            term, offset, factor = by_column[own[0]], rows.offset[own[0]], rows.factor[own[0]]
            means, variances = np.array(term.means) / factor + offset, np.array(term.variances) / factor**2
            terms.append(GaussianTerm((means[0], means[1]), (variances[0], variances[1]), term.offset))
        else:
            terms.append(LinearTerm(0.0, 0.0))
    base = float(scipy.special.logit(rows.y.mean())) + sum(term.offset for term in by_column.values())
    return AdditiveFit(base, terms, as_probability=True)


def _check_classes(rows: _Rows, column: int) -> None:
    """A class's mean and variance give away the one or two participants who differ from all its others."""
    if np.unique(rows.z[:, column]).size <= 2:
        return
    for side in (rows.y == 0, rows.y == 1):
        values = rows.z[side, column]
        if np.ptp(values) and is_dominated(values, rows.training.people[side], 0.9999):
            raise _too_specific("bayes")


def _tree(member: Member, rows: _Rows, predictors: list[KeptPredictor]) -> TreeSplit | TreeLeaf:
    from analysis.learning.classifiers import trees

    z, settings = np.ascontiguousarray(rows.z[:, member.columns]), member.classifier.settings
    links, values = trees.grown_tree(z, rows.y, int(settings["max_depth"]), int(settings["min_leaf"]))

    def node(number: int, reached: np.ndarray) -> TreeSplit | TreeLeaf:
        if rows.training.count_people(reached) < MIN_PEOPLE:
            raise _too_specific("tree")
        if not (left := int(links[number, trees.LEFT])):
            return TreeLeaf(float(rows.y[reached].mean()))
        column, limit = member.columns[links[number, trees.COLUMN]], float(values[number, trees.THRESHOLD])
        place, owner = next((at, each) for at, each in enumerate(predictors) if column in each.columns)
        right = rows.z[:, column] > limit
        children = node(left, reached & ~right), node(left + 1, reached & right)
        split = TreeSplit(place, float(right[reached].mean()), *children)
        if owner.levels is None:
            return replace(split, threshold=_unscaled(limit, rows, column))
        levels = rows.scaled(owner.encoded_levels[:, column - owner.columns[0]], column)
        return replace(split, right_levels=np.flatnonzero(levels > limit).tolist())

    return node(0, np.ones(rows.y.size, dtype=bool))


def _unscaled(limit: float, rows: _Rows, column: int) -> float:
    """The largest value that the stored tree sends left, so that a tie is decided in the same way."""
    near, reach = limit / rows.factor[column] + rows.offset[column], 1 / rows.factor[column]
    low, high = float(near - reach), float(near + reach)
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if rows.scaled(middle, column) > limit else (middle, high)
    return low
