"""Whether a model's errors or inputs at a site have moved away from those of its training.

Every value becomes a normal score by its rank among the training participants. The limits therefore hold
for errors of any distribution, and one mistyped value cannot raise an alert.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
import scipy

AlertKind = Literal["too_high", "too_low", "larger", "inputs"]

FALSE_ALARM_RATES: dict[AlertKind, float] = {
    "too_high": 0.015,
    "too_low": 0.015,
    "larger": 0.005,
    "inputs": 0.005,
}
"""The chance of each alert at any site of a stable study, in `HORIZON` sessions at every site."""
HORIZON = 100
MIN_REFERENCE = 10
"""A session is judged only against at least this many training participants of its stratum."""
ALLOWANCE = 0.5
WINDOW, FIRST_LOOK, LOOK_EVERY = 30, 10, 5
_SIMULATED_SITES = 50_000
_LARGEST_REFERENCE = 1000
_PARTICIPANTS_PER_COMPONENT = 4
_RIDGE = 0.1
_MIN_UNCOMMON = 5


@dataclass(frozen=True)
class Observations:
    """Sessions in the order of their arrival. `values` has one row for each: an error, or the inputs."""

    values: np.ndarray
    people: np.ndarray
    strata: np.ndarray
    """A session is compared with the training participants of its own stratum, such as the patients."""

    def __len__(self) -> int:
        return len(self.people)

    def take(self, rows: np.ndarray) -> "Observations":
        return Observations(self.values[rows], self.people[rows], self.strata[rows])


@dataclass(frozen=True)
class ControlChart:
    kind: AlertKind
    rows: np.ndarray
    """The places, among the site's sessions, of those at which the statistic was computed."""
    share_of_limit: np.ndarray

    @property
    def alert_row(self) -> int | None:
        """The session at which the limit was first passed."""
        passed = np.flatnonzero(self.share_of_limit > 1)
        return int(self.rows[passed[0]]) if passed.size else None


