import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy.integrate import cumulative_trapezoid
from scipy.signal import butter, sosfiltfilt
from scipy.spatial.transform import Rotation

from analysis.errors import InputError
from analysis.gait.indices import smoothness
from analysis.gait.indices.amplitude import attenuation_pct, rms
from analysis.gait.indices.harmonics import harmonic_ratio, improved_harmonic_ratio_pct
from analysis.gait.indices.pelvis import pendulum_step_length_m
from analysis.gait.indices.regularity import regularity
from analysis.readers.files import read_sensor_file
from analysis.readers.signal import STANDARD_GRAVITY_MPS2
from analysis.simulate.trunk import PENDULUM_CORRECTION
from analysis.simulate.walk import FIVE_SENSORS, IDEAL, Gait, Sensors, simulate_walk, to_xsens_text

SLOW_AND_UNEVEN = Gait(
    stride_time_s=2.1, stride_length_m=0.45, stance_pct=72, asymmetry_pct=14, variability_pct=6
)


def navigate(signal):
    """Dead reckoning from a level, still start: position, velocity and orientation at each sample."""
    gyr, dt = signal.channels["gyr_radps"], 1 / signal.rate_hz
    matrices = [np.eye(3)]
    for turn in Rotation.from_rotvec((gyr[1:] + gyr[:-1]) / 2 * dt).as_matrix():
        matrices.append(matrices[-1] @ turn)
    acc = np.einsum("nij,nj->ni", matrices, signal.channels["acc_mps2"]) - [0, 0, STANDARD_GRAVITY_MPS2]
    velocity = cumulative_trapezoid(acc, dx=dt, axis=0, initial=0)
    return cumulative_trapezoid(velocity, dx=dt, axis=0, initial=0), velocity, np.array(matrices)


def steady(walk, side=None):
    return [stride for stride in walk.strides if stride.steady and side in (None, stride.side)]


@pytest.mark.parametrize("gait", [Gait(), SLOW_AND_UNEVEN])
@pytest.mark.parametrize("side", ["left", "right"])
def test_integrating_a_shank_gives_each_stride_length_and_a_still_ankle(gait, side):
    walk = simulate_walk(
        gait,
        duration_s=9 * gait.stride_time_s,
        corridor_m=3 * gait.stride_length_m,
        rate_hz=300,
        sensors=IDEAL,
    )
    position, _, orientation = navigate(walk.signals[f"{side}_shank"])
    ankle = position - orientation @ [0, 0, 0.08]
    strides = [stride for stride in walk.strides if stride.side == side]
    early, late = (
        [round(300 * (s.start_s + x * (s.foot_off_s - s.start_s))) for s in strides] for x in (0.3, 0.6)
    )
    assert len(walk.turns) == 1
    assert np.abs(ankle[late] - ankle[early]).max() < 0.005
    lengths_m = np.linalg.norm(np.diff(ankle[early], axis=0), axis=1)
    assert lengths_m == approx([stride.length_m for stride in strides[:-1]], abs=0.01)


def test_all_five_sensors_travel_together_turn_about_and_come_to_rest():
    walk = simulate_walk(duration_s=10, corridor_m=5, positions=FIVE_SENSORS, rate_hz=300, sensors=IDEAL)
    (turn,) = walk.turns
    ends = {}
    for position, signal in walk.signals.items():
        path, velocity, orientation = navigate(signal)
        ends[position] = path[-1]
        assert np.abs(velocity[-1]).max() < 0.02
        assert orientation[-1] == approx(np.diag([-1, -1, 1]), abs=0.005)
        if position == "lower_back":
            assert orientation[round(300 * turn.start_s), 0, 0] > 0.98
            assert orientation[round(150 * (turn.start_s + turn.end_s)), 1, 0] > 0.98
            assert orientation[round(300 * turn.end_s), 0, 0] < -0.98
    feet = (ends["left_shank"] + ends["right_shank"]) / 2
    for level in ("lower_back", "sternum", "head"):
        assert ends[level] == approx(feet, abs=0.1)


