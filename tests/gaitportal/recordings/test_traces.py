import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gaitportal.recordings.traces import BUCKETS, decimate


@given(st.integers(3, 50_000), st.integers(0, 2**31))
def test_decimation_keeps_real_samples_with_every_peak_and_gap(length, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=length)
    values[rng.integers(length)] = np.nan
    times_s, shown = decimate(values, 100, -5, 1e6)
    assert len(shown) <= 3 * BUCKETS
    assert (np.diff(times_s) > 0).all()
    np.testing.assert_array_equal(shown, values[np.round(times_s * 100).astype(int)])
    assert (np.nanmin(shown), np.nanmax(shown)) == (np.nanmin(values), np.nanmax(values))
    assert np.isnan(shown).sum() == 1


def test_a_range_outside_the_recording_is_empty():
    for start_s, end_s in ((50, 60), (-9, -5), (0.5, 0.1)):
        assert len(decimate(np.ones(100), 100, start_s, end_s)[0]) == 0
