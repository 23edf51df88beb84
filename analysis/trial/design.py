"""The fixed effects that every model shares, and inference on their contrasts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import scipy

from analysis.stats.samples import t_margin
from analysis.trial.data import Covariate, TrialData

_FEWEST_DF = 0.999
"""Satterthwaite's approximation can fall below one, where an interval has no meaning."""
_RANK_TOLERANCE = 1e-9
_ESTIMABLE_TOLERANCE = 1e-6


class Design:
    """A mean for each arm at each visit, a slope on baseline at each visit, and the covariates.

    With a `subgroup` factor, each of its levels has its own means. Covariates are centred, so a mean is
    that of the average participant. `rows` is an orthogonal basis of these columns, so an empty cell or a
    redundant covariate does no harm: what the data cannot determine has None for its weights.
    """

    def __init__(
        self, trial: TrialData, used: np.ndarray, subgroup: Covariate | None = None, *, intercept: bool = True
    ) -> None:
        self.used = used
        self._shape = (len(subgroup.levels) if subgroup else 1, len(trial.arms), len(trial.times))
        level = np.nan_to_num(subgroup.values[:, 0]).astype(int) if subgroup else np.zeros_like(trial.arm)
        visits = np.arange(len(trial.times))
        cells = np.ravel_multi_index((level[:, None], trial.arm[:, None], visits), self._shape)
        parts = [(cells[:, :, None] == np.arange(np.prod(self._shape))).astype(float)]
        self._slopes: dict[str, tuple[int, float]] = {}
        for covariate in trial.adjustments:
            columns, spread = self._standardised(covariate)
            if covariate is trial.baseline:
                columns = columns * np.eye(len(visits))
            if columns.shape[2] == 1 and not covariate.levels:
                self._slopes[covariate.label] = (sum(part.shape[2] for part in parts), spread[0])
            parts.append(columns)
        rows = np.concatenate(parts, axis=2)[used]
        if not intercept:
            rows -= rows.mean(axis=0)
        left, singular, right = np.linalg.svd(rows, full_matrices=False)
        kept = singular > _RANK_TOLERANCE * max(singular[0], 1)
        self._row_space, self._scales = right[kept], np.sqrt(len(rows)) / singular[kept]
        self.rows = left[:, kept] * np.sqrt(len(rows))
        """The basis, with a row for each outcome that is used."""

    @property
    def matrix(self) -> np.ndarray:
        """The basis as participants by visits by columns, with zeros where no outcome is used."""
        matrix = np.zeros((*self.used.shape, self.rows.shape[1]))
        matrix[self.used] = self.rows
        return matrix

    def mean(self, arm: int, visit: int, level: int = 0) -> np.ndarray | None:
        return self._weights({self._cell(level, arm, visit): 1})

    def difference(self, arm: int, visit: int, level: int = 0) -> np.ndarray | None:
        """The weights of an arm minus the reference, or None if the data do not determine it."""
        return self._weights({self._cell(level, arm, visit): 1, self._cell(level, 0, visit): -1})

    def slopes(self) -> dict[str, np.ndarray | None]:
        """The weights of each numeric covariate that has a single slope, per unit of that covariate."""
        return {label: self._weights({place: 1 / spread}) for label, (place, spread) in self._slopes.items()}

    def _cell(self, level: int, arm: int, visit: int) -> int:
        return int(np.ravel_multi_index((level, arm, visit), self._shape))

    def _weights(self, by_column: Mapping[int, float]) -> np.ndarray | None:
        wanted = np.zeros(self._row_space.shape[1])
        wanted[list(by_column)] = list(by_column.values())
        inside = self._row_space @ wanted
        outside = np.linalg.norm(wanted - inside @ self._row_space)
        return None if outside > _ESTIMABLE_TOLERANCE * np.linalg.norm(wanted) else inside * self._scales

    def _standardised(self, covariate: Covariate) -> tuple[np.ndarray, np.ndarray]:
        """Its columns and their SDs. Each participant counts once, however many visits they attended."""
        columns = np.where(self.used[:, :, None], covariate.columns(), 0.0)
        share = (self.used / np.maximum(self.used.sum(axis=1, keepdims=True), 1))[self.used]
        mean = np.average(columns[self.used], axis=0, weights=share)
        spread = np.sqrt(np.average((columns[self.used] - mean) ** 2, axis=0, weights=share))
        spread = np.where(spread > 1e-12 * np.abs(mean), spread, np.inf)
        return (columns - mean) / spread, np.where(np.isfinite(spread), spread, 1.0)


@dataclass(frozen=True)
class Inference:
    """An estimate with its 95% interval and two-sided test. Without `df` these use the normal curve."""

    estimate: float
    se: float
    df: float | None
    p_value: float
    low: float
    high: float


def infer(estimate: float, se: float, df: float | None) -> Inference:
    freedom = np.inf if df is None else df
    margin = t_margin(se, freedom)
    p_value = 2 * float(scipy.stats.t.sf(abs(estimate) / se, freedom))
    return Inference(estimate, se, df, p_value, estimate - margin, estimate + margin)


@dataclass(frozen=True)
class JointTest:
    """Wald's test that several contrasts are all zero. Without `df`, `f` times `contrasts` is chi-squared."""

    f: float
    contrasts: int
    df: float | None
    p_value: float


@dataclass(frozen=True)
class Dispersion:
    """A count's variance is its mean plus this times its squared mean. The interval is on the log scale."""

    estimate: float
    se: float
    low: float
    high: float


@dataclass(frozen=True)
class TrialFit:
    design: Design
    coefficients: np.ndarray
    covariance: np.ndarray
    degrees_of_freedom: Callable[[np.ndarray], float] | None = None
    notes: tuple[str, ...] = ()
    """Where the fit departs from the model that was asked for."""
    unavailable: Mapping[int, str] = field(default_factory=dict)
    """Why a visit, by its place, was left out."""
    structure: str | None = None
    residual_covariance: np.ndarray | None = None
    dispersion: Dispersion | None = None

    def infer(self, weights: np.ndarray | None) -> Inference | None:
        if weights is None:
            return None
        df = self.degrees_of_freedom(weights) if self.degrees_of_freedom else None
        if df is not None and df < _FEWEST_DF:
            return None
        se = float(np.sqrt(weights @ self.covariance @ weights))
        return infer(float(weights @ self.coefficients), se, df)

    def test(self, contrasts: list[np.ndarray]) -> JointTest | None:
        """The denominator's degrees of freedom follow Fai and Cornelius (1996)."""
        if not contrasts:
            return None
        weights, count = np.array(contrasts), len(contrasts)
        variances, rotation = np.linalg.eigh(weights @ self.covariance @ weights.T)
        independent = rotation.T @ weights
        f = float(np.sum((independent @ self.coefficients) ** 2 / variances) / count)
        if not self.degrees_of_freedom:
            return JointTest(f, count, None, float(scipy.stats.chi2.sf(f * count, count)))
        each = np.array([self.degrees_of_freedom(row) for row in independent])
        df = float(each.min())
        if df > 2:
            expected = float(np.sum(each / (each - 2)))
            df = 2 * expected / (expected - count)
        return JointTest(f, count, df, float(scipy.stats.f.sf(f, count, df)))
