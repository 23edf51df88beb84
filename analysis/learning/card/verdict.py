"""What a report comes to, in plain words."""

from analysis.learning.problem import Json

SIGNIFICANCE = 0.05
TOO_GOOD = 0.999


def verdict(report: Json, unit: str = "") -> Json:
    """`beats_baseline` needs the whole 95% interval above chance, and a permutation test not to disagree."""
    classification = report["task"] == "classification"
    metric, chance = ("auc", 0.5) if classification else ("r2", 0.0)
    baselines, permutation = report["baselines"], report["permutation"]
    beats = _above(report["confidence"][metric], chance) and _above(
        baselines["no_features"]["gain"]["confidence"], 0.0
    )
    decisive = permutation is not None and 1 / (permutation["runs"] + 1) <= SIGNIFICANCE
    beats = beats and not (decisive and permutation["p_value"] > SIGNIFICANCE)
    beats_linear = _above(baselines["linear"]["gain"]["confidence"], 0.0)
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


def _above(interval: list[float] | None, level: float) -> bool:
    return interval is not None and interval[0] > level


def _figures(report: Json, metric: str, unit: str) -> str:
    metrics, baseline = report["metrics"], report["baselines"]["no_features"]["metrics"]
    interval = report["confidence"][metric]
    value = f"{metrics[metric]:.2f}" + (" (95% CI {:.2f} to {:.2f})".format(*interval) if interval else "")
    if metric == "auc":
        return (
            f"For people it has not seen, the AUC is {value}, where chance is 0.50. It is right "
            f"{metrics['accuracy']:.0%} of the time; always naming the larger class is right "
            f"{baseline['accuracy']:.0%} of the time."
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
        if entry["metrics"] and entry["metrics"][metric] >= report["confidence"][metric][0]
    ]
    if rivals:
        cautions.append(
            f"A confounder alone does about as well ({rivals[0]}), so the features may add little."
        )
    elsewhere = report["leave_site_out"]
    if elsewhere and not _above(elsewhere["confidence"][metric], chance):
        cautions.append("At a site it has not seen, it is no better than chance.")
    if report["metrics"][metric] > TOO_GOOD:
        cautions.append("A score this close to perfect can mean that a predictor gives the target away.")
    return cautions
