"""The seeded signals on which the nonlinear indices are compared with other libraries."""

import numpy as np


def gait_like(seed):
    """Ten strides of 100 samples: three harmonics, a wandering phase and noise that grows with the seed."""
    # The legacy generator's stream is frozen, so values recorded for a seed stay valid.
    random = np.random.RandomState(seed)
    phase = 2 * np.pi * np.arange(1000) / 100 + np.cumsum(random.normal(0, 0.01, 1000))
    wave = np.sin(2 * phase) + 0.3 * np.sin(phase) + 0.4 * np.sin(4 * phase + seed)
    return wave + random.normal(0, 0.05 * (1 + seed % 4), 1000)
