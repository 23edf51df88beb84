"""Does one site, or one sensor model, give other values than the rest?"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from analysis.stats.correlation import residuals
from analysis.stats.samples import ALPHA, numbers

MIN_PARTICIPANTS = 5
MIN_SHIFT_SD = 0.2


@dataclass(frozen=True)
class OutlyingSource:
    name: str
    n: int
    shift_sd: float
    """Its ranks above (+) or below (-) the rest's, in SDs within a group."""
    adjusted_p_value: float


def outlying_sources(values: ArrayLike, sources: ArrayLike, groups: ArrayLike) -> list[OutlyingSource]:
    """The sources whose ranks differ from the rest's among participants of the same group.

    Allowing for the group keeps a site that merely sees more patients from being flagged. A source is
    returned when its Bonferroni-adjusted p is below 0.05 and its shift is at least small.
    """
    array = numbers(values)
    codes, names = pd.factorize(pd.Series(sources), sort=True)
    known = ~np.isnan(array) & (codes >= 0)
    codes, strata = codes[known], pd.factorize(pd.Series(groups))[0][known]
    sizes = np.bincount(codes, minlength=len(names))
    tested = np.flatnonzero(np.minimum(sizes, codes.size - sizes) >= MIN_PARTICIPANTS)
    if not tested.size:
        return []
    columns = np.column_stack([scipy.stats.rankdata(array[known]), codes[:, None] == tested])
    left, used = residuals(columns, (strata[:, None] == np.unique(strata)).astype(float))
    ranks, df = left[:, 0], codes.size - 2 - used
    tests = 1 if np.count_nonzero(sizes) == 2 else tested.size
    found = []
    for code, member in zip(tested, left[:, 1:].T, strict=True):
        if df < 1 or member @ member < 1e-9 or ranks.std() < 1e-9:
            continue
        shift = float(member @ ranks / (member @ member))
        sd = max(math.sqrt(np.sum((ranks - shift * member) ** 2) / df), 1e-9)
        p = min(1.0, tests * 2 * float(scipy.stats.t.sf(abs(shift) / sd * math.sqrt(member @ member), df)))
        shift_sd = shift / float(ranks.std())
        if p < ALPHA and abs(shift_sd) >= MIN_SHIFT_SD:
            found.append(OutlyingSource(str(names[code]), int(sizes[code]), shift_sd, p))
    return found
