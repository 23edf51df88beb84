"""Foot sensors, against reference systems and the truth of simulated walks."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from analysis.errors import InputError
from analysis.readers import propose_positions
from analysis.simulate.walk import FEET, IDEAL, Gait, Sensors
from benchmarks import feet_accuracy, gait_accuracy
from benchmarks.public_data import reference_rows
from tests.analysis.gait import test_misreads
from tests.analysis.gait.test_accuracy import GAITS, assert_targets_met
from tests.analysis.gait.walks import BACK, LEFT, RIGHT, changed, codes, losing, run, used_between, walk, worn

LEFT_FOOT, RIGHT_FOOT = FEET
EVERYWHERE = (BACK, LEFT, RIGHT, *FEET)
FOOT_GAITS = GAITS | {"dropped foot": Gait(1.5, 0.8, 68, foot_strike_angle_deg=-10, foot_off_angle_deg=40)}
SPATIAL = ("stride_length_m", "foot_strike_angle_deg", "foot_off_angle_deg")


def feet(**options):
    return dict(walk(positions=FEET, duration_s=20, **options).signals)


def recorded(shared_data, names):
    return feet_accuracy.feet(shared_data, *names, rate_hz=100)


def test_feet_match_motion_capture(shared_data):
    assert_targets_met(feet_accuracy.motion_capture(shared_data / "feet-mocap"))


def test_feet_give_the_published_stride_times_and_turns(shared_data):
    assert_targets_met(feet_accuracy.overground(shared_data / "feet-overground"))


def test_feet_follow_short_paretic_strides(shared_data):
    assert_targets_met(feet_accuracy.after_stroke(shared_data))


@pytest.mark.slow
def test_the_shanks_give_each_legs_stance_after_stroke(shared_data):
    assert_targets_met(feet_accuracy.shank_sides(shared_data / "stroke-treadmill"))


@pytest.mark.parametrize("name", FOOT_GAITS)
def test_each_foot_gives_its_simulated_cycle(name):
    mounting = Sensors(any_way_round=True, gyr_bias_radps=0.02)
    simulated = walk(FOOT_GAITS[name], positions=FEET, duration_s=50, corridor_m=7, sensors=mounting)
    result = run(simulated.signals)
    for side in ("left", "right"):
        steady = [stride for stride in simulated.strides if stride.steady and stride.side == side]
        truth = {
            "stride_time_{}_s": ([s.end_s - s.start_s for s in steady], 0.03),
            "stance_{}_pct": ([100 * (s.foot_off_s - s.start_s) / (s.end_s - s.start_s) for s in steady], 2),
            "stride_length_{}_m": ([s.length_m for s in steady], 0.02),
            "foot_strike_angle_{}_deg": ([s.foot_strike_angle_deg for s in steady], 1.5),
            "foot_off_angle_{}_deg": ([s.foot_off_angle_deg for s in steady], 4),
        }
        for key, (values, tolerance) in truth.items():
            assert result.features[key.format(side)] == pytest.approx(np.median(values), abs=tolerance), key
    assert simulated.turns
    assert [t.angle_deg for t in result.turns] == pytest.approx(
        [t.angle_deg for t in simulated.turns], abs=15
    )
    assert not any(used_between(result, turn.start_s + 0.3, turn.end_s - 0.3) for turn in simulated.turns)


def test_a_simulated_foot_is_at_rest_in_mid_stance():
    simulated = walk(positions=FEET, sensors=IDEAL)
    for stride in simulated.strides:
        channels = simulated.signals[f"{stride.side}_foot"].channels
        row = round(100 * (0.55 * stride.start_s + 0.45 * stride.foot_off_s))
        np.testing.assert_allclose(channels["acc_mps2"][row], [0, 0, 9.80665], atol=0.01)
        np.testing.assert_allclose(channels["gyr_radps"][row], 0, atol=0.001)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.tuples(*[st.floats(-3.2, 3.2)] * 3))
def test_the_mounting_changes_nothing(rotation_rad):
    sensors = {LEFT_FOOT: feet()[LEFT_FOOT]}
    turned = {LEFT_FOOT: changed(sensors[LEFT_FOOT], Rotation.from_rotvec(rotation_rad).apply)}
    assert run(turned).features == pytest.approx(run(sensors).features, rel=1e-4)


@pytest.mark.parametrize("names", test_misreads.FEET[2:])
def test_a_real_walk_survives_half_the_rate_another_mounting_and_noise(shared_data, names):
    random = np.random.default_rng(0)

    def degraded(values):
        turned = Rotation.from_euler("xyz", [2, -1, 0.5]).apply(resample_poly(values, 1, 2))
        return turned + random.normal(0, 0.02, turned.shape)

    sensors = recorded(shared_data, names)
    worse = {key: replace(changed(each, degraded), rate_hz=each.rate_hz / 2) for key, each in sensors.items()}
    before, after = run(sensors).features, run(worse).features
    for key, tolerance in zip(("stride_time_s", "stance_pct", *SPATIAL), (0.005, 1, 0.04, 2, 3), strict=True):
        assert after[key] == pytest.approx(before[key], abs=tolerance), key


def test_one_foot_gives_its_own_side_and_says_what_the_rest_needs():
    one = run({RIGHT_FOOT: feet()[RIGHT_FOOT]})
    assert one.features["stride_length_right_m"] == pytest.approx(1.2, abs=0.02)
    assert one.features["gait_speed_mps"] == pytest.approx(1, abs=0.03)
    assert "left foot" in one.unavailable["stride_length_left_m"]
    assert {"double_support_pct", "step_time_right_s", "stride_time_symmetry_pct"} <= one.unavailable.keys()


def test_with_every_sensor_the_feet_lead_and_the_others_add_their_own():
    simulated = walk(positions=EVERYWHERE, duration_s=20)
    every, alone, shanks = (run(worn(simulated, each)) for each in (EVERYWHERE, FEET, (LEFT, RIGHT)))
    assert codes(every) == []
    assert (every.parameters["events_from"], every.parameters["stride_length_from"]) == ("feet", "feet")
    assert {key: every.features[key] for key in alone.features} == pytest.approx(alone.features)
    assert every.features["swing_length_left_m"] == pytest.approx(shanks.features["swing_length_left_m"])
    assert "harmonic_ratio_ap" in every.features


def test_a_foot_is_never_compared_with_a_shank():
    simulated = walk(positions=EVERYWHERE, duration_s=20)
    mixed = run(worn(simulated, (LEFT_FOOT, RIGHT)))
    assert "both shanks or both feet" in mixed.unavailable["stance_right_pct"]
    assert "stance_time_symmetry_pct" in mixed.unavailable
    shanks_lead = run(worn(simulated, (LEFT_FOOT, LEFT, RIGHT)))
    assert shanks_lead.parameters["events_from"] == "shanks"
    assert {"stance_right_pct", "foot_strike_angle_left_deg"} <= shanks_lead.features.keys()


def test_swapped_feet_are_noticed_beside_the_lower_back():
    signals = walk(positions=EVERYWHERE, duration_s=20).signals
    swapped = {BACK: signals[BACK], LEFT_FOOT: signals[RIGHT_FOOT], RIGHT_FOOT: signals[LEFT_FOOT]}
    assert codes(run(swapped)) == ["left_right_swapped"]


def test_a_gap_and_clipping_give_no_wrong_length():
    foot = feet()[LEFT_FOOT]
    with_gap = run({LEFT_FOOT: losing(foot, 10, 10.5)})
    assert "gaps" in codes(with_gap)
    assert not used_between(with_gap, 10, 10.5)
    assert (
        with_gap.features["stride_length_cv_pct"]
        < run({LEFT_FOOT: foot}).features["stride_length_cv_pct"] + 1
    )
    clipped = replace(foot, channels=foot.channels | {"gyr_radps": foot.channels["gyr_radps"].clip(-4, 4)})
    result = run({LEFT_FOOT: clipped})
    assert result.features["stride_time_s"] == pytest.approx(1.2, abs=0.02)
    assert all("end of its range" in result.unavailable[key] for key in SPATIAL)


def test_tapping_a_foot_is_not_walking():
    time_s = np.arange(2000) / 100
    pitch_rad = -0.5 * np.maximum(np.sin(2 * np.pi * time_s), 0) ** 2
    about_y = np.outer(pitch_rad, [0, 1, 0])
    rotation = Rotation.from_rotvec(about_y)
    acc = np.gradient(np.gradient(rotation.apply([0.13, 0, 0.06]), 0.01, axis=0), 0.01, axis=0)
    channels = {
        "acc_mps2": rotation.inv().apply(acc + np.array([0, 0, 9.81])),
        "gyr_radps": np.gradient(about_y, 0.01, axis=0),
    }
    noise = np.random.default_rng(0).normal(0, 0.01, (2000, 3))
    tapping = changed(replace(feet()[LEFT_FOOT], channels=channels), lambda values: values + noise)
    with pytest.raises(InputError):
        run({LEFT_FOOT: tapping})


def test_a_foot_and_a_shank_in_each_others_place_name_the_right_position():
    signals = walk(positions=EVERYWHERE, duration_s=20).signals
    result = run({LEFT: signals[LEFT_FOOT], RIGHT_FOOT: signals[RIGHT]})
    assert (codes(result), result.features) == (["wrong_place"] * 2, {})
    assert {flag.message.rpartition("position ")[2] for flag in result.flags} == {
        "left foot.",
        "right shank.",
    }
    with pytest.raises(InputError, match="too little for a foot"):
        run({LEFT_FOOT: signals[BACK]})


@pytest.mark.slow
@pytest.mark.parametrize("folder", gait_accuracy.TREADMILLS)
def test_real_shanks_given_as_feet_are_flagged_and_give_no_values(shared_data, folder):
    for row in reference_rows(shared_data / folder):
        result = run(recorded(shared_data / folder, (row[LEFT], row[RIGHT])))
        assert (codes(result), result.features) == (["wrong_place"] * 2, {})


@pytest.mark.parametrize("names", test_misreads.FEET)
def test_the_movement_tells_the_left_foot_from_the_right(shared_data, names):
    left, right = (replace(each, label="", source="") for each in recorded(shared_data, names).values())
    upside_down = changed(left, Rotation.from_euler("xz", [3, 1]).apply)
    assert propose_positions([right, upside_down]) == [RIGHT_FOOT, LEFT_FOOT]
    assert propose_positions([left]) == [None]


def test_the_movement_places_five_sensors_after_stroke(shared_data):
    folder = shared_data / "stroke-treadmill"
    row = reference_rows(folder)[1]
    paths = [
        *(folder / row[key] for key in EVERYWHERE[:3]),
        *(shared_data / n for n in test_misreads.FEET[4]),
    ]
    signals = [replace(test_misreads.read(path), label="", source="") for path in paths]
    assert propose_positions(signals) == list(EVERYWHERE)


def test_a_lower_back_that_rests_between_laps_is_not_a_foot(shared_data):
    phone = test_misreads.read(shared_data / "phone-lower-back/walk_ht_android.csv")
    assert propose_positions([replace(phone, label="", source="")]) == [BACK]


def test_a_phone_in_a_trouser_pocket_is_not_a_lower_back(shared_data):
    phone = test_misreads.read(shared_data / "phones/sensor-logger-walk.zip")
    assert propose_positions([replace(phone, label="", source="")]) == [None]
