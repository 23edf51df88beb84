"""One measure of one participant over time, and the verdict on its change."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from analysis.catalogue import FEATURES
from analysis.i18n import tr
from analysis.scales import Band, IndividualChange, Threshold, judge_change, judge_difference
from gaitportal.measures.definitions import Measure
from gaitportal.measures.methods import method_labels, value_methods
from gaitportal.measures.models import FeatureOrigin
from gaitportal.progress.cutoff_lines import CutoffLine
from gaitportal.progress.group_ranges import GroupRange
from gaitportal.progress.span import VisitSpan
from gaitportal.scores.entries import subscales
from gaitportal.scores.models import Score
from gaitportal.studies.models import Session

# The share by which two records may differ in length before a length-dependent feature is in doubt.
DURATION_TOLERANCE = 0.1


@dataclass(frozen=True)
class TrendPoint:
    session: Session
    value: float | None
    gap: str = ""
    """Shown in place of a value: a category, "unable" and so on."""
    group: GroupRange | None = None
    unable: bool = False
    """The participant could not do the test. That is a result, and worse than any value."""


@dataclass(frozen=True)
class AbilityChange:
    """A change to or from being unable to do a test. It has a direction, but no size."""

    direction: str
    summary: str
    difference: None = None
    mdc: None = None
    mcid: None = None
    beyond_error: None = None
    important: None = None

    @property
    def moved(self) -> bool:
        return self.direction != "unchanged"

    @property
    def worsened(self) -> bool:
        return self.direction == "worsened"


# By whether the participant was unable at the earlier and at the later session.
ABILITY_CHANGES = {
    (False, True): AbilityChange("worsened", tr("Worse (became unable to do the test)")),
    (True, False): AbilityChange("improved", tr("Better (became able to do the test)")),
    (True, True): AbilityChange("unchanged", tr("Unable to do the test at both sessions")),
}


@dataclass
class Trend:
    measure: Measure
    points: list[TrendPoint]
    before: TrendPoint | None = None
    after: TrendPoint | None = None
    change: IndividualChange | AbilityChange | None = None
    mdc: Threshold | None = None
    mcid: Threshold | None = None
    subscales: list[tuple[str, IndividualChange]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    lines: list[CutoffLine] = field(default_factory=list)
    withheld_line: str = ""
    """Why a published cut-off is not among the lines."""

    @property
    def measured(self) -> list[TrendPoint]:
        return [point for point in self.points if point.value is not None]

    @property
    def citations(self) -> list[str]:
        return [line.source for line in self.lines if not line.adopted]

    @property
    def ability_changed(self) -> bool:
        return bool(self.before and self.after and self.before.unable != self.after.unable)

    @property
    def stands_out(self) -> bool:
        return bool(self.change and self.change.moved)

    @property
    def moved_direction(self) -> str:
        """The direction of a change that stands out, and otherwise nothing."""
        return self.change.direction if self.change and self.change.moved else ""

    @property
    def rank(self) -> tuple[int, bool]:
        """Every worsening before any improvement, each led by a change in ability; the unjudged last."""
        if self.change is None:
            return 4, False
        if self.stands_out:
            return (0 if self.change.worsened else 1), not self.ability_changed
        return (2 if self.measure.kind == "scale" or self.mdc else 3), False

    @property
    def band(self) -> Band | None:
        """The scale's band of the latest value shown."""
        scale = self.measure.scale
        latest = self.after or next(reversed(self.measured), None)
        return scale.band(latest.value) if scale and latest and latest.value is not None else None

    def compare(self, span: VisitSpan) -> None:
        """Judge the change between the span's ends, and note results that the two ends do not show."""
        results = {p.session: p for p in self.points if p.value is not None or p.unable}
        ends = span.ends(results)
        if len(ends) < 2:
            return
        before, after = results[ends[0]], results[ends[1]]
        if before.unable and after.unable and span.start is None:
            # An ability that was gained and then lost again is a loss.
            before = next((point for point in self.measured if point.session in span.sessions), before)
        self.before, self.after = before, after
        if before.value is None or after.value is None:
            self.change = ABILITY_CHANGES[before.unable, after.unable]
        elif scale := self.measure.scale:
            self.mdc, self.mcid = scale.mdc, scale.mcid
            self.change = judge_change(scale, before.value, after.value)
        else:
            size = self.mdc.improvement if self.mdc else None
            self.change = judge_difference(before.value, after.value, better=self.measure.better, mdc=size)
        later = self.points[self.points.index(after) + 1 :]
        self.cautions += [
            tr("At {time_point}: {result}.", time_point=point.session.time_point, result=point.gap)
            for point in self.points
            if point.session in span.sessions
            and point not in (before, after)
            and (point.unable or (point.gap and point in later))
        ]

    def compare_scores(self, scores: Mapping[int, Score]) -> None:
        """Add the subscales' changes, and a caution where the test was not done the same way."""
        if not (self.before and self.after and (scale := self.measure.scale)):
            return
        first, last = scores[self.before.session.pk], scores[self.after.session.pk]
        before, after = subscales(first), subscales(last)
        for part in scale.subscales:
            was, now = before[part.key], after[part.key]
            if was is not None and now is not None:
                self.subscales.append((part.label, judge_change(scale, was, now, subscale=part.key)))
        aids = {score.details.get("aid") for score in (first, last)}
        if len(aids - {None}) > 1:
            self.cautions.append(tr("The walking aid differed."))

    def compare_origins(self, origins: Mapping[int, FeatureOrigin]) -> None:
        """Add a caution for each difference in how the two values were obtained."""
        if not (self.before and self.after):
            return
        first, last = origins.get(self.before.session.pk), origins.get(self.after.session.pk)
        if first is None or last is None:
            return
        aspects = {
            "device": tr("The sensor model differed."),
            "positions": tr("The sensor positions differed."),
            "algorithm_version": tr("The algorithm version differed."),
        }
        differing: list[str] = [
            words for name, words in aspects.items() if getattr(first, name) != getattr(last, name)
        ]
        differing += self._method_cautions(first, last, origins.values())
        lengths = [origin.duration_s for origin in (first, last) if origin.duration_s]
        if (
            FEATURES[self.measure.feature].grows_with_duration
            and lengths
            and max(lengths) > min(lengths) * (1 + DURATION_TOLERANCE)
        ):
            differing.append(tr("The length of the recording differed."))
        if first.imported != last.imported:
            self.cautions.append(tr("One value was imported and the other was extracted from a recording."))
        else:
            self.cautions += differing

    def _method_cautions(
        self, first: FeatureOrigin, last: FeatureOrigin, charted: Iterable[FeatureOrigin]
    ) -> list[str]:
        was, now, *others = (value_methods(self.measure.feature, o.setups) for o in (first, last, *charted))
        if was != now:
            caution = tr(
                "The method differed, so the values are not interchangeable: first {was}, then {now}.",
                was=method_labels(was),
                now=method_labels(now),
            )
            return [caution]
        every = now.union(*others)
        mixed = tr("The chart mixes different methods: {methods}.", methods=method_labels(every))
        return [mixed] if len(every) > 1 else []
