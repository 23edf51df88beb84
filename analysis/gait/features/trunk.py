"""Indices of the movement of the lower back, chest and head."""

from collections.abc import Iterator
from dataclasses import replace

from analysis.feature import Feature
from analysis.gait.features.terms import (
    ATTENUATIONS,
    AXES,
    BACK,
    BRASILIANO,
    CASTIGLIA_2021,
    CASTIGLIA_2025,
    EACH_BOUT,
    EACH_STRIDE,
    LEVELS,
    LIUZZI,
)

_TEN = "Each bout of exactly ten strides; median"
_FIVE = "Exactly five strides of each bout; median"
_CENTRAL = "The walk's central bout, at 100 samples a stride"
_ROSENSTEIN = "Neighbours are at least half a stride apart, which the paper leaves open."
_RESAMPLED = (
    "Low-passed at 20 Hz and resampled to 100 samples a stride, so that devices and cadences compare."
)
_JERK = "The printed formula is repaired: the squared first derivative, over the squared peak."
_FRAME = "Aligned with gravity during walking, since a recording need not start with standing."

# fmt: off
_LOWER_BACK = (
    Feature("rms_{axis}_mps2", "Trunk movement intensity", "m/s²", "intensity", BACK, "higher", (LIUZZI,),
            "Size of the trunk's acceleration (RMS); it rises with walking speed.", EACH_BOUT),
    Feature("step_regularity_{axis}", "Step regularity", "", "regularity", BACK, "higher", (LIUZZI,),
            "How alike one step and the next are; 1 is identical.", EACH_BOUT,
            "Side to side, successive steps mirror each other: the magnitude of the trough is given."),
    Feature("stride_regularity_{axis}", "Stride regularity", "", "regularity", BACK, "higher", (LIUZZI,),
            "How alike one stride and the next are; 1 is identical.", EACH_BOUT),
    Feature("ihr_{axis}_pct", "Trunk symmetry", "%", "symmetry", BACK, "higher", (LIUZZI,),
            "How evenly the trunk moves over left and right steps (improved harmonic ratio); 100 is even.",
            "Each stride, averaged over a bout; median of bouts"),
    Feature("log_jerk_{axis}", "Trunk jerkiness", "", "smoothness", BACK, "lower", (LIUZZI,),
            "How abruptly the trunk's acceleration changes (log normalised jerk).",
            "Each stride, averaged over a bout; median of bouts",
            "The paper gives no formula: ln(√(T·J/2) / mean|a − ā|), J being the integral of squared jerk. "
            "After a 20 Hz low-pass, so that the sampling rate does not change it."),
    Feature("harmonic_ratio_{axis}", "Harmonic ratio", "", "symmetry", BACK, "higher", (CASTIGLIA_2021,),
            "How rhythmic and even the trunk's movement is within a stride.", "Each steady stride; mean",
            "Ten even and ten odd harmonics; the printed 20 Hz high-pass is read as a low-pass."),
    Feature("jerk_score_{axis}_m", "Normalised jerk score", "m", "smoothness", BACK, "lower",
            (CASTIGLIA_2021,), "How abrupt each step is; slow steps raise it steeply.",
            "Each steady step; mean",
            "Integrates squared jerk, not acceleration as printed. The paper's values (1100–4200) are not "
            "reproduced by its own per-step definition, so its cut-offs do not apply."),
    Feature("ldlj_{axis}", "Trunk smoothness", "", "smoothness", BACK, "higher", (CASTIGLIA_2025,),
            "How smoothly the trunk moves (log dimensionless jerk); nearer zero is smoother.",
            "Each steady stride; mean", f"{_JERK} The stride's mean is removed first.", trials="mean"),
    Feature("embedding_delay_{axis}_samples", "Embedding delay", "samples", "embedding", BACK, "neither",
            (CASTIGLIA_2021,), "A check on method: the delay that mutual information suggests here.",
            _CENTRAL, "Shown beside the paper's fixed delay of 10, which the indices use."),
    Feature("embedding_dimension_{axis}", "Embedding dimension", "", "embedding", BACK, "neither",
            (CASTIGLIA_2021,), "A check on method: the dimension that false neighbours suggest here.",
            _CENTRAL, "Shown beside the paper's fixed dimension of 5, which the indices use."),
)

