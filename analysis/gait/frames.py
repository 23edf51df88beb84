"""Body axes of a trunk sensor, found from its signal. Columns are always forward, left and up."""

import numpy as np

from analysis.gait.series import unit

_HARMONICS = np.arange(1, 9)


def level_axes(up: np.ndarray) -> np.ndarray:
    """Rows: two horizontal directions, of no particular heading, and up."""
    first = unit(np.cross(up, np.eye(3)[np.abs(up).argmin()]))
    return np.array([first, np.cross(up, first), up])


def trunk_axes(stride_acc_mps2: np.ndarray, up: np.ndarray, *, at_pelvis: bool = True) -> np.ndarray:
    """Rows: forward, left and up in the sensor's axes, from an average stride's gravity-free acceleration.

    Fore-aft movement repeats each step and sway each stride, so the fore-aft line is where even harmonics
    most outweigh odd ones. The pelvis also vaults over each leg, moving fastest when it is lowest: that
    tells forward from backward, and is a second measure of the line, which a limp disturbs differently.
    """
    level = level_axes(up)
    spectrum = np.fft.rfft(stride_acc_mps2 @ level.T, axis=0)
    horizontal = spectrum[_HARMONICS, :2]
    contrast = (horizontal.T * (-1.0) ** _HARMONICS / _HARMONICS) @ horizontal.conj()
    line = np.linalg.eigh(contrast.real)[1][:, -1]
    per_step = spectrum[2, :2] * spectrum[2, 2].conj()
    vaulting = per_step.imag / max(float(np.linalg.norm(per_step)), 1e-12)
    heading = line if line @ vaulting >= 0 else -line
    forward = unit(heading + vaulting if at_pelvis else heading) @ level[:2]
    return np.array([forward, np.cross(up, forward), up])


def levelling(gravity: np.ndarray) -> np.ndarray:
    """The smallest rotation that turns this vector, which must not point straight down, upright."""
    x, y, z = unit(gravity)
    skew = np.array([[0, 0, -x], [0, 0, -y], [x, y, 0]])
    return np.eye(3) + skew + skew @ skew / (1 + z)


def tilt_corrected(acc_mps2: np.ndarray) -> np.ndarray:
    """A bout's acceleration in horizontal and vertical axes, without gravity.

    Source: Moe-Nilssen 1998. Departures: one exact rotation replaces his two, and the measured mean is
    removed in place of 1 g, so that a sensor's calibration error does not count as movement.
    """
    gravity = acc_mps2.mean(axis=0)
    return (acc_mps2 - gravity) @ levelling(gravity).T
