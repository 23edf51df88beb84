import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.balance.cop import cop_features
from analysis.balance.feet import mean_and_asymmetry
from analysis.balance.names import MEASURES, NAMES
from analysis.balance.profiles import PROFILES, centre_only, herbers_12hz, quijoux_25hz
from analysis.balance.values import split


def ellipse(duration_s=30, rate_hz=100, frequency_hz=0.5, radii=(1, 2)):
    phase = 2 * np.pi * frequency_hz * np.arange(round(duration_s * rate_hz)) / rate_hz + 0.1
    return np.column_stack([np.cos(phase), np.sin(phase)]) * radii


def wander(rows, seed=0):
    return np.random.default_rng(seed).normal(0, 0.1, (rows, 2)).cumsum(axis=0)


@pytest.mark.parametrize("index", range(9))
def test_all_60_match_the_program_of_quijoux(shared_data, index):
    expected = pd.read_csv(shared_data / "balance/cop/expected.csv").iloc[index]
    raw = pd.read_csv(shared_data / f"balance/cop/{expected['name']}.raw.csv")[["ml_cm", "ap_cm"]]
    profile = PROFILES["quijoux_25hz" if expected.preprocessing == "default" else "centre_only"]
    features = cop_features(profile(raw.to_numpy(), expected.raw_hz))
    assert list(features) == list(expected.index[5:])
    assert features == pytest.approx(expected.iloc[5:].to_dict(), rel=1e-9)


def test_an_ellipse_has_its_closed_forms():
    features = cop_features(centre_only(ellipse() + np.array([3, 4]), 100))
    expected = {
        "mean_value_AP": 4,
        "rms_AP": np.sqrt(2),
        "range_ML_AND_AP": 4,
        "mean_velocity_AP": 4,
        "sway_area_per_second_ML_AND_AP": np.pi,
        "peak_velocity_all_SPD_AP": 2 * np.pi,
        "zero_crossing_SPD_AP": 30,
        "frequency_mode_Power_Spectrum_Density_AP": 0.5,
    }
    assert {name: features[name] for name in expected} == pytest.approx(expected, rel=0.002)


def test_nothing_is_summed_across_a_swing():
    stance = np.column_stack([np.linspace(0, 1, 9) ** 2, np.arange(9.0)])
    path = np.tile(np.vstack([stance, np.full((5, 2), np.nan)]), (20, 1))
    features = cop_features(centre_only(path, 12))
    assert features["mean_velocity_AP"] == pytest.approx(12, rel=0.01)
    assert features["zero_crossing_SPD_AP"] == 0
    assert features["frequency_mode_Power_Spectrum_Density_AP"] == pytest.approx(12 / 14, abs=0.05)


@pytest.mark.parametrize(("rows", "missing"), [(60, 20), (61, 0)])
def test_a_spectrum_needs_more_than_five_seconds(rows, missing):
    _, reasons = split(cop_features(centre_only(wander(rows), 12)))
    assert list(reasons.values()) == ["A spectrum needs more than 5 s of load."] * missing


def test_paths_without_area_or_movement_give_reasons():
    assert split(cop_features(centre_only(np.full((99, 2), 0.1), 12)))[0] == {}
    values, reasons = split(cop_features(centre_only(ellipse(radii=(0, 2)), 100)))
    assert {"confidence_ellipse_area_ML_AND_AP", "fractal_dimension_ML_AND_AP", "mean_frequency_ML"} <= set(
        reasons
    )
    assert values["range_ML_AND_AP"] == pytest.approx(4, rel=0.001)
    _, reasons = split(cop_features(centre_only(ellipse(radii=(0.05, 0.1)), 100)))
    assert set(reasons) == {"mean_peak_Sway_Density", "mean_distance_peak_Sway_Density"}


def test_just_the_marked_features_grow_with_duration():
    half = ellipse(frequency_hz=0.3) + 0.3 * ellipse(frequency_hz=1.1) + 0.1 * ellipse(frequency_hz=3)
    short, long = (cop_features(centre_only(np.tile(half, (times, 1)), 100)) for times in (1, 2))
    doubled = {
        name
        for name in NAMES
        if abs(long[name]) > 1e-3 and long[name] == pytest.approx(2 * short[name], rel=0.1)
    }
    assert doubled == {measure.name for measure in MEASURES if measure.grows_with_duration}


def test_the_plate_profile_drops_a_spike_and_keeps_a_long_gap():
    path = ellipse()
    path[1000] += 9
    path[2000:2100] = np.nan
    sway = quijoux_25hz(path, 100)
    assert len(sway.stretches) == 2
    assert cop_features(sway)["range_AP"] == pytest.approx(4, rel=0.01)


def test_the_insole_profile_does_not_alias():
    sway = herbers_12hz(ellipse() + ellipse(frequency_hz=11), 100)
    assert (sway.rate_hz, len(sway.points)) == (12, 360)
    np.testing.assert_allclose(sway.points[12:-12], ellipse(rate_hz=12)[12:-12], atol=0.02)


@given(st.integers(0, 1000), st.floats(0, 0.7))
def test_every_feature_is_finite_or_has_a_reason_whatever_the_gaps(seed, lost):
    path = wander(150, seed)
    path[np.random.default_rng(seed).random(150) < lost] = np.nan
    values, reasons = split(cop_features(centre_only(path, 12)))
    assert np.isfinite(list(values.values())).all()
    assert len(values) + len(reasons) == 60


def test_two_feet():
    assert mean_and_asymmetry(3.0, 1.0) == (2, 0.5)
    assert mean_and_asymmetry(0.5, -0.5) == (0, 1)
    assert mean_and_asymmetry(1.0, "No load.") == ("Right foot: No load.",) * 2
    assert isinstance(mean_and_asymmetry(0.0, 0.0)[1], str)
