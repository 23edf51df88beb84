"""Finding an event by its likeness to the same event in the walker's other strides."""

import numpy as np

from analysis.gait.series import moving_mean, refine_extremes, row_dot

CONTEXT, REACH = 0.18, 0.06
"""Shares of a stride: the signal compared on each side of an event, and how far the event may move."""


def match(channels: np.ndarray, template: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Around each sample: the correlation with a template of odd length, and the size relative to it."""
    product = sum(
        np.correlate(column, part, mode="same") for column, part in zip(channels.T, template.T, strict=True)
    )
    energy = max(float((template**2).sum()), 1e-12)
    local = np.maximum(moving_mean(row_dot(channels, channels), len(template)) * len(template), 1e-12)
    return product / np.sqrt(local * energy), np.asarray(product) / energy


def mean_around(channels: np.ndarray, centres: np.ndarray, half: int) -> np.ndarray:
    """The average of the signal from `half` samples before each centre to as many after."""
    return channels[np.clip(centres[:, None] + np.arange(-half, half + 1), 0, len(channels) - 1)].mean(axis=0)


def sharpen(channels: np.ndarray, events: np.ndarray, period: float) -> np.ndarray:
    """Move each event to where the signal best fits its average over all of them.

    A rule for one stride's peak or trough flips between neighbouring wiggles, and that would be counted
    as the walker's variability. The shape as a whole does not flip.
    """
    if not len(events):
        return events.astype(float)
    correlation, _ = match(channels, mean_around(channels, events, round(CONTEXT * period)))
    reach = round(REACH * period)
    nearby = np.clip(events[:, None] + np.arange(-reach, reach + 1), 0, len(channels) - 1)
    return refine_extremes(correlation, nearby[np.arange(len(events)), correlation[nearby].argmax(axis=1)])
