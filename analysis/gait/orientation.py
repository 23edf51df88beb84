"""Where up is, at every sample, for a sensor strapped on at any angle.

The gyroscope carries the acceleration into a frame that drifts only slowly. There, a body's own
acceleration averages out within a few seconds and gravity remains. Smoothing without lag follows the
drift, so neither a standing start nor a calibrated gyroscope is needed.
"""

from dataclasses import dataclass

import numpy as np

from analysis.gait.series import RATE_HZ, long_runs, low_pass, row_dot, runs, samples
from analysis.numerics.kernels import kernel

GRAVITY_CUTOFF_HZ = 0.12
"""Well below the slowest stride, of about four seconds."""
LONGEST_HARMLESS_LOSS_S = 0.15


@dataclass(frozen=True, eq=False)
class Orientation:
    to_fixed: np.ndarray
    """(n, 3, 3): from the sensor's axes to the slowly drifting frame."""
    up: np.ndarray
    """(n, 3): the unit vertical, in the sensor's axes."""
    free_acc_mps2: np.ndarray
    """(n, 3): acceleration without gravity, in the sensor's axes."""
    vertical_acc_mps2: np.ndarray
    yaw_radps: np.ndarray
    """Rotation about the vertical; positive to the left."""

    def fixed(self, vectors: np.ndarray) -> np.ndarray:
        return np.einsum("nij,nj->ni", self.to_fixed, vectors)


def track(acc_mps2: np.ndarray, gyr_radps: np.ndarray, lost: np.ndarray) -> Orientation:
    """The sensor may have turned anywhere during a long loss, so gravity is found afresh after each."""
    to_fixed = _integrate(np.ascontiguousarray(gyr_radps), 1 / RATE_HZ)
    gravity = np.einsum("nij,nj->ni", to_fixed, acc_mps2)
    for start, stop in runs(~long_runs(lost, samples(LONGEST_HARMLESS_LOSS_S))):
        gravity[start:stop] = low_pass(gravity[start:stop], GRAVITY_CUTOFF_HZ)
    gravity = np.einsum("nji,nj->ni", to_fixed, gravity)
    up = gravity / np.maximum(np.sqrt(row_dot(gravity, gravity)), 1e-9)[:, None]
    free = acc_mps2 - gravity
    return Orientation(to_fixed, up, free, row_dot(free, up), row_dot(gyr_radps, up))


@kernel
def _integrate(gyr_radps: np.ndarray, step_s: float) -> np.ndarray:
    """Rotation matrices from angular velocity, by a quaternion turned through each interval's mean."""
    matrices = np.empty((len(gyr_radps), 3, 3))
    w, x, y, z = 1.0, 0.0, 0.0, 0.0
    for i in range(len(gyr_radps)):
        if i:
            a = (gyr_radps[i - 1, 0] + gyr_radps[i, 0]) * step_s / 4
            b = (gyr_radps[i - 1, 1] + gyr_radps[i, 1]) * step_s / 4
            c = (gyr_radps[i - 1, 2] + gyr_radps[i, 2]) * step_s / 4
            d = 1 - (a * a + b * b + c * c) / 3  # angle / tan(angle), to second order
            w, x, y, z = (
                w * d - x * a - y * b - z * c,
                w * a + x * d + y * c - z * b,
                w * b - x * c + y * d + z * a,
                w * c + x * b - y * a + z * d,
            )
            norm = np.sqrt(w * w + x * x + y * y + z * z)
            w, x, y, z = w / norm, x / norm, y / norm, z / norm
        m = matrices[i]
        m[0, 0], m[0, 1], m[0, 2] = 1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)
        m[1, 0], m[1, 1], m[1, 2] = 2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)
        m[2, 0], m[2, 1], m[2, 2] = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    return matrices
