"""A forecast of enrolment from each site's recent rate."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import scipy

from analysis.errors import Unavailable
from analysis.i18n import tr

MIN_ENROLMENTS, MIN_DAYS = 5, 28
_QUANTILES = (0.025, 0.5, 0.975)


class PredictionRange(NamedTuple):
    """A median with its 95% prediction interval."""

    low: float
    median: float
    high: float


@dataclass(frozen=True)
class RecruitmentRate:
    """The gamma distribution of the sites' combined rate, in participants per day.

    Source: the Poisson-gamma model, with the sum of the sites' rates matched to one gamma distribution on
    two moments (Mountain and Sherlock 2022).
    Departure: the sites share no fitted prior, since a few sites cannot estimate one. Each has the prior
    1 / rate, so its posterior is Gamma(enrolments, days).
    """

    shape: float
    exposure_days: float

    @property
    def per_day(self) -> float:
        return self.shape / self.exposure_days

    def chance_of_reaching(self, more: int, days: float) -> float:
        """The probability of at least `more` further enrolments within the days."""
        return float(scipy.special.betainc(more, self.shape, days / (days + self.exposure_days)))

    def days_to_reach(self, more: int) -> PredictionRange:
        """The wait for `more` further enrolments, which has a scaled beta prime distribution."""
        shares = scipy.special.betaincinv(more, self.shape, _QUANTILES)
        return PredictionRange(*(self.exposure_days * shares / (1 - shares)).tolist())

    def enrolments_within(self, days: float) -> PredictionRange:
        """The further enrolments within the days, which have a negative binomial distribution."""
        counts = range(int(100 * self.per_day * days) + 100)

        def at_most(count: int) -> float:
            return 1 - self.chance_of_reaching(count + 1, days)

        return PredictionRange(*(bisect_left(counts, share, key=at_most) for share in _QUANTILES))


def recruitment_rate(sites: Iterable[tuple[int, float]]) -> RecruitmentRate:
    """From each site's enrolments and the days in which it made them."""
    active = [(count, days) for count, days in sites if count]
    if sum(count for count, _ in active) < MIN_ENROLMENTS or max(days for _, days in active) < MIN_DAYS:
        raise Unavailable(
            tr(
                "A forecast needs at least {n} recent enrolments and {days} days of recruitment.",
                n=MIN_ENROLMENTS,
                days=MIN_DAYS,
            )
        )
    mean = sum(count / days for count, days in active)
    variance = sum(count / days**2 for count, days in active)
    return RecruitmentRate(mean**2 / variance, mean / variance)
