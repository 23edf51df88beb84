"""The sections that answer a clinician's questions: change, decisions, more data, fewer sensors and sites."""

from analysis.i18n import joined, tr, tr_plural
from analysis.learning.card.schema import (
    ChangeAgreement,
    ComparedModel,
    LearningCurve,
    LowerBackResults,
    ModelCard,
    ValidationScore,
    leading_score,
    main_score,
    metric_of,
)
from analysis.learning.card.verdict import with_interval
from analysis.learning.harmonisation import MIN_PARTICIPANTS_PER_BATCH
from analysis.learning.report import figures
from analysis.learning.report.scores import INTERVALS_NOTE, gain_column, metric_title, score_table
from analysis.learning.report.view import CardView
from analysis.report.blocks import Cell, Facts, Figure, Number, Paragraph, Section, Table
from analysis.report.numbers import amount, fixed, percent
from analysis.report.plot import BLUE, GREY, VERMILION, Plot, axis_title, text

CLOSE_CORRELATION = 0.7
SMALL_GAIN_IN_AUC, SMALL_SHARE_OF_ERROR = 0.03, 0.1
CHANGE = tr("Does predicted change follow observed change?")
MORE_PARTICIPANTS = tr("Would more participants help?")
DECISIONS = tr("Decision curve")
LOWER_BACK = tr("Lower back alone")
HARMONISATION = tr("Harmonisation (ComBat)")
_WITHOUT_CONTROLS = tr("Controls are not included.")


def quoted(score: ValidationScore, unit: str) -> str:
    """The one metric by which a model is quoted, with its name."""
    if "auc" in (score["metrics"] or {}):
        return tr("AUC {auc}", auc=fixed(metric_of(score, "auc")))
    return tr("median absolute error {error}", error=amount(metric_of(score, "median_absolute_error"), unit))


def brief_performance(card: ModelCard, unit: str, *, lower_back: bool = False) -> str:
    """One sentence for wherever a model is named: its patients' result, with everyone's beside it."""
    patients: ValidationScore | None = card.get("patients")
    everyone = main_score(card)
    if lower_back and (other := card.get("lower_back")):
        patients, everyone = other["patients"], other["everyone"]
    if not patients:
        return tr("In all held-out participants: {result}.", result=quoted(everyone, unit))
    return tr(
        "In held-out patients: {patients}. With the controls included: {everyone}.",
        patients=quoted(patients, unit),
        everyone=quoted(everyone, unit),
    )


def change_answer(change: ChangeAgreement) -> str:
    if not change["metrics"]:
        return tr(
            "This cannot be judged, because too few participants have both {first} and {second}.",
            first=change["first"],
            second=change["second"],
        )
    r, interval = metric_of(change, "correlation"), change["confidence"]["correlation"]
    if r is None:
        return tr("This cannot be judged, because the observed or the predicted changes are all the same.")
    if (interval[0] if interval else r) <= 0:
        answer = tr("This has not been shown, so do not use the model to judge a participant's change.")
    elif r < CLOSE_CORRELATION:
        answer = tr("Only in part, so interpret one participant's predicted change with caution.")
    elif (metric_of(change, "mean_absolute_error") or 0) >= (metric_of(change, "error_of_no_change") or 0):
        answer = tr("It follows in direction, but its size is no more accurate than predicting no change.")
    else:
        answer = tr("Yes, it follows closely.")
    evidence = tr(
        "From {first} to {second}, the correlation is {r}.",
        first=change["first"],
        second=change["second"],
        r=with_interval(r, interval),
    )
    return joined([answer, evidence])


def curve_answer(curve: LearningCurve) -> str:
    """It rests on the 95% interval of what the second half of the participants added."""
    gain, is_auc = curve["gain"], curve["gain"]["metric"] == "auc"
    low, high = gain["confidence"] or (gain["value"], gain["value"])
    if high < (SMALL_GAIN_IN_AUC if is_auc else SMALL_SHARE_OF_ERROR * curve["values"][-1]):
        answer = tr("Probably not by much: the learning curve has nearly levelled off.")
    elif low > 0:
        answer = tr("Probably yes: the model was still improving as participants were added.")
    else:
        answer = tr("It is too early to tell: the learning curve is too uncertain.")
    size = with_interval(gain["value"], gain["confidence"])
    if is_auc:
        evidence = tr("Training on all of them instead of half gained {gain} in AUC.", gain=size)
    else:
        evidence = tr(
            "Training on all of them instead of half gained {gain} in mean absolute error.", gain=size
        )
    return joined([answer, evidence])


