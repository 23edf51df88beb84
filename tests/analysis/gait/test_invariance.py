"""What must not change a result: mounting, units, sampling rate, and standing before and after."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from analysis.catalogue import FEATURES
from analysis.readers import read_sensor_file
from benchmarks.public_data import reference_rows
from tests.analysis.gait.walks import BACK, LEFT, RIGHT, between, changed, joined, run, walk, worn

SETS = [(BACK,), (BACK, LEFT, RIGHT)]


def tolerance(key):
    """Absolute and relative; a value may differ by the larger. They are listed in the methods page."""
    if key.endswith(("_cv_pct", "_symmetry_pct")):
        return 0.7, 0.1
    if FEATURES[key].family in ("rhythm", "pace"):
        return (1.0 if key.endswith("_pct") else 0.01), 0.01
    if key.startswith("lyapunov"):
        return 0.1, 0.0
    if key.startswith(("recurrence", "determinism")):
        return 0.0, 0.25
    return (2.0 if key.endswith("_pct") else 0.03), 0.05


def assert_alike(result, original):
    assert abs(len(result.strides) - len(original.strides)) <= 2
    differences = {}
    for key, value in original.features.items():
        absolute, relative = tolerance(key)
        if FEATURES[key].family != "embedding" and result.features[key] != pytest.approx(
            value, relative, absolute
        ):
            differences[key] = (value, result.features[key])
    assert differences == {}


@pytest.fixture(scope="module")
def after_stroke(shared_data):
    folder = shared_data / "stroke-treadmill"
    row = reference_rows(folder)[3]
    return {
        position: between(read_sensor_file(folder / row[position]).signals[0], 30, 90) for position in SETS[1]
    }


@pytest.fixture(params=["simulated", "real"])
def sensors(request):
    return (
        worn(walk(duration_s=60)) if request.param == "simulated" else request.getfixturevalue("after_stroke")
    )


@pytest.mark.parametrize("positions", [*SETS, (BACK, "sternum", "head")])
@settings(max_examples=6)
@given(angles=st.lists(st.tuples(*[st.floats(-180, 180)] * 3), min_size=3, max_size=3))
def test_any_mounting_gives_the_same_features(positions, angles):
    upright = worn(walk(), positions)
    turned = {
        position: changed(signal, Rotation.from_euler("xyz", angle, degrees=True).apply)
        for (position, signal), angle in zip(upright.items(), angles, strict=False)
    }
    assert run(turned).features == pytest.approx(run(upright).features, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("positions", SETS)
def test_upside_down_gives_the_same_features(sensors, positions):
    upright = {position: sensors[position] for position in positions}
    flipped = {
        position: changed(signal, lambda values: values * [-1, 1, -1]) for position, signal in upright.items()
    }
    assert run(flipped).features == pytest.approx(run(upright).features, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("per_mps2", "per_radps"), [(1 / 9.80665, 180 / np.pi), (1000 / 9.80665, 1), (1, 180 / np.pi)]
)
def test_a_file_in_other_units_gives_the_same_features(per_mps2, per_radps):
    signal = walk().signals[BACK]
    table = np.hstack([signal.channels["acc_mps2"] * per_mps2, signal.channels["gyr_radps"] * per_radps])
    lines = [f"{row}," + ",".join(map(repr, values)) for row, values in enumerate(table.tolist())]
    text = "\n".join(["samples,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z", *lines])
    read = read_sensor_file(text.encode(), name="back.csv", rate_hz=100).signals[0]
    assert run({BACK: read}).features == pytest.approx(run({BACK: signal}).features, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("positions", SETS)
@pytest.mark.parametrize("rate_hz", [60, 75, 128])
def test_the_sampling_rate_changes_little(sensors, positions, rate_hz):
    at_100_hz = {position: sensors[position] for position in positions}
    resampled = {
        position: replace(
            changed(signal, lambda x: resample_poly(x, rate_hz, 100, padtype="line")), rate_hz=rate_hz
        )
        for position, signal in at_100_hz.items()
    }
    assert_alike(run(resampled), run(at_100_hz))


@pytest.mark.parametrize("positions", SETS)
@settings(max_examples=4)
@given(before=st.integers(0, 30), after=st.integers(0, 30))
def test_standing_before_and_after_changes_little(positions, before, after):
    walking = worn(walk(duration_s=60), positions)
    padded = {}
    for position, signal in walking.items():
        first, last = between(signal, 0, 1), changed(signal, lambda values: values[-100:])
        padded[position] = joined(*[first] * before, signal, *[last] * after)
    result, original = run(padded), run(walking)
    assert_alike(result, original)
    assert result.strides[4].start_s == pytest.approx(original.strides[4].start_s + before, abs=0.02)
