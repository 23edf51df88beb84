"""Where the centre of pressure lies and how far it spreads (Quijoux et al. 2021, features 1 to 19)."""

import math

import numpy as np
import scipy

from analysis.balance.sway import Sway
from analysis.balance.values import AXES, BOTH, Values, ratio
from analysis.i18n import tr

_ON_A_LINE = tr("The centre of pressure moves along one line only, so it encloses no area.")


def positional_features(sway: Sway) -> Values:
    points = sway.points
    distances = np.column_stack([np.abs(points), np.hypot(*points.T)])
    rms = np.sqrt(np.mean(distances**2, axis=0))
    ranges = np.ptp(points, axis=0)
    values: Values = {}
    for stem, found in (
        ("mean_value", sway.centre),
        ("mean_distance", distances.mean(axis=0)),
        ("maximal_distance", distances.max(axis=0)),
        ("rms", rms),
        ("range", ranges),
    ):
        values |= {f"{stem}_{axis}": value for axis, value in zip((*AXES, "Radius"), found, strict=False)}
    spreads, directions = np.linalg.eigh(np.cov(points.T))
    is_round = spreads[1] - spreads[0] <= 1e-12 * spreads[1]
    return values | {
        f"range_{BOTH}": _diameter(points, directions[:, 1]),
        f"range_ratio_{BOTH}": ratio(ranges[0], ranges[1]),
        f"planar_deviation_{BOTH}": rms[2],
        f"coefficient_sway_direction_{BOTH}": ratio(np.mean(points[:, 0] * points[:, 1]), rms[0] * rms[1], 2),
        f"confidence_ellipse_area_{BOTH}": ellipse_area(points),
        f"principal_sway_direction_{BOTH}": tr("The sway has no main direction.")
        if is_round
        else math.degrees(math.acos(min(1.0, abs(directions[1, 1])))),
    }


def ellipse_shape(points: np.ndarray) -> np.ndarray:
    """The matrix S of the ellipse p' S⁻¹ p = 1 that a new sample falls in with probability 0.95."""
    count = len(points)
    scale = 2 * scipy.special.fdtri(2, count - 2, 0.95) * (count**2 - 1) / (count * (count - 2))
    return scale * (points.T @ points) / count


def ellipse_area(points: np.ndarray) -> float | str:
    shape = ellipse_shape(points)
    determinant = np.linalg.det(shape)
    return math.pi * math.sqrt(determinant) if determinant > 1e-12 * np.trace(shape) ** 2 else _ON_A_LINE


def _diameter(points: np.ndarray, main_direction: np.ndarray) -> float:
    try:
        corners = points[scipy.spatial.ConvexHull(points).vertices]
    except scipy.spatial.QhullError:
        return float(np.ptp(points @ main_direction))
    return float(scipy.spatial.distance.pdist(corners).max())
