"""Agreement and speed of the Lyapunov exponent and recurrence, beside neurokit2 and pyunicorn.

    pip install -r benchmarks/requirements.txt
    python -m benchmarks.nonlinear_peers

Each signal is ten strides (1,000 samples), with dimension 5 and delay 10. Times are CPU times on one
thread after a warm-up call: the median over signals of each one's best of five. The peers are handed
the recurrence radius, while our time includes finding it. Exits with 1 if a target is missed.
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import neurokit2
import numpy as np
from pyunicorn.timeseries import RecurrencePlot
from scipy.spatial.distance import pdist
from threadpoolctl import threadpool_limits

from analysis.gait.indices.lyapunov import lyapunov_per_sample
from analysis.gait.indices.recurrence import recurrence_quantification
from tests.support.nonlinear_signals import gait_like

SEEDS = range(8)
MAX_RELATIVE_DIFFERENCE = 1e-4
MIN_SPEED_UP = 5


def neurokit_lyapunov(signal: np.ndarray) -> float:
    return neurokit2.complexity_lyapunov(
        signal, delay=10, dimension=5, method="rosenstein1993", separation=50, len_trajectory=50
    )[0]


def pyunicorn_recurrence(signal: np.ndarray, radius: float) -> tuple[float, float]:
    plot = RecurrencePlot(signal, dim=5, tau=10, metric="euclidean", threshold=radius, silence_level=2)
    # pyunicorn counts each state's match with itself in the rate.
    rate = (plot.N * plot.recurrence_rate() - 1) / (plot.N - 1)
    return 100 * rate, 100 * plot.determinism(l_min=4)


def radius_of(signal: np.ndarray) -> float:
    return 0.1 * pdist(np.lib.stride_tricks.sliding_window_view(signal, 41)[:, ::10]).max()


def best_cpu_ms(call: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        started = time.process_time()
        call()
        times.append(1000 * (time.process_time() - started))
    return min(times)


def compare(name: str, pairs: list[tuple[Callable[[], object], Callable[[], object]]]) -> bool:
    """Print our value and the peer's for each signal, then the verdict; True if both targets hold."""
    print(name)
    difference = 0.0
    for seed, (ours, peer) in zip(SEEDS, pairs, strict=True):
        our_value, peer_value = np.atleast_1d(ours()), np.atleast_1d(peer())
        difference = np.max(np.abs(our_value / peer_value - 1), initial=difference)
        print(f"  seed {seed}: ours {our_value}, peer {peer_value}")
    our_ms, peer_ms = (statistics.median(map(best_cpu_ms, calls)) for calls in zip(*pairs, strict=True))
    print(f"  largest relative difference {difference:.1e}")
    print(f"  ours {our_ms:.2f} ms, peer {peer_ms:.2f} ms: {peer_ms / our_ms:.1f} times faster")
    return difference <= MAX_RELATIVE_DIFFERENCE and peer_ms / our_ms >= MIN_SPEED_UP


def main() -> int:
    np.set_printoptions(precision=10)
    signals = [gait_like(seed) for seed in SEEDS]
    with threadpool_limits(1):
        lyapunov_holds = compare(
            f"Lyapunov exponent per sample, beside neurokit2 {neurokit2.__version__}",
            [(partial(lyapunov_per_sample, x), partial(neurokit_lyapunov, x)) for x in signals],
        )
        recurrence_holds = compare(
            "Recurrence and determinism in percent, beside pyunicorn",
            [
                (partial(recurrence_quantification, x), partial(pyunicorn_recurrence, x, radius_of(x)))
                for x in signals
            ],
        )
    return 0 if lyapunov_holds and recurrence_holds else 1


if __name__ == "__main__":
    sys.exit(main())