_LENGTH_DEPENDENT = (
    Feature("lyapunov_{axis}_per_step", "Trunk instability", "1/step", "stability", BACK, "lower", (LIUZZI,),
            "How fast small disturbances of the trunk grow within a step (short-term Lyapunov exponent).",
            _TEN, _ROSENSTEIN),
    Feature("lyapunov_{axis}_per_stride", "Trunk instability over a stride", "1/stride", "stability", BACK,
            "lower", (CASTIGLIA_2021,),
            "How fast small disturbances of the trunk grow within a stride (largest Lyapunov exponent).",
            _TEN, f"Fitted over one stride; the paper's range is ambiguous. {_ROSENSTEIN}"),
    Feature("recurrence_{axis}_pct", "Recurrence", "%", "regularity", BACK, "higher", (CASTIGLIA_2021,),
            "How often the trunk returns to a state it has been in.", _TEN, _RESAMPLED),
    Feature("determinism_{axis}_pct", "Determinism", "%", "regularity", BACK, "higher", (CASTIGLIA_2021,),
            "How predictably the trunk repeats the same sequence of movement.", _TEN, _RESAMPLED),
)

_EACH_LEVEL = (
    Feature("rms_{level}_{axis}_mps2", "Acceleration", "m/s²", "intensity", (), "neither", (BRASILIANO,),
            "Size of the acceleration (RMS) in a stride.", EACH_STRIDE, _FRAME),
    Feature("ihr_{level}_{axis}_pct", "Stride symmetry", "%", "symmetry", (), "higher", (BRASILIANO,),
            "How even the movement is over left and right steps (improved harmonic ratio); 100 is even.",
            EACH_STRIDE, "A percentage, where the paper prints a fraction."),
    Feature("ldlj_acc_{level}_{axis}", "Smoothness of movement", "", "smoothness", (), "higher",
            (BRASILIANO,), "Smoothness of the acceleration (LDLJ-A); nearer zero is smoother.", EACH_STRIDE,
            f"{_JERK} The stride's mean is removed first."),
    Feature("ldlj_gyr_{level}_{axis}", "Smoothness of rotation", "", "smoothness", (), "higher",
            (BRASILIANO,), "Smoothness of the rotation about this axis (LDLJ-W); nearer zero is smoother.",
            EACH_STRIDE, _JERK),
    Feature("ldlj_gyr_velocity_{level}_{axis}", "Smoothness of rotation, velocity form", "", "smoothness", (),
            "higher", ("Melendez-Calderon 2021",),
            "Smoothness of rotation about this axis, from its second derivative; nearer zero is smoother.",
            EACH_STRIDE, "The form of LDLJ-W that Brasiliano cites, beside the one that it prints."),
)
# fmt: on

PELVIC_RANGES = {
    "pelvic_obliquity_range_deg": ("Pelvic obliquity range", "drops from side to side"),
    "pelvic_tilt_range_deg": ("Pelvic tilt range", "tips forward and back"),
    "pelvic_rotation_range_deg": ("Pelvic rotation range", "turns left and right"),
}
"""In the order of the axes that the pelvis turns about."""


def _on_each_axis(template: Feature) -> Iterator[Feature]:
    for axis, direction in AXES.items():
        yield replace(template, key=template.key.format(axis=axis), label=f"{template.label}, {direction}")


def _over_five_strides(template: Feature) -> Feature:
    return replace(
        template,
        key=template.key.replace("{axis}", "5_strides_{axis}"),
        label=f"{template.label} (five strides)",
        window=_FIVE,
        departures=f"For short walks; not comparable with the ten-stride value. {template.departures}",
    )


def _at_level(template: Feature, level: str) -> Feature:
    key = template.key.replace("{level}", level)
    return replace(template, key=key, label=f"{template.label} at the {LEVELS[level]}", sensors=((level,),))


def _attenuation(lower: str, upper: str) -> Feature:
    return Feature(
        f"attenuation_{lower}_to_{upper}_{{axis}}_pct",
        f"Damping from {LEVELS[lower]} to {LEVELS[upper]}",
        "%",
        "stability",
        ((lower, upper),),
        "higher",
        (BRASILIANO,),
        f"How much of the {LEVELS[lower]}'s acceleration is absorbed before the {LEVELS[upper]} "
        "(attenuation coefficient); below zero it grows instead.",
        EACH_STRIDE,
    )


def _pelvic_range(key: str, label: str, movement: str) -> Feature:
    meaning = f"How far the pelvis {movement} in a stride."
    departures = "The paper used the vendor's software; this integrates angular velocity, less its drift."
    return Feature(
        key, label, "°", "pelvis", BACK, "neither", (CASTIGLIA_2021,), meaning, EACH_STRIDE, departures
    )


_TEMPLATES = (
    *_LOWER_BACK,
    *_LENGTH_DEPENDENT,
    *map(_over_five_strides, _LENGTH_DEPENDENT),
    *(_at_level(template, level) for template in _EACH_LEVEL for level in LEVELS),
    *(_attenuation(lower, upper) for lower, upper in ATTENUATIONS),
)

FEATURES = (
    *(feature for template in _TEMPLATES for feature in _on_each_axis(template)),
    *(_pelvic_range(key, *words) for key, words in PELVIC_RANGES.items()),
)
