"""Time and memory of the extractor on simulated walks, beside mobgap.

    pip install -r benchmarks/requirements.txt
    python -m benchmarks.gait_speed

Times are CPU times on one thread after a warm-up call, the best of three, from signals in memory.
The hour is ten six-minute walks end to end. Exits with 1 if a target is missed.
"""

import resource
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from analysis.extraction import extract
from analysis.gait.pipeline import extract_gait
from analysis.readers import Signal
from analysis.results import Settings
from analysis.simulate.walk import FIVE_SENSORS, THREE_SENSORS, simulate_walk

SENSOR_HEIGHT_M = 0.97
SETTINGS = Settings(sensor_height_m=SENSOR_HEIGHT_M)


def cpu_s(call: Callable[[], object]) -> float:
    times = []
    for _ in range(4):
        started = time.process_time()
        call()
        times.append(time.process_time() - started)
    return min(times[1:])


def ten_times(signal: Signal) -> Signal:
    return replace(
        signal, channels={key: np.tile(values, (10, 1)) for key, values in signal.channels.items()}
    )


def mobgap_run(lower_back: Signal) -> Callable[[], int]:
    """mobgap's pipeline for healthy walkers, given the body axes that it needs. Returns its stride count."""
    from mobgap.data import GaitDatasetFromData
    from mobgap.pipeline import MobilisedPipelineHealthy

    up_right_forward = np.array([[0, 0, 1], [0, -1, 0], [1, 0, 0]])
    acc, gyr = (lower_back.channels[key] @ up_right_forward.T for key in ("acc_mps2", "gyr_radps"))
    columns = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
    dataset = GaitDatasetFromData(
        {"walk": {"LowerBack": pd.DataFrame(np.hstack([acc, np.degrees(gyr)]), columns=columns)}},
        lower_back.rate_hz,
        _participant_metadata={
            "walk": {"sensor_height_m": SENSOR_HEIGHT_M, "height_m": 1.72, "cohort": "HA"}
        },
        _recording_metadata={"walk": {"measurement_condition": "laboratory"}},
    )
    return lambda: len(MobilisedPipelineHealthy().run(dataset[0]).per_stride_parameters_)


def main() -> int:
    warnings.simplefilter("ignore")
    five = simulate_walk(duration_s=360, corridor_m=30, positions=FIVE_SENSORS).signals
    three, back = {position: five[position] for position in THREE_SENSORS}, {"lower_back": five["lower_back"]}
    hour = {position: ten_times(signal) for position, signal in five.items()}
    hour_of_three = {position: hour[position] for position in THREE_SENSORS}
    with threadpool_limits(1):
        minutes_s = cpu_s(lambda: extract("6mwt", three, SETTINGS))
        hour_s = cpu_s(lambda: extract("6mwt", hour_of_three, SETTINGS))
        extract("6mwt", hour, SETTINGS)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            1e6 if sys.platform == "darwin" else 1e3
        )
        print(f"All indices, three sensors, six minutes: {minutes_s:.2f} s (target 1)")
        print(f"The same for an hour: {hour_s:.2f} s, {hour_s / minutes_s:.1f} times as long (target 12)")
        print(
            f"Peak memory of this process, an hour of five sensors included: {peak_mb:.0f} MB (target 1000)"
        )
        peer = mobgap_run(back["lower_back"])
        ours_s, peer_s = cpu_s(lambda: extract_gait(back, SETTINGS, indices=False)), cpu_s(peer)
    strides = len(extract_gait(back, SETTINGS, indices=False).strides)
    print(f"Gait parameters, lower back, six minutes: {ours_s:.3f} s, {strides} strides")
    print(f"mobgap: {peer_s:.3f} s, {peer()} strides; {peer_s / ours_s:.1f} times as long")
    return 0 if minutes_s < 1 and hour_s <= 12 * minutes_s and peak_mb < 1000 and ours_s < peer_s else 1


if __name__ == "__main__":
    sys.exit(main())
