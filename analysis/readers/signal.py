"""What every reader returns."""

from dataclasses import dataclass, field

import numpy as np

STANDARD_GRAVITY_MPS2 = 9.80665


@dataclass(frozen=True, eq=False)
class Signal:
    """One sensor's stream on an even time grid, in SI units and the sensor's own axes.

    A lost sample is a row of NaN, so a row's index is always its time. An inertial sensor has
    the channels `acc_mps2` (gravity included) and `gyr_radps`, each of shape (n, 3).

    Two signals with the same `clock` are synchronised: `start_s` is each one's first sample on it.
    """

    label: str
    rate_hz: float | None
    channels: dict[str, np.ndarray]
    rows_read: int
    clock: str | None = None
    start_s: float = 0.0
    device: str = ""


@dataclass(frozen=True, eq=False)
class SensorFile:
    """The sensors of one file, with what the reader had to assume or repair."""

    format: str
    signals: tuple[Signal, ...]
    warnings: tuple[str, ...] = field(default_factory=tuple)