def answers(view: CardView) -> Facts | None:
    """The short answers, whose evidence is folded away below."""
    card, pairs = view.card, list[tuple[str, Cell]]()
    if agreement := card.get("change"):
        pairs.append((CHANGE, change_answer(agreement)))
    if curve := card.get("learning_curve"):
        pairs.append((MORE_PARTICIPANTS, curve_answer(curve)))
    if card.get("lower_back"):
        pairs.append((LOWER_BACK, brief_performance(card, view.unit, lower_back=True)))
    if without := card.get("harmonisation"):
        both = tr(
            "With harmonisation: {harmonised}. Without it: {plain}.",
            harmonised=quoted(leading_score(card), view.unit),
            plain=quoted(without["patients"] or without["everyone"], view.unit),
        )
        pairs.append((HARMONISATION, both))
    return Facts(pairs) if pairs else None


def change(view: CardView) -> Section:
    section = Section(tr("Change between time points"), key="change")
    if not (agreement := view.card.get("change")) or not agreement["metrics"]:
        return section
    labels = {
        "correlation": tr("Correlation of predicted and observed change"),
        "slope": tr("Predicted change per unit of observed change (ideally 1)"),
        "mean_observed": axis_title(tr("Mean observed change"), view.unit),
        "mean_predicted": axis_title(tr("Mean predicted change"), view.unit),
        "mean_absolute_error": axis_title(tr("Mean absolute error of the predicted change"), view.unit),
        "error_of_no_change": axis_title(tr("Mean absolute error of predicting no change"), view.unit),
    }
    cells: list[list[Cell]] = [
        [label, Number(metric_of(agreement, key), "decimals", *agreement["confidence"][key] or ())]
        for key, label in labels.items()
    ]
    title = tr("Change from {first} to {second}", first=agreement["first"], second=agreement["second"])
    method = tr("Both of a participant's sessions are predicted by a model that saw neither of them.")
    section.add(Table(title, ["", tr("Value")], cells, joined([method, _among(view), INTERVALS_NOTE])))
    if rows := [row for row in view.rows if "observed_change" in row.result]:
        plot = Plot(
            x_title=axis_title(tr("Observed change"), view.unit),
            y_title=axis_title(tr("Predicted change"), view.unit),
        )
        sizes = [
            size for row in rows for size in (row.result["observed_change"], row.result["predicted_change"])
        ]
        ends = [min(sizes), max(sizes)]
        plot.add("scatter", x=ends, y=ends, name=tr("Perfect agreement"), **figures.GUIDE)
        for place, group, own in figures.rows_by_group(view, figures.drawn_rows(rows)):
            x, y = (
                [row.result["observed_change"] for row in own],
                [row.result["predicted_change"] for row in own],
            )
            points = figures.linked_points(own)
            plot.add("scatter", x=x, y=y, name=text(group), marker=figures.marker(place), **points)
        note = figures.points_note(view, rows)
        section.add(Figure(tr("Predicted against observed change"), plot, note, wide=True))
    return section


def decisions(view: CardView) -> Section:
    section = Section(DECISIONS, key="decision-curve")
    if not (curve := view.card.get("decision_curve")):
        return section
    x, model, everyone = curve["thresholds"], curve["model"], curve["everyone"]
    plot = Plot(x_title=tr("Threshold probability"), y_title=tr("Net benefit"), height_px=380)
    plot.add("scatter", x=x, y=model, name=tr("This model"), mode="lines", line={"color": BLUE})
    dotted = {"color": VERMILION, "dash": "dot"}
    plot.add("scatter", x=x, y=everyone, name=tr("Act on everyone"), mode="lines", line=dotted)
    plot.add("scatter", x=[x[0], x[-1]], y=[0, 0], name=tr("Act on nobody"), **figures.GUIDE)
    top = max(*model, *everyone, 0.05)
    plot.arrange(xaxis={"tickformat": ".0%"}, yaxis={"range": [-0.25 * top, 1.1 * top]})
    answer = tr("At no threshold is the model better than acting on everyone or on nobody.")
    if span := useful_thresholds(x, model, everyone):
        answer = tr(
            "At thresholds from {low} to {high}, following the model has a higher net benefit than acting "
            "on everyone or on nobody.",
            low=percent(span[0]),
            high=percent(span[1]),
        )
    note = tr(
        "The threshold is the probability of {name} at which you would act. The curve has no confidence "
        "interval, and holds only where that class is as common as it is here.",
        name=view.classes[0],
    )
    figure = Figure(tr("Net benefit at each threshold"), plot, joined([note, _among(view)]), wide=True)
    section.add(Paragraph(answer), figure)
    return section


def useful_thresholds(thresholds: list[float], model: list[float], everyone: list[float]) -> list[float]:
    """The ends of the longest run of thresholds at which the model beats both simple policies, if any."""
    longest, run = list[float](), list[float]()
    for threshold, own, other in zip(thresholds, model, everyone, strict=True):
        run = [*run, threshold] if own > max(other, 0) + 1e-9 else []
        longest = max(longest, run, key=len)
    return [longest[0], longest[-1]] if len(longest) > 1 else []