class TrainingReference:
    """The first session of each training participant, in the strata that have enough of them."""

    def __init__(self, training: Observations) -> None:
        first = training.take(np.sort(np.unique(training.people, return_index=True)[1]))
        names, counts = np.unique(first.strata, return_counts=True)
        self.sessions = first.take(np.isin(first.strata, names[counts >= MIN_REFERENCE]))
        self.sizes = Counter(self.sessions.strata.tolist())

    def covers(self, new: Observations) -> np.ndarray:
        return np.isin(new.strata, self.sessions.strata)

    def judged_rows(self, new: Observations) -> np.ndarray:
        """A participant's sessions are correlated, so each participant counts once in any `WINDOW`."""
        rows: list[int] = []
        last_counted: dict[object, int] = {}
        for row in np.flatnonzero(self.covers(new)).tolist():
            if len(rows) - last_counted.get(new.people[row], -WINDOW) >= WINDOW:
                last_counted[new.people[row]] = len(rows)
                rows.append(row)
        return np.array(rows, dtype=int)

    def effective_size(self, strata: np.ndarray) -> float:
        """The size of one sample whose mean is as precise as the reference is for this mix of strata."""
        counts = Counter(strata.tolist())
        return 1 / sum((count / strata.size) ** 2 / self.sizes[name] for name, count in counts.items())

    def error_scores(self, new: Observations, *, absolute: bool) -> np.ndarray:
        scores = np.full(len(new), np.nan)
        for name in self.sizes:
            known, own = self.sessions.values[self.sessions.strata == name], new.values[new.strata == name]
            scores[new.strata == name] = normal_scores(*map(np.abs if absolute else np.asarray, (known, own)))
        return scores

    def input_scores(self, new: Observations) -> np.ndarray:
        """In SDs of the training participants' scores. NaN for a missing value or a near-constant input."""
        scores = np.full(new.values.shape, np.nan)
        for stratum, column, known, mean, sd in self._varying_inputs:
            rows = new.strata == stratum
            scores[rows, column] = (normal_scores(known, new.values[rows, column]) - mean) / sd
        return scores

    @cached_property
    def _varying_inputs(self) -> list[tuple[object, int, np.ndarray, float, float]]:
        """Each one's stratum, column and training values, and the mean and SD of their normal scores."""
        found = []
        for stratum in self.sizes:
            for column, values in enumerate(self.sessions.values[self.sessions.strata == stratum].T):
                known = np.sort(values[~np.isnan(values)])
                if known.size >= MIN_REFERENCE and (known != known[known.size // 2]).sum() >= _MIN_UNCOMMON:
                    usual = normal_scores(known, known)
                    found.append((stratum, column, known, float(usual.mean()), float(usual.std(ddof=1))))
        return found


def normal_scores(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The normal quantile of each value's midrank among the known values."""
    known = np.sort(known)
    ranks = (known.searchsorted(values, "left") + known.searchsorted(values, "right")) / 2
    return np.where(np.isnan(values), np.nan, scipy.special.ndtri((ranks + 0.5) / (known.size + 1)))


def cusum(scores: np.ndarray) -> np.ndarray:
    """The upper cumulative sum along the first axis (Page 1954)."""
    totals = np.cumsum(scores - ALLOWANCE, axis=0)
    return totals - np.minimum(np.minimum.accumulate(totals, axis=0), 0)


def error_charts(reference: TrainingReference, site: Observations, *, sites: int) -> list[ControlChart]:
    """CUSUMs of one site's errors (predicted minus observed): too high, too low, and larger either way."""
    rows = reference.judged_rows(site)
    if not rows.size:
        return []
    judged = site.take(rows)
    signed, size = (reference.error_scores(judged, absolute=each) for each in (False, True))
    known = reference.effective_size(judged.strata)
    scores: dict[AlertKind, np.ndarray] = {"too_high": signed, "too_low": -signed, "larger": size}
    return [
        ControlChart(kind, rows, cusum(each) / cusum_limit(known, FALSE_ALARM_RATES[kind] / sites))
        for kind, each in scores.items()
    ]


def cusum_limit(reference_size: float, false_alarm_rate: float) -> float:
    """What a stable site's CUSUM passes with this chance in `HORIZON` sessions."""
    size = min(5 * (round(reference_size) // 5), _LARGEST_REFERENCE)
    return float(_stable_peaks(size)[-1 - int(false_alarm_rate * _SIMULATED_SITES)])


@lru_cache(maxsize=16)
def _stable_peaks(reference_size: int) -> np.ndarray:
    """The highest CUSUM of many stable sites, each with a reference sample of its own, in order.

    Whatever the distribution, the ranks of new values in one sample follow Pólya's urn: each falls in any of
    the sample's gaps, or repeats the rank of any earlier new value, with equal chances.
    """
    rng, gaps, every = np.random.default_rng(0), reference_size + 1, np.arange(_SIMULATED_SITES)
    score_of_rank = scipy.special.ndtri((np.arange(gaps) + 0.5) / gaps)
    ranks = np.zeros((HORIZON, _SIMULATED_SITES), dtype=np.int16)
    total = peak = np.zeros(_SIMULATED_SITES)
    for step in range(HORIZON):
        drawn = rng.integers(gaps + step, size=_SIMULATED_SITES)
        ranks[step] = np.where(drawn < gaps, drawn, ranks[np.maximum(drawn - gaps, 0), every])
        total = np.maximum(total + score_of_rank[ranks[step]] - ALLOWANCE, 0)
        peak = np.maximum(peak, total)
    return np.sort(peak)


class InputMonitor:
    """Hotelling's two-sample T² of a site's latest inputs against the training participants'.

    Departures, which both lower the false-alarm rate: the correlation matrix gets a ridge, and only as many
    of its leading components are kept as the training sample can estimate. A missing input counts as typical.
    """

    def __init__(self, reference: TrainingReference) -> None:
        self.reference = reference
        scores = np.nan_to_num(reference.input_scores(reference.sessions))
        self.df = len(scores) - len(reference.sizes)
        _, singular, axes = np.linalg.svd(scores, full_matrices=False)
        kept = min(int((singular > 1e-8).sum()), len(scores) // _PARTICIPANTS_PER_COMPONENT)
        self.whitening = axes[:kept].T / np.sqrt(singular[:kept] ** 2 / self.df + _RIDGE)

    def charts(self, site: Observations, *, sites: int) -> list[ControlChart]:
        rows, components = self.reference.judged_rows(site), self.whitening.shape[1]
        if rows.size < FIRST_LOOK or not components:
            return []
        judged = site.take(rows)
        scores = np.nan_to_num(self.reference.input_scores(judged)) @ self.whitening
        ends = np.arange(FIRST_LOOK, rows.size + 1, LOOK_EVERY)
        t_squared = []
        for end in ends.tolist():
            window = slice(max(end - WINDOW, 0), end)
            variance = 1 / len(scores[window]) + 1 / self.reference.effective_size(judged.strata[window])
            t_squared.append((scores[window].mean(axis=0) ** 2).sum() / variance)
        looks, df = (HORIZON - FIRST_LOOK) // LOOK_EVERY + 1, self.df - components + 1
        quantile = scipy.special.fdtri(components, df, 1 - FALSE_ALARM_RATES["inputs"] / sites / looks)
        limit = quantile * components * self.df / df
        return [ControlChart("inputs", rows[ends - 1], np.array(t_squared) / limit)]


def first_alert(charts: Iterable[ControlChart]) -> ControlChart | None:
    """The chart that passed its limit first, if any did."""
    alerts = [(chart.alert_row, chart) for chart in charts if chart.alert_row is not None]
    return min(alerts, key=lambda pair: pair[0])[1] if alerts else None


def mean_shifts(reference: TrainingReference, new: Observations) -> tuple[np.ndarray, float | None]:
    """Each input's mean shift in SDs, and their root mean square less the part that chance explains."""
    judged = new.take(reference.judged_rows(new))
    scores = reference.input_scores(judged)
    counts = (~np.isnan(scores)).sum(axis=0)
    shifts = np.where(counts > 0, np.nansum(scores, axis=0) / np.maximum(counts, 1), np.nan)
    if not counts.any():
        return shifts, None
    by_chance = 1 / counts[counts > 0] + 1 / reference.effective_size(judged.strata)
    return shifts, float(np.sqrt(max((shifts[counts > 0] ** 2 - by_chance).mean(), 0)))
