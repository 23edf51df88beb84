"""The range in which 95% of healthy people of a given age, sex and height fall.

It is the prediction interval of an ordinary least-squares regression. A sample is kept as its moments, so
a study's controls and a published group, of which we hold no rows, go through the same code.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from analysis.errors import Unavailable
from analysis.i18n import tr

MIN_PARTICIPANTS = 10
PARTICIPANTS_PER_COVARIATE = 4
"""Needed for each covariate, beyond MIN_PARTICIPANTS."""
MIN_OF_EACH_SEX = 5
MIN_COMPLETE_SHARE = 0.5
"""A covariate is not used if it would lose more of the sample than this."""
COVARIATES = ("age_years", "male", "height_m")
"""In the order in which a small sample takes them."""
MARGINS = {"age_years": 5.0, "male": 0.0, "height_m": 0.05}
"""Up to this far outside the sample, a person is given the range at its edge. Nothing is extrapolated."""
SKEWED_CV = 1 / 3
"""Above this, a symmetric range of positive values would reach towards zero or below."""
OTHER_AGE = tr("The participant is older or younger than the reference group.")

Person = Mapping[str, float | None]
"""The COVARIATES, with None for one that is not known."""


@dataclass(frozen=True)
class Moments:
    """A sample without its rows. The value comes last in `means` and `covariance`."""

    n: int
    spans: Mapping[str, Sequence[float]]
    """The least and the greatest of each covariate, in the order of `means`."""
    means: Sequence[float]
    covariance: Sequence[Sequence[float]]
    logarithmic: bool = False
    """Whether these are the moments of the value's natural logarithm."""


@dataclass(frozen=True)
class ReferenceRange:
    mean: float
    """The value expected for this person. For a logarithmic range it is the geometric mean."""
    sd: float
    """Of the residuals. For a logarithmic range it is their SD times `mean`."""
    n: int | None
    """None if a published equation does not state it."""
    low: float
    high: float
    adjusted_for: tuple[str, ...] = ()
    logarithmic: bool = False

    def z(self, value: float) -> float | None:
        """The distance from the expected value in SDs. A logarithmic range gives none for zero."""
        if not self.logarithmic:
            return (value - self.mean) / self.sd
        return math.log(value / self.mean) * self.mean / self.sd if value > 0 else None


def moments(
    values: np.ndarray, covariates: Mapping[str, np.ndarray], *, lower_is_better: bool = False
) -> Moments:
    """Of complete rows. Times, sway and variability, in which lower is better, have a long upper tail."""
    logarithmic = bool(values.min() > 0 and (lower_is_better or values.std() > SKEWED_CV * values.mean()))
    table = np.array([*covariates.values(), np.log(values) if logarithmic else values])
    spans = {name: (float(column.min()), float(column.max())) for name, column in covariates.items()}
    covariance = np.atleast_2d(np.cov(table)).tolist()
    return Moments(len(values), spans, table.mean(axis=1).tolist(), covariance, logarithmic)


def range_from_rows(
    values: np.ndarray, covariates: Mapping[str, np.ndarray], person: Person, *, lower_is_better: bool = False
) -> ReferenceRange:
    """One row for each healthy participant, with NaN for a covariate that is not known."""
    if len(values) < MIN_PARTICIPANTS:
        raise Unavailable(tr("Fewer than ten controls have this value."))
    ages = covariates["age_years"][np.isfinite(covariates["age_years"])]
    if len(ages) >= MIN_COMPLETE_SHARE * len(values):
        _require_age_within((ages.min(), ages.max()), person)
    known = [name for name in COVARIATES if person.get(name) is not None]
    for size in range(len(known), 0, -1):
        for names in combinations(known, size):
            complete = np.isfinite([covariates[name] for name in names]).all(axis=0)
            if complete.sum() >= max(_needed(size), MIN_COMPLETE_SHARE * len(values)):
                columns = {name: covariates[name][complete] for name in names}
                sample = moments(values[complete], columns, lower_is_better=lower_is_better)
                if _usable(sample, person) == names:
                    return range_from_moments(sample, person)
    return range_from_moments(moments(values, {}, lower_is_better=lower_is_better), person)


def range_from_moments(sample: Moments, person: Person) -> ReferenceRange:
    """Adjusted for those of the sample's covariates that are known of the person and that it covers."""
    if "age_years" in sample.spans:
        _require_age_within(sample.spans["age_years"], person)
    names, n = _usable(sample, person), sample.n
    used = [list(sample.spans).index(name) for name in names]
    means, covariance = np.array(sample.means), np.array(sample.covariance)
    own = np.array([person[name] for name in names], dtype=float)
    edges = np.reshape([sample.spans[name] for name in names], (-1, 2))
    offset = np.clip(own, edges[:, 0], edges[:, 1]) - means[used]
    inverse = np.linalg.inv(covariance[np.ix_(used, used)])
    slopes = inverse @ covariance[used, -1]
    df = n - 1 - len(names)
    variance = (covariance[-1, -1] - slopes @ covariance[used, -1]) * (n - 1) / df
    if variance <= 1e-12 * (covariance[-1, -1] + means[-1] ** 2):
        raise Unavailable(tr("The controls' values do not vary."))
    centre, sd = float(means[-1] + slopes @ offset), math.sqrt(variance)
    leverage = 1 / n + offset @ inverse @ offset / (n - 1)
    half = float(scipy.special.stdtrit(df, 0.975)) * sd * math.sqrt(1 + leverage)
    if sample.logarithmic:
        mean, low, high = (math.exp(each) for each in (centre, centre - half, centre + half))
        return ReferenceRange(mean, sd * mean, n, low, high, names, logarithmic=True)
    return ReferenceRange(centre, sd, n, centre - half, centre + half, names)


def _require_age_within(span: Sequence[float], person: Person) -> None:
    """Gait changes so much with age that people of another age are no reference, adjusted or not."""
    if person.get("age_years") is not None and not _covers(span, person, "age_years"):
        raise Unavailable(OTHER_AGE)


def _needed(covariates: int) -> int:
    return MIN_PARTICIPANTS + PARTICIPANTS_PER_COVARIATE * covariates


def _covers(span: Sequence[float], person: Person, name: str) -> bool:
    value = person.get(name)
    return value is not None and span[0] - MARGINS[name] <= value <= span[1] + MARGINS[name]


def _usable(sample: Moments, person: Person) -> tuple[str, ...]:
    """The covariates that cover the person, and that vary apart from those before them."""
    used: dict[str, int] = {}
    for place, (name, span) in enumerate(sample.spans.items()):
        share = sample.means[place]
        lopsided = name == "male" and round(sample.n * min(share, 1 - share)) < MIN_OF_EACH_SEX
        places = [*used.values(), place]
        independent = np.linalg.matrix_rank(np.array(sample.covariance)[np.ix_(places, places)], tol=1e-9)
        if _covers(span, person, name) and not lopsided and independent == len(places):
            used[name] = place
    return tuple(used)
