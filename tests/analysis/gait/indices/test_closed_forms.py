"""Each linear index against the value that its definition gives for sines."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from analysis.errors import Unavailable
from analysis.gait.indices import smoothness
from analysis.gait.indices.amplitude import attenuation_pct, rms
from analysis.gait.indices.harmonics import harmonic_ratio, improved_harmonic_ratio_pct
from analysis.gait.indices.pelvis import pelvic_range_deg, pendulum_step_length_m
from analysis.gait.indices.regularity import autocorrelation, regularity
from analysis.gait.indices.symmetry import symmetry_angle_pct
from analysis.gait.indices.variability import coefficient_of_variation_pct


def sine(cycles, samples=100):
    return np.tile(np.sin(2 * np.pi * cycles * np.arange(samples) / samples)[:, None], 3)


def uneven_stride(samples=100):
    """Its intrinsic harmonic is twice the other one on every axis."""
    return sine(2, samples) * [1, 0.5, 1] + sine(1, samples) * [0.5, 1, 0.5]


def test_rms_of_a_sine():
    assert rms(sine(2) * [1, 2, 3]) == approx(np.array([1, 2, 3]) / np.sqrt(2))


def test_attenuation_of_a_halved_an_equal_and_a_doubled_signal():
    assert attenuation_pct(rms(sine(2)), rms(sine(2) * [0.5, 1, 2])) == approx([50, 0, -100])


@pytest.mark.parametrize("stride_samples", [96, 100, 105])
def test_regularity_finds_the_peaks_near_the_given_stride(stride_samples):
    bout = np.tile(uneven_stride(), (20, 1))
    bout[:, 1] = np.tile(sine(1)[:, 0] + sine(2)[:, 0] / 3, 20)
    result = regularity(bout + 5, stride_samples=stride_samples)
    assert result.step == approx([0.6, 0.8, 0.6], abs=0.005)
    assert result.stride == approx([1, 1, 1], abs=0.005)


def test_autocorrelation_equals_its_sum():
    x = np.random.default_rng(0).normal(size=200)
    x -= x.mean()
    expected = [x[: 200 - lag] @ x[lag:] / (200 - lag) / x.var() for lag in range(51)]
    assert autocorrelation(x, 50) == approx(expected)


@pytest.mark.parametrize("samples", [41, 100, 137])
def test_harmonic_ratios(samples):
    assert harmonic_ratio(uneven_stride(samples) + 9.8) == approx([2, 2, 2])
    assert improved_harmonic_ratio_pct(uneven_stride(samples)) == approx([80, 80, 80])


def test_the_twentieth_harmonic_is_the_last_that_counts():
    assert harmonic_ratio(uneven_stride() + sine(20) + sine(21)) == approx([4, 2 / 3, 4])


@pytest.mark.parametrize(
    ("left", "right", "expected"), [(1, 3**0.5, 16.667), (3**0.5, 1, -16.667), (2, 2, 0), (-1, -1, 0)]
)
def test_symmetry_angle(left, right, expected):
    assert symmetry_angle_pct(left, right) == approx(expected, abs=0.001)


def test_coefficient_of_variation_uses_the_sample_deviation():
    assert coefficient_of_variation_pct([9, 9, 10, 11, 11]) == approx(10)


def test_pendulum_step_length():
    assert pendulum_step_length_m(0.04, leg_length_m=1) == approx(0.56)
    assert pendulum_step_length_m(np.array([0.04, 0.2]), leg_length_m=1, correction=1.25) == approx(
        [0.7, 1.5]
    )


def test_pelvic_range_is_twice_the_amplitude_whatever_the_bias():
    amplitude_deg, frequency_hz = np.array([2, 4, 6]), 0.8
    phase = 2 * np.pi * np.arange(125)[:, None] / 125
    gyr = 2 * np.pi * frequency_hz * np.radians(amplitude_deg) * np.cos(phase) + 0.05
    assert pelvic_range_deg(gyr, rate_hz=100) == approx(2 * amplitude_deg, rel=0.001)


def test_normalised_jerk_score_of_one_cycle():
    assert smoothness.normalised_jerk_score_m(3 * sine(1), rate_hz=200) == approx(
        np.pi * 3 * 0.5**2, rel=0.011
    )


@pytest.mark.parametrize(
    ("index", "cycles", "expected"),
    [
        (smoothness.log_normalised_jerk, 2, 2.2895),
        (smoothness.ldlj_acceleration, 2, -4.3689),
        (smoothness.ldlj_acceleration, 3, -np.log(18 * np.pi**2)),
        (smoothness.ldlj_angular, 1, -np.log(2 * np.pi**2)),
        (smoothness.ldlj_angular_velocity_form, 1, -6.6584),
    ],
)
def test_dimensionless_smoothness_of_sines(index, cycles, expected):
    assert index(sine(cycles) * [1, 0.1, 30]) == approx(expected, rel=0.01)
    assert index(sine(cycles)[:, 0]) == approx(expected, rel=0.01)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(scale=st.floats(0.01, 100), sign=st.sampled_from([-1, 1]), offset=st.floats(-10, 10))
def test_shape_indices_ignore_units_sign_and_offset(scale, sign, offset):
    stride = uneven_stride() + np.random.default_rng(0).normal(0, 0.1, (100, 3))
    for index in (
        harmonic_ratio,
        improved_harmonic_ratio_pct,
        smoothness.log_normalised_jerk,
        smoothness.ldlj_acceleration,
    ):
        assert index(sign * scale * stride + offset) == approx(index(stride))


SHAPE_INDICES = [
    harmonic_ratio,
    improved_harmonic_ratio_pct,
    partial(regularity, stride_samples=20),
    partial(smoothness.normalised_jerk_score_m, rate_hz=100),
    smoothness.log_normalised_jerk,
    smoothness.ldlj_acceleration,
    smoothness.ldlj_angular,
    smoothness.ldlj_angular_velocity_form,
]


@pytest.mark.parametrize("index", [*SHAPE_INDICES, rms, partial(pelvic_range_deg, rate_hz=100)])
def test_a_gap_or_a_short_window_gives_a_reason(index):
    stride = uneven_stride()
    with pytest.raises(Unavailable, match="at least"):
        index(stride[:1])
    stride[40] = np.nan
    with pytest.raises(Unavailable, match="gap"):
        index(stride)


@pytest.mark.parametrize("index", SHAPE_INDICES)
def test_a_flat_axis_gives_a_reason(index):
    with pytest.raises(Unavailable, match="does not vary"):
        index(uneven_stride() * [1, 1, 0] + 9.81)


@pytest.mark.parametrize(
    ("compute", "reason"),
    [
        (lambda: attenuation_pct(0, 1), "does not move"),
        (lambda: attenuation_pct(1, np.nan), "both levels"),
        (lambda: harmonic_ratio(sine(2)), "identical"),
        (lambda: symmetry_angle_pct(0, 0), "zero"),
        (lambda: symmetry_angle_pct(1, np.nan), "each leg"),
        (lambda: coefficient_of_variation_pct([1, 2, 3, 4]), "at least 5"),
        (lambda: coefficient_of_variation_pct([1, 2, 3, 4, np.nan]), "missing"),
        (lambda: coefficient_of_variation_pct([0] * 5), "above zero"),
        (lambda: pendulum_step_length_m(0.04, leg_length_m=0), "leg length"),
        (lambda: pendulum_step_length_m(1.5, leg_length_m=1), "does not fit"),
        (lambda: pendulum_step_length_m(np.nan, leg_length_m=1), "missing"),
    ],
)
def test_undefined_values_give_a_reason(compute, reason):
    with pytest.raises(Unavailable, match=reason):
        compute()
