"""How a trunk sensor moves over the gait cycle: the mean of its steady strides, and their spread.

Each side's cycle runs from one contact of that foot to the next. Sideways movement and rotation are positive
towards that side, as gait laboratories draw them, so the two curves of a symmetric walk coincide.
"""

import numpy as np

from analysis.gait.legs import Leg
from analysis.gait.series import RATE_HZ, low_pass
from analysis.gait.trunk_frame import Trunk
from analysis.gait.trunk_indices import ACC_CUTOFF_HZ, GYR_CUTOFF_HZ
from analysis.results import CycleCurve

POINTS = 51
"""One for every 2% of the cycle, with both ends."""
LEAST_STRIDES = 3
_ACCELERATIONS = ("acc_ap_mps2", "acc_ml_mps2", "acc_v_mps2")
_ANGLES = ("obliquity_deg", "tilt_deg", "rotation_deg")
# From the body's axes (forward, left, up) to: towards the side, that side up, and that side forward.
_SIGNS = {
    "left": {"rotation_deg": -1},
    "right": {"acc_ml_mps2": -1, "obliquity_deg": -1},
}


def cycle_curves(trunk: Trunk) -> list[CycleCurve]:
    """A side with fewer than LEAST_STRIDES has none, and angles need a gyroscope.

    If the sensor's axes may be mirrored, only the curves that do not depend on left and right are given.
    """
    stream = trunk.stream
    acc_mps2 = trunk.acc_in_body_axes(low_pass(stream.acc_mps2, ACC_CUTOFF_HZ))
    gyr_radps = low_pass(stream.gyr_radps, GYR_CUTOFF_HZ) @ trunk.axes.T
    # The trapezoidal rule.
    turned_deg = np.degrees(np.cumsum(gyr_radps, axis=0) - (gyr_radps[0] + gyr_radps) / 2) / RATE_HZ
    curves = []
    for leg, usable in zip(trunk.legs, trunk.usable, strict=True):
        if usable.sum() < LEAST_STRIDES:
            continue
        strides = dict(zip(_ACCELERATIONS, _over_cycle(acc_mps2, leg, usable), strict=True))
        if stream.maybe_mirrored:
            del strides["acc_ml_mps2"]
        elif stream.has_gyroscope:
            strides |= zip(_ANGLES, _about_mean(_over_cycle(turned_deg, leg, usable)), strict=True)
        curves += [
            CycleCurve(
                stream.position,
                quantity,
                None if stream.maybe_mirrored else leg.side,
                len(values),
                _rounded(_SIGNS[leg.side].get(quantity, 1) * values.mean(axis=0)),
                _rounded(values.std(axis=0, ddof=1)),
            )
            for quantity, values in strides.items()
        ]
    return curves


def _over_cycle(values: np.ndarray, leg: Leg, usable: np.ndarray) -> np.ndarray:
    """(axes, strides, POINTS). A stride's end is its last sample: beyond it there may be no steady walk."""
    at = np.linspace(np.rint(leg.start[usable]), np.rint(leg.end[usable]) - 1, POINTS, axis=1)
    return np.array([np.interp(at, np.arange(len(values)), column) for column in values.T])


def _about_mean(angles_deg: np.ndarray) -> np.ndarray:
    """Without the trend between a stride's ends, which holds the gyroscope's bias, and around its mean."""
    closed = angles_deg - (angles_deg[..., -1:] - angles_deg[..., :1]) * np.linspace(0, 1, POINTS)
    return closed - closed[..., :-1].mean(axis=-1, keepdims=True)


def _rounded(values: np.ndarray) -> tuple[float, ...]:
    return tuple(np.round(values, 2).tolist())
