import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from analysis.gait.frames import levelling, tilt_corrected
from analysis.gait.orientation import track
from analysis.gait.steady import middle_windows
from analysis.gait.turns import find_turns

TIME_S = np.arange(3000) / 100


def test_a_tilted_sensor_at_rest_has_no_acceleration():
    assert tilt_corrected(np.tile([np.sin(0.2), 0, np.cos(0.2)], (50, 1))) == pytest.approx(0, abs=1e-12)


def test_tilt_correction_gives_back_the_level_movement():
    movement = np.column_stack([np.sin(4 * np.pi * TIME_S), 0 * TIME_S, 2 * np.cos(4 * np.pi * TIME_S)])
    tilted = Rotation.from_rotvec([0.2, -0.3, 0]).apply(movement + np.array([0, 0, 9.81]))
    assert tilt_corrected(tilted) == pytest.approx(movement, abs=1e-9)


def test_levelling_turns_gravity_upright():
    gravity = np.array([3.0, -4.0, 5.0])
    assert levelling(gravity) @ gravity == pytest.approx([0, 0, np.sqrt(50)])


def test_the_vertical_is_followed_through_swings_despite_a_biased_gyroscope():
    pitch = Rotation.from_rotvec(np.outer(0.6 * np.sin(2 * np.pi * TIME_S), [0, 1, 0]))
    gyr = np.outer(1.2 * np.pi * np.cos(2 * np.pi * TIME_S), [0, 1, 0]) + 0.02
    acc = pitch.inv().apply(np.outer(5 * np.sin(2 * np.pi * TIME_S), [1, 0, 0]) + np.array([0, 0, 9.81]))
    up = track(acc, gyr, np.zeros(len(acc), dtype=bool)).up
    assert up[800:-800] == pytest.approx(pitch.inv().apply([0, 0, 1])[800:-800], abs=0.005)


def half_turn(start_s, duration_s):
    phase = np.clip((TIME_S - start_s) / duration_s, 0, 1)
    return np.radians(360 / duration_s) * np.sin(np.pi * phase) ** 2


@pytest.mark.parametrize(("duration_s", "stride_s"), [(3, 1.0), (12, 2.5)])
def test_a_half_turn_measures_180_degrees_through_the_swing_of_the_pelvis(duration_s, stride_s):
    pelvis = 0.6 * np.sin(2 * np.pi * TIME_S / stride_s)
    (turn,) = find_turns(pelvis - half_turn(9, duration_s) + 0.02, 100 * stride_s)
    assert turn.angle_deg == pytest.approx(-180, abs=10)
    assert (turn.start_s + turn.end_s) / 2 == pytest.approx(9 + duration_s / 2, abs=0.1)


def test_a_turn_in_two_parts_is_one_and_a_small_swerve_is_none():
    (turn,) = find_turns((half_turn(5, 2) + half_turn(8, 2)) / 2 + half_turn(20, 2) / 6, 120)
    assert turn.angle_deg == pytest.approx(180, abs=8)


def test_bouts_come_from_the_middle_of_a_stretch():
    assert [(bout[0], bout[-1]) for bout in middle_windows(np.arange(25), 10)] == [(2, 12), (12, 22)]
    assert middle_windows(np.arange(10), 10) == []
