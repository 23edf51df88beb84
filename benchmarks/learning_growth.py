"""How the CPU time of `gaitportal analyze classify` grows with ten times the participants, in 0.1.0 and now.

python -m benchmarks.learning_growth [--people 150] [--features 720] [--whole-baseline]

Each time is that of the whole command, with its defaults. Release 0.1.0 takes minutes for a large table, so
it gets only the first unless `--whole-baseline` is given. It has a solver of its own, and wherever both
releases run, their out-of-fold probabilities must agree.
"""

import argparse
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.baseline import Release, releases
from benchmarks.learning_tables import correlated, planted

MAX_GROWTH = 12
MAX_PROBABILITY_GAP = 1e-4
TRUE_FEATURES = 10
TABLES: dict[str, Callable[[int, int], pd.DataFrame]] = {
    "signal": lambda people, features: planted(people, TRUE_FEATURES, features - TRUE_FEATURES, d=0.6),
    "no signal": lambda people, features: planted(people, 0, features),
    "correlated": correlated,
}


class Run(NamedTuple):
    cpu_s: float
    auc: float
    probabilities: np.ndarray


def classify(release: Release, table: pd.DataFrame) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder) / "table.csv", index=False, float_format="%.5g")
        flags = ("--target", "y", "--positive", "1", "--participant", "person", "--json")
        usage = release.command("analyze", "classify", path, *flags)
    result = json.loads(usage.output)
    probabilities = np.array([row["probability"] for row in result["predictions"]])
    return Run(usage.cpu_s, result["metrics"]["auc"], probabilities)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=150, help="in the smaller table")
    parser.add_argument("--features", type=int, default=720)
    parser.add_argument("--whole-baseline", action="store_true")
    arguments = parser.parse_args()
    baseline, now = releases()
    for release in (baseline, now):
        classify(release, planted(20, 1, 1))  # Python compiles its modules here, and not in a timed run.
    sizes, missed = (arguments.people, 10 * arguments.people), []
    for place, (name, make) in enumerate(TABLES.items()):
        tables = [make(people, arguments.features) for people in sizes]
        before = [
            classify(baseline, each) for each in tables[: 2 if arguments.whole_baseline or not place else 1]
        ]
        after = [classify(now, each) for each in tables]
        for release, runs in ((baseline, before), (now, after)):
            parts = [
                f"{people:,} people {run.cpu_s:.1f} s (AUC {run.auc:.4f})"
                for people, run in zip(sizes, runs, strict=False)
            ]
            parts += [f"{run.cpu_s / runs[0].cpu_s:.1f} times as long" for run in runs[1:]]
            print(f"{name}, {release.name}: {'; '.join(parts)}", flush=True)
        pairs = zip(before, after, strict=False)
        gap = max(np.abs(old.probabilities - new.probabilities).max() for old, new in pairs)
        print(f"{name}: the probabilities of the two releases differ by at most {gap:.0e}", flush=True)
        if not gap <= MAX_PROBABILITY_GAP:
            missed.append(f"{name}: the releases disagree")
        if after[1].cpu_s > MAX_GROWTH * after[0].cpu_s:
            missed.append(f"{name}: more than {MAX_GROWTH} times as long")
    if missed:
        raise SystemExit(f"Missed: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
