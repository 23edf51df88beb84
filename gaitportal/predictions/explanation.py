"""One prediction as a clinician reads it: the value, its band, and each predictor's contribution."""

from dataclasses import dataclass
from functools import cached_property

from analysis.catalogue import FEATURES
from analysis.i18n import joined, tr
from analysis.learning.card.verdict import ONLY_WITH_CONTROLS, beats_chance
from analysis.learning.problem import Value
from analysis.learning.report.figures import labelled_rows
from analysis.learning.report.usefulness import brief_performance
from analysis.report.blocks import Number
from analysis.report.numbers import amount, number, percent, signed
from analysis.report.plot import BLACK, BLUE, GREY, VERMILION, Plot, axis_title, text, translucent
from analysis.scales import SCALES, Band
from gaitportal.measures.definitions import Measure
from gaitportal.predictions.labels import listed, value_text
from gaitportal.predictions.models import ModelVersion, Prediction

STEPS_DRAWN = 8
STEPS_DESCRIBED = 4
_SCALE_LIMIT = tr("The limit of the scale")


@dataclass(frozen=True)
class WaterfallStep:
    label: str
    size: float
    meaning: str = ""
    comparison: str = ""
    """How the value compares with the training mean."""


@dataclass(frozen=True)
class Explanation:
    """A classifier's results are percentages, and its steps are percentage points."""

    prediction: Prediction
    version: ModelVersion
    observed: Value = None
    """The target's value or class as it is recorded now."""

    @property
    def figure_text(self) -> str:
        """The predicted value or probability."""
        if not self.version.is_classifier:
            return number(self.prediction.value)
        if 1 <= self.result <= 99:
            return percent(self.prediction.probability)
        return tr("below 1%") if self.result < 1 else tr("above 99%")

    @property
    def interval(self) -> str:
        """A regression's 90% prediction interval."""
        return Number(self.prediction.value, "number", self.prediction.low, self.prediction.high).interval

    @property
    def performance(self) -> str:
        """The validated error or AUC of the model that made this prediction."""
        card, unit = self.version.shared_card, self.version.target.unit
        return brief_performance(card, unit, lower_back=self.prediction.lower_back_only)

    @property
    def only_separates_controls(self) -> str:
        """A warning if the model beats chance only when the controls are included."""
        patients = self.version.shared_card.get("patients")
        return (
            ONLY_WITH_CONTROLS
            if self.version.beats_baseline and patients and not beats_chance(patients)
            else ""
        )

    @property
    def predicted_class(self) -> Value:
        return self.version.class_label(self.prediction.predicted_class)

    @property
    def result(self) -> float:
        value = self.prediction.probability if self.version.is_classifier else self.prediction.value
        assert value is not None, "A prediction that is unavailable has no explanation."
        return value * self._factor

    @property
    def start(self) -> float:
        return (self.prediction.base or 0.0) * self._factor

    @property
    def band(self) -> Band | None:
        return self._band(self.prediction.value)

    @property
    def other_bands(self) -> list[Band]:
        """The bands that the interval also reaches."""
        ends = dict.fromkeys(map(self._band, (self.prediction.low, self.prediction.high)))
        return [band for band in ends if band and band != self.band]

    @property
    def misses_observed(self) -> bool:
        """Whether the recorded value lies outside the interval."""
        low, high = self.prediction.low, self.prediction.high
        if self.observed is None or low is None or high is None:
            return False
        return not low <= float(self.observed) <= high

    @property
    def imputed(self) -> str:
        return listed([self.version.measures[key].label for key in self.prediction.imputed])

    @cached_property
    def steps(self) -> list[WaterfallStep]:
        """The predictors that moved the prediction, the largest first. Those never named have no label."""
        parts = zip(self.version.predictors, self.prediction.inputs, self.prediction.shap, strict=True)
        ranked = sorted((part for part in parts if part[2]), key=lambda part: -abs(part[2]))
        return [
            self._step(measure, value, shap)
            if place <= STEPS_DRAWN
            else WaterfallStep("", shap * self._factor)
            for place, (measure, value, shap) in enumerate(ranked)
        ]

    @property
    def sentences(self) -> list[tuple[str, str]]:
        """The steps in words, each with what its measure means."""
        start = amount(self.start, "%" if self.version.is_classifier else self.version.target.unit)
        lines: list[tuple[str, str]] = [
            (tr("The model starts from {value}, its prediction for an average participant.", value=start), "")
        ]
        lines += [
            (joined([self._sentence(step), step.comparison]), step.meaning)
            for step in self.steps[:STEPS_DESCRIBED]
        ]
        if rest := self.steps[STEPS_DESCRIBED:]:
            total = WaterfallStep(tr("The sum of the other predictors"), sum(step.size for step in rest))
            lines.append((self._sentence(total), ""))
        if self.prediction.clipping:
            lines.append((self._sentence(WaterfallStep(_SCALE_LIMIT, self.prediction.clipping)), ""))
        return lines

    @property
    def waterfall(self) -> Plot:
        steps = self.steps[:STEPS_DRAWN]
        if rest := self.steps[STEPS_DRAWN:]:
            label = tr("{total} other predictors", total=len(rest)) if len(rest) > 1 else rest[0].label
            steps.append(WaterfallStep(label, sum(step.size for step in rest)))
        if self.prediction.clipping:
            steps.append(WaterfallStep(_SCALE_LIMIT, self.prediction.clipping))
        labels = [tr("Average participant"), *(step.label for step in steps), tr("This prediction")]
        plot, sizes = Plot(x_title=self._axis_title), [step.size for step in steps]
        plot.add(
            "waterfall",
            orientation="h",
            base=self.start,
            x=sizes,
            y=list(range(1, len(steps) + 1)),
            text=[signed(size, 2) for size in sizes],
            hovertext=[text(step.label) for step in steps],
            hoverinfo="text",
            textposition="outside",
            cliponaxis=False,
            increasing={"marker": {"color": BLUE}},
            decreasing={"marker": {"color": VERMILION}},
            connector={"line": {"color": GREY, "width": 1}},
        )
        ends = [self.start, self.result]
        plot.add(
            "scatter",
            x=ends,
            y=[0, len(steps) + 1],
            text=[number(end) for end in ends],
            mode="markers+text",
            textposition="middle right",
            hoverinfo="skip",
            cliponaxis=False,
            marker={"color": "#212529", "symbol": "diamond", "size": 11},
        )
        path = [self.start + sum(sizes[:count]) for count in range(len(sizes) + 1)]
        margin = 0.4 * (max(path) - min(path)) or 1.0  # Room for the bars' texts, on a phone too.
        reach = {"range": [min(path) - margin, max(path) + margin]}
        return plot.arrange(
            **labelled_rows(labels, row_px=38), xaxis=reach, showlegend=False, margin={"t": 8}
        )

    @property
    def on_its_scale(self) -> Plot:
        """The prediction with its interval, above the observed value."""
        plot, low, high = (
            Plot(x_title=self._axis_title, height_px=140),
            self.prediction.low,
            self.prediction.high,
        )
        points = {tr("Predicted"): self.result}
        if not self.version.is_classifier and self.observed is not None:
            points[tr("Observed")] = float(self.observed)
        if low is not None and high is not None:
            line = {"color": translucent(BLUE, 0.3), "width": 14}
            plot.add("scatter", x=[low, high], y=[0, 0], mode="lines", line=line, hoverinfo="skip")
        places = list(range(len(points)))
        marker = {
            "color": [BLUE, BLACK][: len(points)],
            "symbol": ["diamond", "circle"][: len(points)],
            "size": 13,
        }
        plot.add(
            "scatter",
            x=list(points.values()),
            y=places,
            mode="markers",
            marker=marker,
            hoverinfo="x",
            cliponaxis=False,
        )
        rows = {"tickvals": places, "ticktext": list(points), "range": [len(points) - 0.5, -0.5]}
        ends = [0.0, *points.values(), low or 0.0, high or 0.0]
        reach = [0.0, 100.0] if self.version.is_classifier else [1.1 * min(ends), 1.1 * max(ends)]
        return plot.arrange(xaxis={"range": reach}, yaxis=rows, showlegend=False, margin={"t": 4})

    @property
    def _axis_title(self) -> str:
        if classes := self.version.classes:
            return axis_title(tr("Probability of {name}", name=classes[0]), "%")
        return axis_title(self.version.target.label, self.version.target.unit)

    @property
    def _factor(self) -> float:
        return 100.0 if self.version.is_classifier else 1.0

    def _band(self, value: float | None) -> Band | None:
        scale = SCALES.get(self.version.target.key)
        return scale.band(value) if scale and value is not None else None

    def _step(self, measure: Measure, value: Value, shap: float) -> WaterfallStep:
        shown = tr("imputed") if measure.key in self.prediction.imputed else value_text(measure, value)
        meaning = FEATURES[measure.feature].meaning if measure.feature in FEATURES else ""
        mean = self.version.shared_card.get("means", {}).get(measure.key)
        comparison = ""
        if mean is not None and value is not None and value != mean:
            comparison = tr("It is above average.") if float(value) > mean else tr("It is below average.")
        label = joined([measure.label, " (", shown, ")"], "")
        return WaterfallStep(label, shap * self._factor, meaning, comparison)

    def _sentence(self, step: WaterfallStep) -> str:
        unit = tr("percentage points") if self.version.is_classifier else self.version.target.unit
        size = amount(abs(step.size), unit, 2)
        if step.size > 0:
            return tr("{name} raises the prediction by {size}.", name=step.label, size=size)
        return tr("{name} lowers the prediction by {size}.", name=step.label, size=size)
