"""The arms of a validation: each is one way of learning, with the splits on which it is scored."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.errors import InputError, Unavailable
from analysis.learning.dataset import Sample, check_sample, levels_of, prepare
from analysis.learning.encoding import describe, describe_category, owners
from analysis.learning.problem import Problem
from analysis.learning.recipes import RECIPES, Recipe, recipe_for
from analysis.learning.scaling import Scaler
from analysis.learning.splits import assign_folds, generator, shuffle_target

MAX_LEAVE_ONE_OUT = 300
FOLDS_OF_MANY = 20
MAX_SITES = 100
MIN_CLASS_TO_HOLD_BACK = 10
WHOLE = -2
TOGETHER = "all of these"


@dataclass(frozen=True)
class Arm:
    kind: str
    name: str
    label: str
    recipe: Recipe
    sample: Sample
    folds: np.ndarray
    """The fold in which each row is tested; -1 for a row that takes no part."""
    numbers: tuple[int, ...]
    """The folds that are run. `WHOLE` stands for the fit on every row."""

    @property
    def key(self) -> str:
        return f"{self.kind}:{self.name}"

    def split(self, fold: int) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the training and the test rows, which share no person."""
        test = self.folds == fold
        return (self.folds >= 0) & ~np.isin(self.sample.people, self.sample.people[test]), test


class Experiment:
    """All the arms that a problem calls for. The same problem gives the same arms in any process."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.recipe = recipe_for(problem)
        self.data = prepare(problem)
        self.sample = self.data.sample
        self.folds = self._outer_folds(self.sample)
        self.skipped: list[tuple[str, str, str]] = []
        """Kind, name and reason of each arm or site that cannot be run."""
        arms = [*self._core(), *self._sites(), *self._confounders(), *self._comparisons(), *self._shuffles()]
        self.arms = {arm.key: arm for arm in arms}

    @cached_property
    def fingerprint(self) -> str:
        return self.problem.fingerprint()

    @cached_property
    def sites(self) -> list[str]:
        return levels_of(self.data.labels(self.problem.site))

    @cached_property
    def mean(self) -> np.ndarray:
        return Scaler.standard(self.sample.x).offset

    def of_kind(self, kind: str) -> list[Arm]:
        return [arm for arm in self.arms.values() if arm.kind == kind]

    def _outer_folds(self, sample: Sample) -> np.ndarray:
        if not sample.classification and sample.count_people() <= MAX_LEAVE_ONE_OUT:
            return sample.people
        count = self.recipe.class_folds if sample.classification else FOLDS_OF_MANY
        return assign_folds(sample, count, generator(self.problem.seed, "outer folds"))

    def _arm(self, kind: str, name: str, label: str, sample: Sample, folds: np.ndarray | None = None) -> Arm:
        folds = self.folds if folds is None else folds
        recipe = RECIPES["default"] if kind in ("linear", "confounder") else self.recipe
        numbers = np.unique(folds[folds >= 0]).tolist()
        if kind == "main" or (kind == "features" and recipe.name == "herbers"):
            numbers.append(WHOLE)
        return Arm(kind, name, label, recipe, sample, folds, tuple(numbers))

    def _core(self) -> Iterator[Arm]:
        yield self._arm("main", "", "Nested validation", self.sample)
        if self.recipe.name != "default":
            yield self._arm("linear", "", "Plain linear baseline", self.sample)
        if self.recipe.name == "liuzzi" and self.problem.options.as_published:
            yield self._arm("published", "", "As published", self.sample)
        if self.recipe.name != "brasiliano":
            return
        if self.sample.smaller_class() >= MIN_CLASS_TO_HOLD_BACK:
            yield replace(self._arm("held_back", "", "Held-back group", self.sample), numbers=(WHOLE,))
        else:
            reason = f"Holding a group back needs at least {MIN_CLASS_TO_HOLD_BACK} people in each class."
            self.skipped.append(("held_back", "", reason))

    def _sites(self) -> Iterator[Arm]:
        if not 2 <= len(self.sites) <= MAX_SITES:
            return
        number = {site: fold for fold, site in enumerate(self.sites)}
        folds = np.array([number.get(site, len(number)) for site in self.data.labels(self.problem.site)])
        arm = self._arm("sites", "", "Leaving one site out", self.sample, folds)
        usable = [
            fold
            for site, fold in number.items()
            if self._can_learn("site", site, self.sample.rows(arm.split(fold)[0]))
        ]
        if usable:
            yield replace(arm, numbers=tuple(usable))

    def _confounders(self) -> Iterator[Arm]:
        problem, predictors = self.problem, []
        for name in dict.fromkeys([*problem.confounders, problem.sex, problem.site]):
            if name is None or name == problem.target:
                continue
            read = describe_category if name in (problem.sex, problem.site) else describe
            try:
                predictors.append(read(name, self.data.table[name], max_levels=MAX_SITES))
            except (Unavailable, InputError) as reason:
                self.skipped.append(("confounder", name, str(reason)))
        sets = {predictor.name: [predictor] for predictor in predictors}
        if len(predictors) > 1:
            sets[TOGETHER] = predictors
        for name, chosen in sets.items():
            x = np.hstack([predictor.encode(self.data.table[predictor.name]) for predictor in chosen])
            yield self._arm(
                "confounder", name, "Confounders", replace(self.sample, x=x, owner=owners(chosen))
            )

    def _comparisons(self) -> Iterator[Arm]:
        if not self.problem.options.comparisons:
            return
        for name, features in sorted(self.problem.feature_sets.items()):
            columns = self.data.columns_of(features)
            if 0 < columns.size < self.sample.x.shape[1]:
                yield self._arm("features", name, f"The {name} features alone", self.sample.columns(columns))
            else:
                reason = "it holds every predictor" if columns.size else "it holds no usable predictor"
                self.skipped.append(("features", name, reason))
        groups = self.data.labels(self.problem.group)
        if self.recipe.name == "liuzzi" and len(levels_of(groups)) > 1:
            for group in levels_of(groups):
                if self._can_learn("group", group, self.sample.rows(groups == group)):
                    folds = np.where(groups == group, self.folds, -1)
                    yield self._arm("group", group, "One model a group", self.sample, folds)

    def _shuffles(self) -> Iterator[Arm]:
        for run in range(self.problem.options.permutations):
            sample = shuffle_target(self.sample, generator(self.problem.seed, "permutation", run))
            yield self._arm("permutation", str(run), "Permutation test", sample, self._outer_folds(sample))

    def _can_learn(self, kind: str, name: str, sample: Sample) -> bool:
        try:
            check_sample(sample, self.problem.target)
        except InputError as reason:
            self.skipped.append((kind, name, str(reason)))
            return False
        return True
