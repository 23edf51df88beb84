"""What a scale definition holds."""

from dataclasses import dataclass
from typing import Literal

Direction = Literal["higher", "lower"]


@dataclass(frozen=True)
class Item:
    """One rating, a whole number from 0 to `maximum`. Items of one `task` share a row of the form."""

    key: str
    task: str
    maximum: int
    facet: str = ""
    subscale: str = ""
    # Items that share a `pair` are the two sides of one test: both are needed, and the lower one counts.
    pair: str = ""
    hint: str = ""

    @property
    def label(self) -> str:
        return f"{self.task}: {self.facet.lower()}" if self.facet else self.task


@dataclass(frozen=True)
class Subscale:
    key: str
    label: str
    maximum: int


@dataclass(frozen=True)
class Detail:
    """A fact recorded beside a score and never scored: one of `choices`, or a positive number."""

    key: str
    label: str
    unit: str = ""
    choices: tuple[str, ...] = ()
    maximum: float = 600


@dataclass(frozen=True)
class Threshold:
    """A published minimal detectable change (MDC) or minimal clinically important difference (MCID).

    `improvement` and `worsening` are sizes of change, both positive; None where the source gives none.
    `high_baseline` is (baseline, size): above that baseline, that size applies in place of both.
    """

    kind: Literal["mdc", "mcid"]
    improvement: float | None
    worsening: float | None
    population: str
    source: str
    default: bool = False
    subscale: str = ""
    note: str = ""
    high_baseline: tuple[float, float] | None = None

    def size(self, *, improved: bool, baseline: float) -> float | None:
        """The change that meets this threshold, in the given direction and from the given baseline."""
        if self.high_baseline and baseline > self.high_baseline[0]:
            return self.high_baseline[1]
        return self.improvement if improved else self.worsening


@dataclass(frozen=True)
class Band:
    """A named range of totals: more than `above` and at most `up_to`, either of which may be open."""

    key: str
    label: str
    above: float | None
    up_to: float | None
    source: str


@dataclass(frozen=True)
class Scale:
    """A clinical scale or timed test.

    `values` lists every valid total of a rated scale; it is empty for a measurement or a count, whose
    `maximum` is only the limit of the possible. A value outside `plausible` is valid but worth a second look.
    """

    key: str
    label: str
    unit: str
    minimum: float
    maximum: float
    better: Direction
    version: str = "1"
    values: tuple[float, ...] = ()
    whole: bool = True
    ordinal: bool = False
    above_minimum: bool = False
    allows_unable: bool = False
    plausible: tuple[float, float] | None = None
    items: tuple[Item, ...] = ()
    subscales: tuple[Subscale, ...] = ()
    details: tuple[Detail, ...] = ()
    thresholds: tuple[Threshold, ...] = ()
    bands: tuple[Band, ...] = ()
    note: str = ""
    diagnosis: str = ""
    """Either pd or ms, for a scale that is expected only of people with that disease."""

    @property
    def mdc(self) -> Threshold | None:
        """The default minimal detectable change of the total."""
        return self.threshold("mdc")

    @property
    def mcid(self) -> Threshold | None:
        """The default minimal clinically important difference of the total."""
        return self.threshold("mcid")

    def threshold(self, kind: str, subscale: str = "") -> Threshold | None:
        wanted = (kind, subscale, True)
        return next((t for t in self.thresholds if (t.kind, t.subscale, t.default) == wanted), None)

    def band(self, total: float) -> Band | None:
        """The band that a total, observed or predicted, falls in."""
        for band in self.bands:
            if (band.above is None or total > band.above) and (band.up_to is None or total <= band.up_to):
                return band
        return None

    @property
    def valid_values(self) -> str:
        """The valid totals in words."""
        if self.values and not self.whole:
            return "one of " + ", ".join(f"{value:g}" for value in self.values)
        if self.whole:
            return f"a whole number from {self.minimum:g} to {self.maximum:g}"
        if self.above_minimum:
            return f"a number above {self.minimum:g} and at most {self.maximum:g} {self.unit}"
        return f"a number from {self.minimum:g} to {self.maximum:g} {self.unit}"