def test_the_pelvis_rises_as_an_inverted_pendulum():
    gait = Gait(variability_pct=0, asymmetry_pct=0, unsteadiness=0)
    walk = simulate_walk(gait, duration_s=8, positions=["lower_back"], rate_hz=300, sensors=IDEAL)
    height_m = navigate(walk.signals["lower_back"])[0][:, 2]
    rises_m = np.array(
        [np.ptp(height_m[round(300 * s.start_s) : round(300 * s.end_s)]) for s in steady(walk)]
    )
    lengths_m = pendulum_step_length_m(rises_m, leg_length_m=0.92, correction=PENDULUM_CORRECTION)
    assert lengths_m == approx(0.6, rel=0.04)


@pytest.mark.parametrize("gait", [Gait(), SLOW_AND_UNEVEN])
def test_events_lie_where_they_do_on_a_real_shank(gait):
    walk = simulate_walk(gait, duration_s=20, positions=["left_shank"], rate_hz=300, sensors=IDEAL)
    swing_rate = -walk.signals["left_shank"].channels["gyr_radps"][:, 1]
    for stride in steady(walk, "left"):
        start, foot_off, end = (round(300 * t) for t in (stride.start_s, stride.foot_off_s, stride.end_s))
        middle = (start + foot_off) // 2
        assert np.argmin(swing_rate[start - 30 : middle]) == approx(30, abs=2)
        minimum = middle + np.argmin(swing_rate[middle : end - 30])
        assert minimum + 5 < foot_off < middle + np.argmax(swing_rate[middle:end] > 0) - 5


def test_the_strides_have_the_gait_that_was_asked_for():
    gait = Gait(stride_time_s=1.5, stride_length_m=0.9, stance_pct=68, variability_pct=4, asymmetry_pct=10)
    strides = steady(simulate_walk(gait, duration_s=360, positions=[]))
    start_s, off_s, end_s, length_m = np.array(
        [(s.start_s, s.foot_off_s, s.end_s, s.length_m) for s in strides]
    ).T
    stance_pct, left = (
        100 * (off_s - start_s) / (end_s - start_s),
        np.array([s.side == "left" for s in strides]),
    )
    for values, mean in ((end_s - start_s, 1.5), (length_m, 0.9)):
        assert values.mean() == approx(mean, rel=0.01)
        assert 100 * values.std() / mean == approx(4, abs=0.5)
    assert (stance_pct[left].mean(), stance_pct[~left].mean()) == approx((63, 73), abs=0.5)


def test_trunk_indices_are_near_those_of_real_walks():
    """The targets are means of four straight lumbar walks at 1 m/s (Mobilise-D), as V, ML, AP."""
    walk = simulate_walk(positions=FIVE_SENSORS, sensors=Sensors(tilt_deg=0))
    windows = [slice(round(100 * s.start_s), round(100 * s.end_s)) for s in steady(walk, "left")]

    def trunk(level, channel="acc_mps2"):
        values = walk.signals[level].channels[channel][:, ::-1]
        return values - values.mean(axis=0)

    def by_stride(index, values, cutoff_hz=None):
        if cutoff_hz:
            values = sosfiltfilt(butter(2, cutoff_hz, fs=100, output="sos"), values, axis=0)
        return np.mean([index(values[window]) for window in windows], axis=0)

    acc, gyr = trunk("lower_back"), trunk("lower_back", "gyr_radps")
    assert by_stride(rms, acc) == approx([1.7, 1.0, 1.2], rel=0.12)
    assert by_stride(harmonic_ratio, acc) == approx([2.9, 1.9, 1.7], abs=0.5)
    assert by_stride(improved_harmonic_ratio_pct, acc) == approx([92, 78, 82], abs=6)
    assert by_stride(smoothness.log_normalised_jerk, acc) == approx([3.3, 3.6, 3.5], abs=0.4)
    assert by_stride(smoothness.ldlj_acceleration, acc, 10) == approx([-4.5, -5.0, -4.5], abs=0.3)
    assert by_stride(smoothness.ldlj_angular, gyr, 6) == approx([-3.85] * 3, abs=0.65)
    result = regularity(acc[windows[0].start : windows[-1].stop], stride_samples=120)
    assert result.step == approx([0.81, 0.59, 0.72], abs=0.1)
    assert result.stride == approx([0.76, 0.66, 0.83], abs=0.12)
    assert (attenuation_pct(rms(acc), rms(trunk("head"))) > 0).all()


