"""Jerk-based smoothness of one step or stride, on each axis.

With J the integral of the squared derivative over a window of duration T, the product T·J depends
on the number of samples and not on their rate. Only the index that has a unit needs the rate.
"""

import numpy as np

from analysis.gait.indices.checks import require_movement, require_samples

MIN_SAMPLES = 4


def normalised_jerk_score_m(step_acc_mps2: np.ndarray, *, rate_hz: float) -> np.ndarray:
    """√(T⁵J/2) of one step, low-passed at 20 Hz; higher is less smooth. Average it over steps.

    Source: Castiglia et al. 2021 (NJS).
    Departures: the paper prints the integral of acceleration, not jerk, and a 5 Hz filter of the
    score, which is undefined for one number. A step gives about 5, not its 1,100 to 4,200: the score
    grows steeply with the window, so these values cannot be compared with the paper's.
    """
    duration_s = len(step_acc_mps2) / rate_hz
    return duration_s**2 * np.sqrt(_roughness(step_acc_mps2, order=1) / 2)


def log_normalised_jerk(stride_acc_mps2: np.ndarray) -> np.ndarray:
    """ln(√(TJ/2) / mean|a − ā|) of one stride; higher is less smooth.

    Source: Liuzzi et al. 2023, which describes the index in words; the formula is our reading of them.
    """
    roughness = _roughness(stride_acc_mps2, order=1)
    return np.log(np.sqrt(roughness / 2) / _deviation(stride_acc_mps2).mean(axis=0))


def ldlj_acceleration(stride_acc_mps2: np.ndarray) -> np.ndarray:
    """−ln(TJ / max|a − ā|²) of one stride, low-passed at 10 Hz; nearer zero is smoother.

    Source: Castiglia et al. 2025; Brasiliano et al. 2026 (LDLJ-A).
    Departure: Castiglia prints an unsquared second derivative. We square the first, which leaves no
    unit, and remove the mean before taking the peak, so that an offset cannot inflate it.
    """
    roughness = _roughness(stride_acc_mps2, order=1)
    return np.log(_deviation(stride_acc_mps2).max(axis=0) ** 2 / roughness)


def ldlj_angular(stride_gyr_radps: np.ndarray) -> np.ndarray:
    """−ln(T∫(dω/dt)²dt / max|ω|²) of one stride, low-passed at 6 Hz; nearer zero is smoother.

    Source: Brasiliano et al. 2026 (LDLJ-W).
    Departure: the printed formula has two logarithms and an unsquared norm where the peak belongs.
    """
    roughness = _roughness(stride_gyr_radps, order=1)
    return np.log(np.abs(stride_gyr_radps).max(axis=0) ** 2 / roughness)


def ldlj_angular_velocity_form(stride_gyr_radps: np.ndarray) -> np.ndarray:
    """−ln(T³∫(d²ω/dt²)²dt / max|ω|²) of one stride, low-passed at 6 Hz; nearer zero is smoother.

    Source: Melendez-Calderon et al. 2021. It lies about 7 below `ldlj_angular`; never mix the two.
    """
    roughness = _roughness(stride_gyr_radps, order=2)
    return np.log(np.abs(stride_gyr_radps).max(axis=0) ** 2 / roughness)


def _roughness(window: np.ndarray, *, order: int) -> np.ndarray:
    """Mean square of the derivative of that order, with the window's duration as the unit of time."""
    require_samples(window, MIN_SAMPLES)
    change = window
    for _ in range(order):
        change = change[1:] - change[:-1]
    roughness = np.einsum("i...,i...->...", change, change) * (len(window) ** (2 * order) / len(change))
    require_movement(roughness)
    return roughness


def _deviation(window: np.ndarray) -> np.ndarray:
    return np.abs(window - window.sum(axis=0) / len(window))
