"""Interpolation between evenly spaced samples."""

import numpy as np
import scipy


def cubic_spline_at(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The not-a-knot spline through four or more samples, as `scipy.interpolate.CubicSpline` gives it.

    `places` are counted in samples from the first.
    """
    steps = np.diff(values, axis=0)
    bands = np.repeat([[1.0], [4.0], [1.0]], len(values), axis=1)
    bands[1, [0, -1]], bands[0, 1], bands[2, -2] = 1, 2, 2
    first, last = (5 * steps[:1] + steps[1:2]) / 2, (5 * steps[-1:] + steps[-2:-1]) / 2
    sums = np.concatenate([first, 3 * (steps[:-1] + steps[1:]), last])
    slopes = scipy.linalg.solve_banded((1, 1), bands, sums)
    piece = np.clip(places.astype(int), 0, len(steps) - 1)
    share = (places - piece).reshape(-1, *[1] * (values.ndim - 1))
    step, slope = steps[piece], slopes[piece]
    cubic = slope + slopes[piece + 1] - 2 * step
    return values[piece] + share * (slope + share * (step - slope - cubic + share * cubic))
