import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from analysis.errors import Unavailable
from analysis.gait.indices.embedding import (
    false_neighbour_dimension,
    false_neighbours_pct,
    mutual_information_bits,
    mutual_information_delay,
)
from analysis.gait.indices.lyapunov import lyapunov_per_sample
from analysis.gait.indices.recurrence import recurrence_quantification
from analysis.gait.indices.state_space import resample_strides
from tests.support.nonlinear_signals import gait_like


def sine(period, samples):
    return np.sin(2 * np.pi * np.arange(samples) / period)


def test_lyapunov_of_the_logistic_map_is_ln_2():
    x = [0.1]
    for _ in range(1999):
        x.append(4 * x[-1] * (1 - x[-1]))
    exponent = lyapunov_per_sample(np.array(x), dimension=2, delay=1, fit_samples=5, theiler=10)
    assert exponent == approx(np.log(2), abs=0.01)


# Printed by `python -m benchmarks.nonlinear_peers`: the exponent by neurokit2 0.3.0, recurrence and
# determinism by pyunicorn 1.0.0.
@pytest.mark.parametrize(
    ("seed", "exponent", "recurrence_pct", "determinism_pct"),
    [
        (0, 0.0121821967, 2.5979753215, 86.1192407392),
        (1, 0.0043718863, 1.9416927355, 47.1022600134),
        (2, 0.0058788173, 1.2882342718, 11.1804384486),
        (3, 0.0049497792, 0.8131299965, 2.4579214534),
    ],
)
def test_agreement_with_neurokit2_and_pyunicorn(seed, exponent, recurrence_pct, determinism_pct):
    for signal in (gait_like(seed), 9.81 - 1000 * gait_like(seed)):
        assert lyapunov_per_sample(signal) == approx(exponent)
        assert recurrence_quantification(signal) == approx((recurrence_pct, determinism_pct))


def test_a_noisy_rhythm_gets_the_dimension_at_which_false_neighbours_level_off():
    signal = gait_like(3) + np.random.default_rng(0).normal(0, 0.35, 1000)
    shares = [false_neighbours_pct(signal, dimension=dimension) for dimension in range(1, 11)]
    assert min(shares) > 1
    assert shares[false_neighbour_dimension(signal) - 1] == approx(min(shares), abs=1.5)


def test_recurrence_of_a_sine():
    assert recurrence_quantification(sine(50, 1040)) == approx((100 * 59 / 999, 100 * 29499 / 29500))


def test_mutual_information_of_a_gaussian_pair():
    noise = np.random.default_rng(0).normal(size=200_001)
    # A first-order autoregression, whose neighbouring samples correlate 0.6.
    x = np.convolve(noise, 0.6 ** np.arange(40), mode="valid")
    assert mutual_information_bits(x, delay=1) == approx(0.3219, abs=0.01)


@pytest.mark.parametrize("period", [40, 60])
def test_the_delay_of_a_noisy_sine_is_a_quarter_period(period):
    x = sine(period, 4000) + np.random.default_rng(1).normal(0, 0.3, 4000)
    assert mutual_information_delay(x) == approx(period / 4, abs=1)


def test_the_henon_map_needs_two_dimensions():
    x = [0.1, 0.1]
    for _ in range(2100):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    series = np.array(x[102:])
    assert false_neighbours_pct(series, dimension=1, delay=1) == approx(69, abs=4)
    assert false_neighbours_pct(series, dimension=2, delay=1) == 0
    assert false_neighbour_dimension(series, delay=1) == 2


@pytest.mark.parametrize("stride_samples", [66, 100, 273])
def test_resampling_gives_100_samples_a_stride(stride_samples):
    bout = np.tile(sine(stride_samples, 10 * stride_samples)[:, None], 3)
    assert resample_strides(bout, strides=10)[:-1, 2] == approx(sine(100, 999), abs=1e-4)


@pytest.mark.parametrize(
    "index",
    [lyapunov_per_sample, recurrence_quantification, mutual_information_delay, false_neighbour_dimension],
)
@pytest.mark.parametrize(
    ("signal", "reason"),
    [(sine(50, 30), "at least"), (np.ones(500), "does not vary"), (np.r_[sine(50, 500), np.nan], "gap")],
)
def test_unusable_signals_give_a_reason(index, signal, reason):
    with pytest.raises(Unavailable, match=reason):
        index(signal)


def test_an_exact_repeat_has_no_lyapunov_exponent():
    with pytest.raises(Unavailable, match="repeats exactly"):
        lyapunov_per_sample(sine(100, 1000))


def test_noise_has_no_dimension_and_no_recurrence():
    noise = np.random.default_rng(0).normal(size=500)
    with pytest.raises(Unavailable, match="too noisy"):
        false_neighbour_dimension(noise)
    with pytest.raises(Unavailable, match="recurs"):
        recurrence_quantification(noise, radius_share=0.001)


def test_a_drift_has_no_delay():
    with pytest.raises(Unavailable, match="no minimum"):
        mutual_information_delay(sine(500, 4000), max_delay=10)
