"""Resampling by participant, and what it says about a cut-off chosen on the data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.progress import ProgressCallback
from analysis.stats.roc import Discrimination, EmpiricalRoc, LabelledSample, sign
from analysis.stats.samples import ALPHA, Estimate

RESAMPLES = 1000
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class CorrectedCutoff:
    """The accuracy to expect in new participants, and the confidence interval of the cut-off."""

    resamples: int
    cutoff: Estimate
    sensitivity: float
    specificity: float


def participant_is_case(sample: LabelledSample) -> np.ndarray:
    return np.bincount(sample.people, sample.cases) > 0


def resample_weights(
    sample: LabelledSample, resamples: int, seed: int, progress: ProgressCallback | None = None
) -> Iterator[np.ndarray]:
    """Batches of how often each row is drawn. Participants are drawn whole, cases and others apart."""
    rng, is_case = np.random.default_rng(seed), participant_is_case(sample)
    batch = max(1, _CELLS_AT_ONCE // sample.values.size)
    for done in range(0, resamples, batch):
        counts = np.zeros((min(batch, resamples - done), is_case.size))
        for stratum in (is_case, ~is_case):
            if size := int(stratum.sum()):
                counts[:, stratum] = rng.multinomial(size, np.full(size, 1 / size), len(counts))
        yield counts[:, sample.people]
        if progress:
            progress((done + len(counts)) / resamples)


def percentile_estimate(value: float, replicates: np.ndarray) -> Estimate:
    known = replicates[~np.isnan(replicates)]
    if not known.size:
        return Estimate(value)
    low, high = np.quantile(known, [ALPHA / 2, 1 - ALPHA / 2], method="closest_observation").tolist()
    return Estimate(value, min(low, value), max(high, value)) if np.isfinite(high) else Estimate(value)


def correct_cutoff(
    sample: LabelledSample,
    apparent: Discrimination,
    *,
    resamples: int = RESAMPLES,
    seed: int = 0,
    progress: ProgressCallback | None = None,
) -> CorrectedCutoff:
    """Each resample chooses its own direction and cut-off, and is scored on the participants it did not draw.

    Subtracting Efron's optimism instead removes only about half of the bias in groups of twenty.
    """
    values, cases = sign(apparent.direction) * sample.values, sample.cases
    cutoffs, right, undrawn = [], np.zeros(values.size), np.zeros(values.size)
    for weights in resample_weights(sample, resamples, seed, progress):
        curve = EmpiricalRoc(values, cases, weights)
        cutoffs.append(curve.youden())
        side = np.where(curve.auc >= 0.5, 1, -1)
        flagged = side[:, None] * (values - curve.youden(side)[:, None]) >= 0
        right += np.sum((weights == 0) & (flagged == cases), axis=0)
        undrawn += np.sum(weights == 0, axis=0)
    sensitivity, specificity = (float(right[rows].sum() / undrawn[rows].sum()) for rows in (cases, ~cases))
    cutoff = percentile_estimate(apparent.cutoff, sign(apparent.direction) * np.concatenate(cutoffs))
    return CorrectedCutoff(resamples, cutoff, sensitivity, specificity)
