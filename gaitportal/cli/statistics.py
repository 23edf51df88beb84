"""What the `compare`, `discriminate` and `responsiveness` methods share."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from gaitportal.cli.output import print_table

if TYPE_CHECKING:
    import pandas as pd

    from analysis.stats.categories import Association
    from analysis.stats.effects import Effect
    from analysis.stats.groups import Comparison
    from analysis.stats.samples import Estimate


def matches(values: "pd.Series", wanted: str) -> "pd.Series":
    """Which rows hold a value, whatever its case; 1 and 1.0 are the same. Refuses one that no row holds."""

    def key(value: object) -> str | float:
        text = str(value).strip().casefold()
        try:
            return float(text)
        except ValueError:
            return text

    present = list(values.dropna().unique())
    found = [value for value in present if key(value) == key(wanted)]
    if not found:
        listed = ", ".join(f"{value:g}" if isinstance(value, float) else value for value in present[:12])
        raise InputError(f"No row has {values.name} = {wanted}. The values are {listed or 'all missing'}.")
    return values.isin(found)


def flat(**estimates: "Estimate | Effect | None") -> dict[str, float | None]:
    """Each estimate as three keys: `auc`, `auc_low` and `auc_high`."""
    parts = {"": "value", "_low": "low", "_high": "high"}
    return {
        name + suffix: getattr(found, part, None)
        for name, found in estimates.items()
        for suffix, part in parts.items()
    }


def print_statistics(result: Mapping[str, Any], labels: Mapping[str, str]) -> None:
    rows = (
        [label, *(result.get(key + end) for end in ("", "_low", "_high"))] for key, label in labels.items()
    )
    print_table(["Statistic", "Value", "95% CI from", "to"], rows)
    for key, reason in result["unavailable"].items():
        print(f"No {key}: {reason}")
    for warning in result["warnings"]:
        print(f"Warning: {warning}")


def print_comparison(name: str, result: "Comparison | Association", adjusted: float | None = None) -> None:
    from analysis.stats.categories import Association

    effect = result.effect
    print(f"\n{name}: {result.test}, n = {result.n}, {result.left_out} left out. {result.why}\n")
    columns = ["p", "Adjusted p", effect.name, "95% CI from", "to"]
    print_table(columns, [[result.p_value, adjusted, effect.value, effect.low, effect.high]])
    print()
    if isinstance(result, Association):
        categories = next(iter(result.counts.values()))
        print_table(
            ["Group", *categories], ([group, *counts.values()] for group, counts in result.counts.items())
        )
        return
    groups = ([group, s.n, s.mean, s.sd, s.median, s.q1, s.q3] for group, s in result.groups.items())
    print_table(["Group", "n", "Mean", "SD", "Median", "Q1", "Q3"], groups)
    if result.post_hoc:
        print()
        pairs = (
            [
                f"{p.first} - {p.second}",
                p.p_value,
                p.adjusted_p_value,
                p.effect.value,
                p.effect.low,
                p.effect.high,
            ]
            for p in result.pairs
        )
        print_table([result.post_hoc, *columns[:2], result.pairs[0].effect.name, *columns[3:]], pairs)
    for note in result.notes:
        print(note)