def test_rate_mounting_and_other_sensors_leave_the_walk_itself_alone():
    turned = Sensors(any_way_round=True, acc_noise_mps2=0, gyr_noise_radps=0, gyr_bias_radps=0)
    one = simulate_walk(duration_s=8, rate_hz=60, positions=["lower_back"], sensors=IDEAL, seed=3)
    other = simulate_walk(duration_s=8, rate_hz=120, positions=FIVE_SENSORS[::-1], sensors=turned, seed=3)
    assert one.strides == other.strides
    level, askew = (
        np.vstack([v[: 600 * k : k] for v in w.signals["lower_back"].channels.values()])
        for w, k in ((one, 1), (other, 2))
    )
    rotation, residual = Rotation.align_vectors(level, askew)
    assert residual < 1e-3
    assert rotation.magnitude() > 0.5


def test_standing_shows_the_tilt_noise_and_bias():
    sensors = Sensors(tilt_deg=20, acc_noise_mps2=0.05, gyr_noise_radps=0.001, gyr_bias_radps=0.05)
    signal = simulate_walk(duration_s=5, standing_s=6, sensors=sensors).signals["lower_back"]
    for standing in (slice(500), slice(-500, None)):
        acc, gyr = signal.channels["acc_mps2"][standing], signal.channels["gyr_radps"][standing]
        assert np.linalg.norm(acc.mean(axis=0)) == approx(STANDARD_GRAVITY_MPS2, abs=0.01)
        assert 1 < np.degrees(np.arccos(acc[:, 2].mean() / STANDARD_GRAVITY_MPS2)) < 20.5
        assert acc.std(axis=0) == approx(0.05, rel=0.15)
        assert np.linalg.norm(gyr.mean(axis=0)) > 10 * gyr.std(axis=0).max()


def test_the_export_says_it_is_simulated_and_keeps_the_values():
    signal = simulate_walk(duration_s=5, rate_hz=75).signals["left_shank"]
    signal.channels["acc_mps2"][3] = np.nan
    text = to_xsens_text(signal)
    assert b"SIMULATED" in text.splitlines()[0]
    assert b"// Update Rate: 75.0Hz" in text
    rows = np.loadtxt(io.BytesIO(text), skiprows=4)
    assert rows[:5, 0].tolist() == [0, 1, 2, 4, 5]
    assert np.abs(rows[3:, 1:] - np.hstack(list(signal.channels.values()))[4:]).max() <= 0.0005


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Gait(stance_pct=40), "stance_pct from 55 to 78"),
        (lambda: simulate_walk(duration_s=1), "three strides"),
        (lambda: simulate_walk(corridor_m=1), "corridor"),
        (lambda: simulate_walk(positions=["wrist"]), "wrist"),
        (lambda: simulate_walk(rate_hz=0), "rate above zero"),
    ],
)
def test_an_impossible_walk_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_xsens_reader_reads_the_export_without_a_warning():
    signal = simulate_walk(duration_s=8, rate_hz=75).signals["right_shank"]
    file = read_sensor_file(to_xsens_text(signal))
    (read,) = file.signals
    assert (read.rate_hz, file.warnings) == (75, ())
    for channel, values in signal.channels.items():
        assert np.abs(read.channels[channel] - values).max() <= 0.0005


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    gait=st.builds(
        Gait,
        stride_time_s=st.floats(0.9, 4),
        stride_length_m=st.floats(0.15, 1.6),
        stance_pct=st.floats(55, 72),
        variability_pct=st.floats(0, 8),
        asymmetry_pct=st.floats(-15, 15),
    ),
    seed=st.integers(0, 1000),
)
def test_any_gait_has_ordered_events_and_stays_within_a_real_sensors_range(gait, seed):
    walk = simulate_walk(
        gait, duration_s=9 * gait.stride_time_s, corridor_m=3 * gait.stride_length_m, seed=seed
    )
    assert all(stride.start_s < stride.foot_off_s < stride.end_s for stride in walk.strides)
    for signal in walk.signals.values():
        assert np.abs(signal.channels["acc_mps2"]).max() < 16 * STANDARD_GRAVITY_MPS2
        assert np.abs(signal.channels["gyr_radps"]).max() < np.radians(2000)