def learning_curve(view: CardView) -> Section:
    section = Section(tr("Learning curve"), key="learning-curve")
    if not (curve := view.card.get("learning_curve")):
        return section
    metric = curve["gain"]["metric"]
    plot = Plot(x_title=tr("Participants in training"), y_title=metric_title(view, metric), height_px=320)
    name = tr("Linear baseline") if curve["of_baseline"] else tr("This model")
    x, line = curve["sizes"], {"color": GREY}
    plot.add(
        "scatter",
        x=x,
        y=curve["values"],
        name=name,
        mode="lines+markers",
        marker=figures.marker(0),
        line=line,
    )
    plot.arrange(
        yaxis={
            "range": [min(0.5, *curve["values"]), 1.02]
            if metric == "auc"
            else [0, 1.1 * max(curve["values"])]
        }
    )
    notes = [
        tr(
            "In each fold, the model is refitted on a random part of the training participants, with that "
            "fold's hyperparameters. The curve cannot show what better predictors would add."
        ),
        tr("This recipe is too slow to refit, so the curve is that of the linear baseline.")
        if curve["of_baseline"]
        else "",
        _among(view),
    ]
    section.add(
        Figure(tr("Held-out performance by size of the training data"), plot, joined(notes), wide=True)
    )
    return section


def lower_back(view: CardView) -> Section:
    section = Section(LOWER_BACK, key="lower-back")
    if results := view.card.get("lower_back"):
        purpose = tr(
            "A session that lacks a sensor which the main model needs is predicted by this second model, "
            "a regularised linear one. It leaves out the features that depend on the other sensors."
        )
        caution = tr(
            "These results come from the full recordings, in which the leg sensors, if worn, timed the "
            "strides. Alone, the lower back times them differently, so the real error may be larger."
        )
        section.add(
            Paragraph(purpose),
            _comparison(
                view,
                tr("With all sensors and with the lower back alone"),
                results,
                tr("All sensors"),
                LOWER_BACK,
            ),
            Paragraph(caution, "warning"),
            _lower_back_facts(view, results),
        )
    return section


def harmonisation(view: CardView) -> Section:
    section = Section(HARMONISATION, key="harmonisation")
    if not (results := view.card.get("harmonisation")):
        return section
    method = tr(
        "The sensor features were harmonised with ComBat, keeping the effects of group, age and sex. It was "
        "fitted on each fold's training rows, and no held-out row's group or outcome was used to adjust it."
    )
    limits = tr(
        "A site or kind of sensor that is new, or has fewer than {minimum} participants, is not adjusted. "
        "Nor is the site that leave-one-site-out validation leaves out, or a paper's own selection study.",
        minimum=MIN_PARTICIPANTS_PER_BATCH,
    )
    caution = tr(
        "A better result without harmonisation can mean that the model was recognising the site or sensor."
    )
    title, names = (
        tr("With and without harmonisation"),
        (tr("With harmonisation"), tr("Without harmonisation")),
    )
    section.add(
        Paragraph(method),
        _comparison(view, title, results, *names),
        Paragraph(joined([caution, limits]), "note"),
    )
    if count := results.get("too_small"):
        small = tr_plural(
            "{count} site or kind of sensor had too few participants, and was not adjusted.",
            "{count} sites or kinds of sensor had too few participants, and were not adjusted.",
            count=count,
        )
        section.add(Paragraph(small, "warning"))
    return section


def _lower_back_facts(view: CardView, results: LowerBackResults) -> Facts:
    unused = [view.label(key) for key in view.card["features"] if key not in results["features"]]
    facts: list[tuple[str, Cell]] = [(tr("Excluded predictors"), joined(unused, "; "))]
    if intervals := results.get("intervals"):
        coverage = tr("Coverage of the {level} prediction intervals", level=percent(intervals["level"]))
        facts.append((coverage, percent(intervals["coverage"])))
        facts.append((tr("Median width of the intervals"), amount(intervals["median_width"], view.unit)))
    return Facts(facts)


def _comparison(view: CardView, title: str, other: ComparedModel, own_name: str, other_name: str) -> Table:
    own = main_score(view.card)
    if view.sites:
        own["people"] = view.card["training"]["people"]
    scores = [(own_name, own), (other_name, other["everyone"])]
    if (patients := view.card.get("patients")) and other["patients"]:
        first = [(own_name, patients), (other_name, other["patients"])]
        scores = [
            *((tr("{model}: patients", model=name), score) for name, score in first),
            *((tr("{model}: with the controls", model=name), score) for name, score in scores),
        ]
    note = tr("All models are tested on the same folds. A positive gain favours this model.")
    return score_table(view, title, scores, note, INTERVALS_NOTE, more=[gain_column(view)])


def _among(view: CardView) -> str:
    return _WITHOUT_CONTROLS if view.card.get("patients") else ""
