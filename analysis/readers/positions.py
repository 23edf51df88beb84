"""Where each sensor was probably worn. A proposal is for the user to confirm."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

import numpy as np

from analysis.readers.signal import Signal

_TRUNK_WORDS = {
    "lower_back": {"lumbar", "lowerback", "lowback", "sacrum", "pelvis", "waist", "l3", "l4", "l5", "lumb"},
    "sternum": {"sternum", "chest", "thorax"},
    "head": {"head", "forehead", "occiput"},
}
_LEG_WORDS = {
    "shank": {"shank", "ankle", "tibia", "shin", "calf", "lowerleg", "leg"},
    "foot": {"foot", "shoe", "instep", "heel"},
}
_OTHER_PARTS = {"toe", "thigh", "upperleg", "wrist", "hand", "arm", "forearm", "shoulder"}
_INITIALS = {
    "SA": "lower_back",
    "LB": "lower_back",
    "LS": "left_shank",
    "RS": "right_shank",
    "LF": "left_foot",
    "RF": "right_foot",
}
_MOVING_RADPS = 0.1
_SWING_RADPS = 1.2
_MOSTLY_ONE_PLANE = 0.88
_FOOT_SWING_RADPS = 2.0
"""Even a paretic foot exceeds this."""
_MOST_TRUNK_TILT_DEG = 6.0
"""Recorded lower backs reach 4°, and a phone in the pocket of a walker about 8°."""
_FOOT_IMPACT_MPS2 = 5.0
_RESTING, _ROLLING = 0.21, 0.23
"""The rotation in the quietest quarter of a stride, over its mean: a foot's is below one, a shank's above."""
_STRIDES_HZ = (0.25, 2.0)
_CLEAR_SIDE = 0.1


@dataclass(frozen=True, eq=False)
class _Motion:
    part: Literal["trunk", "shank", "foot", "leg"]
    """`leg` is a part of the leg that is not clear, such as the thigh."""
    leftness: np.ndarray
    """Two numbers that are higher on the left leg than on the right."""


def propose_positions(signals: Sequence[Signal]) -> list[str | None]:
    """One position for each signal, or None where it is not clear. No position is proposed twice.

    A label comes first, then a file name, then the movement.
    """
    named = [_from_names(signal) for signal in signals]
    unnamed = {
        index: motion
        for index, signal in enumerate(signals)
        if named[index] is None and (motion := _motion(signal))
    }
    trunks, shanks, feet = (
        [index for index, motion in unnamed.items() if motion.part == part]
        for part in ("trunk", "shank", "foot")
    )
    # Beside a single shank, what seems a trunk may be the other, very weak leg.
    if len(trunks) == 1 and "lower_back" not in named and len(shanks) != 1 and len(feet) != 1:
        named[trunks[0]] = "lower_back"
    for part, worn in (("shank", shanks), ("foot", feet)):
        free = [position for position in (f"left_{part}", f"right_{part}") if position not in named]
        if len(worn) == len(free) == 1:
            named[worn[0]] = free[0]
        elif len(worn) == len(free) == 2:
            right, left = sorted(worn, key=lambda index: unnamed[index].leftness.sum())
            if (unnamed[left].leftness - unnamed[right].leftness > _CLEAR_SIDE).all():
                named[left], named[right] = free
    counts = Counter(named)
    return [position if position and counts[position] == 1 else None for position in named]


def position_in(text: str) -> str | None:
    """The position that a label or file name spells; empty for a body part that no protocol uses."""
    tokens = re.findall(
        r"[A-Za-z]+\d*|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[LR])(?=[A-Z][a-z])", " ", text)
    )
    lower = [token.lower() for token in tokens]
    words = {*lower, *map(str.__add__, lower, lower[1:]), *(word.rstrip("0123456789") for word in lower)}
    words |= {part for word in words for part in re.split(r"^(left|right)", word)}
    if words & _OTHER_PARTS:
        return ""
    found = {position for position, known in _TRUNK_WORDS.items() if words & known}
    sides = [side for side in ("left", "right") if words & {side, side[0]}]
    found |= {f"{side}_{part}" for part, known in _LEG_WORDS.items() if words & known for side in sides}
    found = found or {_INITIALS[token.upper()] for token in tokens if token.upper() in _INITIALS}
    return found.pop() if len(found) == 1 else None


def _from_names(signal: Signal) -> str | None:
    if signal.kind != "inertial":
        return signal.kind
    by_label = position_in(signal.label)
    return position_in(PurePosixPath(signal.source).stem) if by_label is None else by_label


def _motion(signal: Signal) -> _Motion | None:
    """None if the sensor hardly moves."""
    if not {"acc_mps2", "gyr_radps"} <= signal.channels.keys():
        return None
    whole = np.isfinite(signal.channels["acc_mps2"][:, 0] + signal.channels["gyr_radps"][:, 0])
    acc, gyr = signal.channels["acc_mps2"][whole], signal.channels["gyr_radps"][whole]
    if len(acc) < 300 or not (gravity := np.linalg.norm(acc.mean(axis=0))):
        return None
    up = acc.mean(axis=0) / gravity
    level = gyr - np.outer(gyr @ up, up)
    swing_radps = float(np.percentile(np.linalg.norm(level, axis=1), 99))
    variances = np.linalg.eigvalsh(np.cov(level.T))
    if swing_radps < _MOVING_RADPS or variances[-1] < 1e-6:
        return None
    rate_hz = signal.rate_hz or 100
    part = _part(acc, gyr, up, swing_radps, float(variances[-1] / variances.sum()), rate_hz)
    return _Motion(part, _leftness(acc, gyr, up, round(3 * rate_hz), on_foot=part == "foot"))


def _part(
    acc: np.ndarray, gyr: np.ndarray, up: np.ndarray, swing_radps: float, one_plane: float, rate_hz: float
) -> Literal["trunk", "shank", "foot", "leg"]:
    """A leg swings fast. A shank keeps to one plane, and a foot lands hard and rests in every stride."""
    if swing_radps <= _SWING_RADPS:
        return "trunk"
    lands = np.percentile(np.linalg.norm(acc - acc.mean(axis=0), axis=1), 99) > _FOOT_IMPACT_MPS2
    if lands and swing_radps > _FOOT_SWING_RADPS and (quietest := _quietest_share(gyr, rate_hz)) < _ROLLING:
        return "foot" if quietest < _RESTING else "leg"
    if one_plane > _MOSTLY_ONE_PLANE:
        return "shank"
    return "leg" if _usual_tilt_deg(gyr, up, rate_hz) > _MOST_TRUNK_TILT_DEG else "trunk"


def _usual_tilt_deg(gyr: np.ndarray, up: np.ndarray, rate_hz: float) -> float:
    """How far the sensor usually is from its mean angle of the last and next seconds, in its main plane."""
    level, rows = gyr - np.outer(gyr @ up, up), round(3 * rate_hz)
    swing = level @ np.linalg.eigh(np.cov(level.T))[1][:, -1]
    angle = np.cumsum(swing - _moving_mean(swing, rows)) / rate_hz
    return float(np.degrees(np.median(np.abs(angle - _moving_mean(angle, rows)))))


def _quietest_share(gyr: np.ndarray, rate_hz: float) -> float:
    """The least rotation over a quarter of a stride, as a share of the stride's mean; the strides' median."""
    swing = gyr @ np.linalg.eigh(np.cov(gyr.T))[1][:, -1]
    hz = np.fft.rfftfreq(len(swing), 1 / rate_hz)
    band = (hz >= _STRIDES_HZ[0]) & (hz <= _STRIDES_HZ[1])
    if not band.any():
        return np.inf
    # The angle, unlike its rate, is strongest at the stride's own frequency.
    stride = max(round(rate_hz / hz[band][(np.abs(np.fft.rfft(swing))[band] / hz[band]).argmax()]), 4)
    speed = np.linalg.norm(_moving_mean(gyr, max(round(0.08 * rate_hz), 1)), axis=1)
    whole = len(speed) // stride * stride
    means = speed[:whole].reshape(-1, stride).mean(axis=1)
    least = _moving_mean(speed, stride // 4)[:whole].reshape(-1, stride).min(axis=1)
    walking = means > np.percentile(means, 95) / 2
    return float(np.median(least[walking] / means[walking])) if walking.any() else np.inf


def _leftness(
    acc: np.ndarray, gyr: np.ndarray, up: np.ndarray, drift_rows: int, *, on_foot: bool
) -> np.ndarray:
    """The forward swing is a rotation about the axis that points to the participant's right.

    It is a shank's fastest rotation, and it starts from a foot's steepest angle. Movement out of that plane
    is mirrored between the legs: twist against the angle, and sideways acceleration against a shank's
    forward acceleration or a foot's angle.
    """
    right = np.linalg.eigh(np.cov(gyr.T))[1][:, -1]
    swing = gyr @ right
    angle = np.cumsum(swing - _moving_mean(swing, drift_rows))
    if np.mean((angle.mean() - angle if on_foot else swing) ** 3) < 0:
        right, angle = -right, -angle
    forward = np.cross(up, right)
    pairs = ((angle, gyr @ np.cross(right, forward)), (angle if on_foot else acc @ forward, acc @ right))
    twist, sideways = (-np.corrcoef(a, b)[0, 1] if min(a.std(), b.std()) > 1e-9 else 0.0 for a, b in pairs)
    # A paretic foot's sideways movement may be reversed, so it can veto the twist but need not agree.
    return np.array([twist, twist + sideways if on_foot else sideways])


def _moving_mean(values: np.ndarray, rows: int) -> np.ndarray:
    import pandas as pd

    return (
        pd.DataFrame(values).rolling(rows, center=True, min_periods=1).mean().to_numpy().reshape(values.shape)
    )
