import numpy as np
import pytest

from analysis.errors import InputError, Unavailable
from analysis.stats.power import size_for_auc, size_for_effect
from analysis.stats.reliability import reliability

SHROUT_AND_FLEISS = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
# Bland and Altman 1986: peak flow by the mini and the large Wright meter.
MINI = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]
LARGE = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]


def test_shrout_and_fleiss_worked_example():
    result = reliability([*SHROUT_AND_FLEISS, [1, np.nan, 2, 3]])
    assert (result.n, result.left_out, result.grade) == (6, 1, "poor")
    assert tuple(vars(result.icc).values()) == pytest.approx((0.29, 0.019, 0.76), abs=0.005)
    assert tuple(vars(result.icc_of_mean).values()) == pytest.approx((0.62, 0.071, 0.93), abs=0.005)
    assert result.sem.value**2 == pytest.approx(6.26, abs=0.005)  # Their within-target mean square.
    assert result.mdc95.value == pytest.approx(2.772 * result.sem.value, rel=1e-3)


def test_bland_and_altman_worked_example():
    agreement = reliability(np.column_stack([MINI, LARGE])).agreement
    assert tuple(vars(agreement.bias).values()) == pytest.approx((-2.1, -22.0, 17.8), abs=0.06)
    limits = agreement.lower_limit.value, agreement.upper_limit.value
    assert limits == pytest.approx((-2.1 - 1.96 * 38.8, -2.1 + 1.96 * 38.8), abs=0.1)


def test_identical_trials_agree_perfectly():
    result = reliability([[1, 1], [2, 2], [4, 4]])
    assert (result.icc.value, result.sem.value) == (1, 0)


@pytest.mark.parametrize("trials", [[[1, 2], [2, 3]], [[1], [2], [3]], [[5, 5]] * 4])
def test_too_little_is_refused(trials):
    with pytest.raises(Unavailable):
        reliability(trials)


def test_published_sample_sizes():
    castiglia_2021 = size_for_auc(0.7)
    assert (castiglia_2021.cases, castiglia_2021.controls) == (31, 31)
    assert size_for_effect(0.6, paired=True).cases == 24  # Castiglia 2025
    assert [size_for_effect(d).cases for d in (0.5, 0.8)] == [64, 26]  # Cohen 1992
    unequal = size_for_effect(0.5, ratio=2)
    assert (unequal.cases, unequal.controls) == (48, 96)


def test_an_impossible_sample_size_is_refused():
    with pytest.raises(InputError, match="million"):
        size_for_auc(0.500001)
