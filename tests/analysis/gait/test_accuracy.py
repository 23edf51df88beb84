"""Against reference systems on real recordings, and against the truth of simulated ones."""

import numpy as np
import pytest

from analysis.readers import read_sensor_file
from analysis.simulate.walk import Gait, Sensors
from benchmarks import gait_accuracy
from benchmarks.public_data import reference_rows
from tests.analysis.gait.walks import BACK, LEFT, RIGHT, codes, run, walk, worn

GAITS = {
    "healthy": Gait(),
    "slow and uneven": Gait(2.4, 0.7, stance_pct=75, variability_pct=6, asymmetry_pct=15),
    "shuffling": Gait(0.75, 0.4, stance_pct=66, variability_pct=5),
}


def assert_targets_met(table):
    assert table.rows
    assert [measured for measured, met in table.targets.items() if not met] == []


@pytest.mark.parametrize("folder", gait_accuracy.TREADMILLS)
def test_three_sensors_match_the_treadmill_references(shared_data, folder):
    assert_targets_met(gait_accuracy.three_sensors(shared_data / folder))


def test_the_lower_back_alone_gives_every_trials_stride_time(shared_data):
    assert_targets_met(gait_accuracy.lower_back_alone(shared_data))


def test_every_real_turn_is_found_and_left_out(shared_data):
    assert_targets_met(gait_accuracy.turns(shared_data / "overground-turn"))


def test_the_pendulum_gives_the_laboratorys_stride_lengths(shared_data):
    assert_targets_met(gait_accuracy.straight_walks(shared_data / "lower-back-lab"))


@pytest.mark.parametrize("index", range(6))
def test_shanks_and_lower_back_agree_on_variability_and_side(shared_data, index):
    folder = shared_data / "stroke-treadmill"
    row = reference_rows(folder)[index]
    sensors = {
        position: read_sensor_file(folder / row[position]).signals[0] for position in (BACK, LEFT, RIGHT)
    }
    shanks, back = run(sensors), run({BACK: sensors[BACK]})
    assert codes(shanks) == []
    assert shanks.features["stride_time_cv_pct"] == pytest.approx(
        back.features["stride_time_cv_pct"], abs=0.7
    )
    assert codes(run(sensors | {LEFT: sensors[RIGHT], RIGHT: sensors[LEFT]})) == ["left_right_swapped"]


@pytest.mark.parametrize("name", ["ms-edss6", "equinovarus"])
def test_the_lower_back_withholds_what_it_cannot_measure_in_a_severe_limp(shared_data, name):
    result = run({BACK: read_sensor_file(shared_data / "overground-turn" / f"{name}.txt").signals[0]})
    for key in ("stride_length_m", "gait_speed_mps", "stance_pct", "double_support_pct"):
        assert "Add shank sensors" in result.unavailable[key]


def test_jumps_before_and_after_a_real_walk_are_not_strides(shared_data):
    (file,) = (shared_data / "formats" / "apdm").glob("*.h5")
    result = run({BACK: read_sensor_file(file).signals[0]})
    durations_s = [stride.end_s - stride.start_s for stride in result.strides if stride.used]
    assert len(durations_s) > 300
    assert min(durations_s) > 0.85


@pytest.mark.parametrize("positions", [(BACK, LEFT, RIGHT), (BACK,), (LEFT, RIGHT)])
@pytest.mark.parametrize("name", GAITS)
def test_strikes_sides_and_turns_are_the_simulated_ones(name, positions):
    simulated = walk(GAITS[name], duration_s=60, corridor_m=10, sensors=Sensors(any_way_round=True))
    result = run(worn(simulated, positions))
    used = [stride for stride in result.strides if stride.used]
    assert len(used) > 0.8 * sum(stride.steady for stride in simulated.strides)
    for stride in used:
        true = min(
            (s for s in simulated.strides if s.side == stride.side),
            key=lambda s: abs(s.start_s - stride.start_s),
        )
        assert (stride.start_s, stride.end_s) == pytest.approx((true.start_s, true.end_s), abs=0.08)
    assert simulated.turns
    assert [turn.angle_deg for turn in result.turns] == pytest.approx(
        [t.angle_deg for t in simulated.turns], abs=20
    )
    for turn in simulated.turns:
        assert not [s for s in used if turn.start_s < (s.start_s + s.end_s) / 2 < turn.end_s]


@pytest.mark.parametrize("name", GAITS)
def test_the_shanks_give_the_simulated_cycle(name):
    simulated = walk(GAITS[name], duration_s=60)
    features = run(worn(simulated)).features
    steady = [stride for stride in simulated.strides if stride.steady]
    times_s = np.array([stride.end_s - stride.start_s for stride in steady])
    stance_pct = {
        side: np.median(
            [100 * (s.foot_off_s - s.start_s) / (s.end_s - s.start_s) for s in steady if s.side == side]
        )
        for side in ("left", "right")
    }
    assert features["stride_time_s"] == pytest.approx(np.median(times_s), rel=0.01)
    assert features["stride_time_cv_pct"] == pytest.approx(100 * times_s.std() / times_s.mean(), rel=0.15)
    assert features["stride_length_m"] == pytest.approx(np.median([s.length_m for s in steady]), abs=0.025)
    assert features["stance_length_m"] + features["swing_length_m"] == pytest.approx(
        features["stride_length_m"], abs=0.03
    )
    assert features["stance_left_pct"] == pytest.approx(stance_pct["left"], abs=2)
    assert features["stance_right_pct"] == pytest.approx(stance_pct["right"], abs=2)
    assert features["double_support_pct"] == pytest.approx(sum(stance_pct.values()) - 100, abs=3)
    assert features["step_time_s"] == pytest.approx(features["stride_time_s"] / 2, rel=0.02)
    swings = [100 - stance_pct[side] for side in ("left", "right")]
    angle_pct = abs(45 - np.degrees(np.arctan2(*swings))) / 0.9
    assert features["swing_time_symmetry_pct"] == pytest.approx(angle_pct, abs=1, rel=0.15)
