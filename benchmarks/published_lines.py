"""Each published cut-off beside our values of its feature on real lower-back recordings.

    python -m benchmarks.published_lines [DATA]

DATA defaults to ../shared/data. A cut-off fits our scale if it lies within the range of the real values,
and does not mark more healthy people than its published specificity allows (one-sided binomial test).
Prints Markdown; exits with 1 if the participant's page draws one that does not fit, or omits one that does.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

import numpy as np
from scipy import signal, stats

from analysis.catalogue import FEATURES
from analysis.extraction import extract
from analysis.gait.indices.pelvis import pendulum_step_length_m
from analysis.gait.indices.variability import coefficient_of_variation_pct
from analysis.gait.series import RATE_HZ
from analysis.gait.streams import prepare
from analysis.gait.trunk_frame import Trunk, trunk_frame
from analysis.gait.walk import find_walk
from analysis.readers import read_sensor_file
from analysis.results import Settings
from benchmarks.public_data import data_folder, reference_rows
from gaitportal.progress.cutoff_lines import PUBLISHED

LEG_LENGTH_M = 0.9
"""Most of the recordings state none. It all but cancels out of a coefficient of variation."""
SIGNIFICANCE = 0.05
STEP_LENGTH_CV = "step_length_cv_pct"


@dataclass(frozen=True)
class Cutoff:
    """A paper's cut-off and specificity (its Table 2), and its controls' mean and SD (its Table 1)."""

    feature: str
    value: float
    specificity: float
    control_mean: float
    control_sd: float

    def marks(self, value: float) -> bool:
        return value >= self.value if FEATURES[self.feature].better == "lower" else value <= self.value


CUTOFFS = (
    Cutoff("harmonic_ratio_ap", 1.50, 0.91, 2.08, 0.67),
    Cutoff("harmonic_ratio_ml", 1.58, 0.78, 1.97, 0.51),
    Cutoff("harmonic_ratio_v", 1.74, 0.76, 2.05, 0.50),
    Cutoff(STEP_LENGTH_CV, 38.06, 0.81, 28.72, 14.08),
    Cutoff("determinism_ap_pct", 38.85, 0.63, 41.75, 27.07),
    Cutoff("ldlj_ap", -4.88, 0.49, -4.92, 0.46),
    Cutoff("ldlj_ml", -5.40, 0.75, -5.21, 0.24),
)


@dataclass(frozen=True)
class Walk:
    person: str
    healthy: bool
    features: dict[str, float]
    trunk: Trunk

    def value(self, feature: str) -> float | None:
        """Few healthy walks have ten strides in a row, so determinism over five strides stands in."""
        short = feature.replace("determinism_", "determinism_5_strides_")
        return self.features.get(feature, self.features.get(short))


@dataclass(frozen=True)
class Comparison:
    """One value per person: the median of their walks."""

    cutoff: Cutoff
    healthy: list[float]
    patients: list[float]

    @property
    def fits(self) -> bool:
        values = self.healthy + self.patients
        marked = sum(map(self.cutoff.marks, self.healthy))
        test = stats.binomtest(marked, len(self.healthy), 1 - self.cutoff.specificity, alternative="greater")
        return min(values) <= self.cutoff.value <= max(values) and test.pvalue >= SIGNIFICANCE


def _files(data: Path) -> Iterator[tuple[Path, str, bool]]:
    """Each recording with its person, and whether that person is healthy."""
    for folder in ("healthy-treadmill", "overground-turn", "stroke-treadmill"):
        for row in reference_rows(data / folder):
            person = folder if folder == "healthy-treadmill" else next(iter(row.values()))
            yield data / folder / row["lower_back"], person, person.startswith("healthy")
    for file in sorted((data / "lower-back-lab").glob("*-straight-*.csv")):
        yield file, file.name.partition("-")[0], file.name.startswith("HA")


def real_walks(data: Path) -> list[Walk]:
    walks = []
    for file, person, healthy in _files(data):
        rate_hz = 100 if file.parent.name == "lower-back-lab" else None
        sensors = {"lower_back": read_sensor_file(file, rate_hz=rate_hz).signals[0]}
        found = find_walk(prepare(sensors), ())
        trunk = trunk_frame(found.streams["lower_back"], found.trunk_legs["lower_back"])
        walks.append(Walk(person, healthy, extract("walk", sensors, Settings(LEG_LENGTH_M)).features, trunk))
    return walks


def compare(cutoff: Cutoff, walks: list[Walk]) -> Comparison:
    def by_person(healthy: bool) -> list[float]:
        values = defaultdict(list)
        for walk in walks:
            if walk.healthy == healthy and (value := walk.value(cutoff.feature)) is not None:
                values[walk.person].append(value)
        return [median(own) for own in values.values()]

    return Comparison(cutoff, by_person(True), by_person(False))


def high_pass_cv_pct(trunk: Trunk) -> float:
    """Step length CV of the same steps, with the drift removed by Castiglia 2021's 0.1 Hz high-pass."""
    acc_mps2 = trunk.stream.orientation.vertical_acc_mps2
    high_pass = signal.butter(4, 0.1, "highpass", fs=RATE_HZ, output="sos")
    height_m = signal.sosfiltfilt(high_pass, (acc_mps2 - acc_mps2.mean()).cumsum().cumsum() / RATE_HZ**2)
    rise_m = np.array([np.ptp(height_m[start:stop]) for start, stop, _ in trunk.steps])
    return coefficient_of_variation_pct(pendulum_step_length_m(rise_m, leg_length_m=LEG_LENGTH_M))


