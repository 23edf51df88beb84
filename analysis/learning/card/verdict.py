"""What a report comes to, in plain words."""

import math

from analysis.learning.problem import Json

SIGNIFICANCE = 0.05
TOO_GOOD = 0.999


def verdict(report: Json, unit: str = "") -> Json:
    """`beats_baseline` needs the whole 95% interval above chance, and a permutation test not to disagree."""
    classification = report["task"] == "classification"
    metric, chance = ("auc", 0.5) if classification else ("r2", 0.0)
    baselines, permutation = report["baselines"], report["permutation"]
    beats = _lowest(report, metric) > chance and _gains(baselines["no_features"])
    decisive = permutation is not None and 1 / (permutation["runs"] + 1) <= SIGNIFICANCE
    beats = beats and not (decisive and permutation["p_value"] > SIGNIFICANCE)
    beats_linear = _gains(baselines["linear"])
    headline = "Better than chance" if beats else "No better than chance"
    sentences = [f"{headline}.", _figures(report, metric, unit)]
    if not beats:
        sentences.append("With these people, that could be luck: do not rely on its predictions.")
    elif report["recipe"] != "default":
        sentences.append(f"It does {'better' if beats_linear else 'no better'} than a plain linear model.")
    if permutation:
        sentences.append(f"Against {permutation['runs']} shuffled targets, p = {permutation['p_value']:.3f}.")
    if beats:
        sentences += _cautions(report, metric, chance)
    return {
        "beats_baseline": beats,
        "beats_linear": beats_linear,
        "headline": headline,
        "text": " ".join(sentences),
    }


def _lowest(score: Json, metric: str) -> float:
    return _lower_bound(score["metrics"][metric], score["confidence"][metric])


def _gains(baseline: Json) -> bool:
    return _lower_bound(baseline["gain"]["value"], baseline["gain"]["confidence"]) > 0


def _lower_bound(value: float | None, interval: list[float] | None) -> float:
    """A value that every resample gave has no interval, and stands for itself."""
    return interval[0] if interval else math.nan if value is None else value


def _figures(report: Json, metric: str, unit: str) -> str:
    metrics, baseline = report["metrics"], report["baselines"]["no_features"]["metrics"]
    interval = report["confidence"][metric]
    value = f"{metrics[metric]:.2f}" + (" (95% CI {:.2f} to {:.2f})".format(*interval) if interval else "")
    if metric == "auc":
        # Not the baseline's accuracy: with classes of like size, each fold's majority is the wrong one.
        counts = report["confusion"]
        positive_share = (counts["true_positive"] + counts["false_negative"]) / sum(counts.values())
        return (
            f"For people it has not seen, the AUC is {value}, where chance is 0.50. It is right "
            f"{metrics['accuracy']:.0%} of the time; always naming the larger class is right "
            f"{max(positive_share, 1 - positive_share):.0%} of the time."
        )
    error, guess = (f"{each['median_absolute_error']:.3g} {unit}".strip() for each in (metrics, baseline))
    return (
        f"For people it has not seen, it is typically off by {error}; "
        f"always guessing the median is off by {guess}. R² is {value}."
    )


def _cautions(report: Json, metric: str, chance: float) -> list[str]:
    cautions = []
    rivals = [
        entry["name"]
        for entry in report["confounders"]
        if entry["metrics"] and entry["metrics"][metric] >= _lowest(report, metric)
    ]
    if rivals:
        cautions.append(
            f"A confounder alone does about as well ({rivals[0]}), so the features may add little."
        )
    elsewhere = report["leave_site_out"]
    if elsewhere and not _lowest(elsewhere, metric) > chance:
        cautions.append("At a site it has not seen, it is no better than chance.")
    if report["metrics"][metric] > TOO_GOOD:
        cautions.append("A score this close to perfect can mean that a predictor gives the target away.")
    return cautions
