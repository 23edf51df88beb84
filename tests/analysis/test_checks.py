import numpy as np

from analysis.checks import far_fences, odd_codes


def test_one_mistyped_code_stands_out():
    codes = [f"JuCo{number:02}" for number in range(1, 10)] + ["Juc010"] + [f"GaPt{n}" for n in range(5, 15)]
    assert odd_codes(codes) == {9: "JuCo01"}


def test_codes_without_a_pattern_or_too_few_raise_nothing():
    assert odd_codes(["a", "B1", "c-2", "Dd", "e.e", "6", "7g", "HHH", "i i", "J_"]) == {}
    assert odd_codes(["A1", "A2", "b3"]) == {}
    assert odd_codes([str(number) for number in range(1, 101)]) == {}


def test_fences_lie_three_interquartile_ranges_out():
    assert far_fences(np.append(np.arange(21.0), np.nan)) == (-25, 45)
    assert far_fences(np.arange(19.0)) is None
    assert far_fences(np.append(np.ones(30), 9)) is None