def _range(values: list[float]) -> str:
    return f"{min(values):.2f} to {max(values):.2f}"


def _row(found: Comparison) -> list[str]:
    cutoff = found.cutoff
    marked = [f"{sum(map(cutoff.marks, own))} of {len(own)}" for own in (found.healthy, found.patients)]
    return [
        f"`{cutoff.feature}`",
        f"{cutoff.value:.2f}",
        f"{cutoff.control_mean:.2f} ({cutoff.control_sd:.2f})",
        f"{fmean(found.healthy):.2f} ({_range(found.healthy)})",
        f"{marked[0]} ({1 - cutoff.specificity:.0%})",
        marked[1],
        "yes" if found.fits else "no",
    ]


def main() -> int:
    data = data_folder()
    if not data.is_dir():
        sys.exit(f"The public recordings are not in {data}.")
    walks = real_walks(data)
    comparisons = [compare(cutoff, walks) for cutoff in CUTOFFS]
    header = (
        "Feature",
        "Cut-off",
        "Paper's controls: mean (SD)",
        "Healthy here: mean (range)",
        "Healthy marked (paper)",
        "Patients marked",
        "Drawn",
    )
    for row in (header, ["---"] * len(header), *map(_row, comparisons)):
        print("|", " | ".join(row), "|")
    measured = [walk for walk in walks if STEP_LENGTH_CV in walk.features]
    ours = [walk.features[STEP_LENGTH_CV] for walk in measured]
    filtered = [high_pass_cv_pct(walk.trunk) for walk in measured]
    differences = [theirs - own for theirs, own in zip(filtered, ours, strict=True)]
    print(f"\nStep length CV (%) on {len(measured)} of {len(walks)} walks: {_range(ours)}.")
    print(f"With the paper's high-pass: {_range(filtered)}.")
    print(f"Its effect in points: mean {fmean(differences):+.2f}, {_range(differences)}.")
    drawn = {(feature, line.value) for lines in PUBLISHED.values() for feature, line in lines.items()}
    return int(drawn != {(one.cutoff.feature, one.cutoff.value) for one in comparisons if one.fits})


if __name__ == "__main__":
    sys.exit(main())
