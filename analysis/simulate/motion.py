"""A sensor's path and orientation, and what an ideal sensor reads along them.

The room's z points up. An unturned body has x forward, y to the left and z up, and is then turned by
yaw (about z), pitch (about y) and roll (about x), in that order. Arrays are (3, n) on one fine time grid.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from analysis.readers.signal import STANDARD_GRAVITY_MPS2

GRID_HZ = 300


@dataclass(frozen=True, eq=False)
class Motion:
    position_m: np.ndarray
    yaw_rad: np.ndarray
    pitch_rad: np.ndarray
    roll_rad: np.ndarray

    def acceleration_mps2(self) -> np.ndarray:
        """The path's second derivative plus gravity, in the body's axes."""
        x, y, z = np.pad(np.diff(self.position_m, 2), ((0, 0), (1, 1)), mode="edge") * GRID_HZ**2
        x, y = rotate(x, y, -self.yaw_rad)
        z, x = rotate(z + STANDARD_GRAVITY_MPS2, x, -self.pitch_rad)
        y, z = rotate(y, z, -self.roll_rad)
        return np.array([x, y, z])

    def angular_velocity_radps(self) -> np.ndarray:
        """The orientation's rate of change, in the body's axes."""
        yaw, pitch, roll = np.gradient([self.yaw_rad, self.pitch_rad, self.roll_rad], 1 / GRID_HZ, axis=1)
        y, z = rotate(pitch, yaw * np.cos(self.pitch_rad), -self.roll_rad)
        return np.array([roll - yaw * np.sin(self.pitch_rad), y, z])


def rotate(a: np.ndarray, b: np.ndarray, angle_rad: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turn the vectors (a, b) from their first axis towards their second."""
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return a * cos - b * sin, a * sin + b * cos


def smooth(values: np.ndarray, sd_s: float) -> np.ndarray:
    return gaussian_filter1d(values, sd_s * GRID_HZ, mode="nearest", truncate=5)


def jolts_m(time_s: np.ndarray, at_s: np.ndarray, peaks_mps2: np.ndarray, sd_s: float) -> np.ndarray:
    """Brief bell-shaped displacements whose acceleration peaks at the given times and sizes."""
    nearest = np.searchsorted((at_s[1:] + at_s[:-1]) / 2, time_s)
    squared = np.minimum(((time_s - at_s[nearest]) / sd_s) ** 2, 100)
    return -peaks_mps2[nearest] * sd_s**2 * np.exp(-squared / 2)
