"""Each routine gives what SciPy gives."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import interpolate, signal

from analysis.numerics.filters import cubic_slope, welch_density, zero_lag_butterworth
from analysis.numerics.peaks import spaced_peaks, strict_maxima
from analysis.numerics.splines import cubic_spline_at


def wander(*shape):
    return 9.81 + np.random.default_rng(shape).normal(size=shape).cumsum(axis=0)


@pytest.mark.parametrize("shape", [(1,), (2, 3), (16,), (3000, 3), (40, 3, 2)])
@pytest.mark.parametrize("extension", ["even", "odd"])
@pytest.mark.parametrize(("order", "cutoff_hz"), [(2, 0.12), (2, 20), (4, 2.5), (4, 45), (6, 10)])
def test_butterworth(shape, extension, order, cutoff_hz):
    values = wander(*shape)
    sections = signal.butter(order, cutoff_hz, fs=100, output="sos")
    expected = signal.sosfiltfilt(sections, values, axis=0, padtype=extension, padlen=min(15, shape[0] - 1))
    found = zero_lag_butterworth(values, cutoff_hz, 100, order=order, padding=15, extension=extension)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(values, wander(*shape))


def test_a_missing_sample_spoils_its_whole_column_and_no_other():
    values = wander(50, 2)
    values[20, 0] = np.nan
    found = zero_lag_butterworth(values, 5, 100, order=2, padding=9, extension="even")
    assert np.isnan(found).sum(axis=0).tolist() == [50, 0]


@pytest.mark.parametrize(("order", "cutoff_hz"), [(3, 5), (2, 0), (2, 50)])
def test_an_impossible_filter_is_refused(order, cutoff_hz):
    with pytest.raises(ValueError, match="even order"):
        zero_lag_butterworth(wander(50), cutoff_hz, 100, order=order, padding=9, extension="even")


@pytest.mark.parametrize(("count", "window"), [(5, 5), (6, 5), (300, 5), (300, 9)])
def test_savitzky_golay_slope(count, window):
    values = wander(count, 2)
    expected = signal.savgol_filter(values, window, 3, deriv=1, delta=1 / 25, axis=0)
    np.testing.assert_allclose(cubic_slope(values, window, 25), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(("count", "segment"), [(126, 126), (127, 127), (750, 250), (1501, 250), (1501, 251)])
def test_welch(count, segment):
    values = wander(count, 2)
    expected = signal.welch(values, 25, nperseg=segment, noverlap=125, nfft=count, detrend="linear", axis=0)
    for found, wanted in zip(welch_density(values, 25, segment=segment, overlap=125), expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-8)


@pytest.mark.parametrize("count", [1, 2, 3, 50, 2000])
@pytest.mark.parametrize("distance", [1, 2.5, 7, 60.2])
def test_peaks_with_flat_tops_ties_and_gaps(count, distance):
    noise = np.random.default_rng(count).normal(size=count)
    for values in (noise, noise.round(), np.where(noise < -1, np.nan, noise)):
        expected = signal.find_peaks(values, height=0, distance=distance)[0]
        np.testing.assert_array_equal(spaced_peaks(values, height=0, distance=distance), expected)
        np.testing.assert_array_equal(strict_maxima(values), signal.argrelmax(values)[0])


@pytest.mark.parametrize("shape", [(4,), (5, 3), (1100, 3)])
def test_spline(shape):
    values, places = wander(*shape), np.linspace(0, shape[0] - 1, 1000)
    expected = interpolate.CubicSpline(np.arange(shape[0]), values, axis=0)(places)
    np.testing.assert_allclose(cubic_spline_at(values, places), expected, rtol=0, atol=1e-10)


KERNELS = """
import numpy as np
from analysis.numerics.kernels import kernel

@kernel
def squares(count):
    return np.arange(count) ** 2

@kernel
def last(count):
    return squares(count)[-1]

print(squares(4)[-1], len(squares.stats.cache_hits))
"""


@pytest.mark.slow
def test_a_kernel_loads_from_the_disk_and_a_new_one_can_still_be_compiled_on_it(tmp_path):
    (tmp_path / "loops.py").write_text(KERNELS)
    settings = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    outputs = [
        subprocess.check_output([sys.executable, "-c", code], env=settings, text=True).split()
        for code in ("import loops", "import loops; print(loops.last(5))")
    ]
    assert outputs == [["9", "0"], ["9", "1", "16"]]
