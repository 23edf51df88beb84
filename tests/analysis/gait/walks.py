"""Simulated walks, and ways to spoil them."""

from dataclasses import replace
from functools import cache

import numpy as np

from analysis.extraction import extract
from analysis.results import Settings
from analysis.simulate.walk import FIVE_SENSORS, THREE_SENSORS, Gait, simulate_walk

BACK, LEFT, RIGHT = THREE_SENSORS
SETTINGS = Settings(leg_length_m=0.92)


@cache
def walk(gait=None, **options):
    return simulate_walk(gait or Gait(), **{"positions": FIVE_SENSORS, "duration_s": 30, "seed": 3} | options)


def worn(simulated, positions=THREE_SENSORS):
    return {position: simulated.signals[position] for position in positions}


def run(sensors, settings=SETTINGS, protocol="walk"):
    return extract(protocol, sensors, settings)


def changed(signal, change):
    return replace(signal, channels={name: change(values.copy()) for name, values in signal.channels.items()})


def between(signal, start_s, end_s):
    return changed(
        signal, lambda values: values[round(start_s * signal.rate_hz) : round(end_s * signal.rate_hz)]
    )


def losing(signal, start_s, end_s):
    def lose(values):
        values[round(start_s * signal.rate_hz) : round(end_s * signal.rate_hz)] = np.nan
        return values

    return changed(signal, lose)


def joined(*signals):
    channels = {name: np.vstack([each.channels[name] for each in signals]) for name in signals[0].channels}
    return replace(signals[0], channels=channels)


def codes(result):
    return [flag.code for flag in result.flags]


def used_between(result, start_s, end_s):
    return [s for s in result.strides if s.used and s.start_s < end_s and s.end_s > start_s]
