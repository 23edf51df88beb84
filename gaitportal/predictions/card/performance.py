"""How good a model is, for whom, and whether something simpler would do."""

from gaitportal.core.templatetags.pages import number
from gaitportal.predictions.card import figures
from gaitportal.predictions.card.blocks import (
    Block,
    Chart,
    Facts,
    Section,
    Table,
    Text,
    fixed,
    p_value,
    percent,
)
from gaitportal.predictions.card.reading import Reading
from gaitportal.predictions.card.scores import METRICS, by_name, gain_cell, gain_title, score_table

_NARROW_GROUP = "In a group whose values hardly vary, R² can be below zero though the error is small."
_INTERVALS = "Small figures are 95% confidence intervals."


def baseline_table(reading: Reading, *, brief: bool = False) -> Table:
    card = reading.card
    scores = [
        (f"This model: {card['recipe_label']}", card),
        (
            f"No features: {card['baselines']['no_features']['label'].lower()}",
            card["baselines"]["no_features"],
        ),
        (card["baselines"]["linear"]["label"], card["baselines"]["linear"]),
    ]
    scores = [
        (name, {key: score.get(key) for key in ("metrics", "confidence", "gain")}) for name, score in scores
    ]
    note = f"{card['validation']}; {reading.pooled_count}. {_INTERVALS}"
    if card["recipe"] == "default":
        note += " This recipe is the plain linear baseline itself."
    more = [(gain_title(reading), gain_cell)]
    return score_table(reading, "Beside the two baselines", scores, note=note, brief=brief, more=more)


def main_chart(reading: Reading) -> Chart | None:
    if reading.version.is_classifier:
        return Chart("ROC curve", figures.roc([("This model", reading.card["roc"])]), reading.pooled_count)
    if not reading.rows:
        return None
    figure = figures.predicted_against_observed(reading)
    return Chart("Predicted against observed", figure, reading.count(reading.rows), wide=True)


def headline(reading: Reading) -> Section:
    blocks: list[Block | None] = [baseline_table(reading), main_chart(reading)]
    if reading.version.is_classifier and reading.rows:
        figure = figures.probabilities(reading)
        blocks.append(Chart("Probability by observed class", figure, reading.count(reading.rows)))
    if counts := reading.card.get("confusion"):
        positive, negative = (reading.card["classes"][side] for side in ("positive", "negative"))
        body = [
            [positive, counts["true_positive"], counts["false_negative"]],
            [negative, counts["false_positive"], counts["true_negative"]],
        ]
        header = ["Observed", f"Called {positive}", f"Called {negative}"]
        blocks.append(Table("Sessions by class", header, body, "A probability above 50% is called positive."))
    return Section("How well it predicts people it has not seen", blocks)


def calibration(reading: Reading) -> Section:
    line, intervals = reading.card["calibration"], reading.card.get("intervals")
    facts = [("Slope (ideally 1)", fixed(line["slope"])), ("Intercept (ideally 0)", fixed(line["intercept"]))]
    if intervals:
        facts += [
            (
                f"Observed values inside their {percent(intervals['level'])} interval",
                percent(intervals["coverage"]),
            ),
            ("Median width of an interval", f"{number(intervals['median_width'])} {reading.unit}"),
        ]
    note = f"Sessions are ordered by their prediction and put in bins of equal size; {reading.pooled_count}."
    return Section(
        "Calibration",
        [Facts(facts), Chart("Observed against predicted, in bins", figures.calibration(reading), note)],
    )


def subgroups(reading: Reading) -> Section:
    card, sites = reading.card, reading.version.site_results if reading.is_admin else {}
    elsewhere = [("Every site together", card["leave_site_out"])] if card["leave_site_out"] else []
    left_out = elsewhere + by_name(sites.get("left_out", []))
    narrow = "" if reading.version.is_classifier else _NARROW_GROUP
    return Section(
        "By group, sex and site",
        [
            score_table(reading, "By group", by_name(card["by_group"]), note=narrow),
            score_table(reading, "By sex", [(s["name"].capitalize(), s) for s in card["by_sex"]]),
            score_table(reading, "By site", by_name(sites.get("error", [])), note="Seen by admins alone."),
            score_table(
                reading,
                "Leaving one site out",
                left_out,
                note="Each site is predicted by a model trained on the others: what a new site can expect.",
            ),
            None if elsewhere else Text("Leaving one site out needs enough people at two sites or more."),
        ],
    )


def checks(reading: Reading) -> Section:
    card = reading.card
    alone = [(reading.labels.get(s["name"], s["name"].capitalize()), s) for s in card["confounders"]]
    note = f"If one of these does about as well as the model, the features may add little. {_INTERVALS}"
    if reading.version.is_classifier:
        note += (
            " An AUC below 0.5 means that nothing was learnt: a chance imbalance among the people trained on "
            "is reversed among those held out."
        )
    blocks: list[Block] = [
        score_table(reading, "What the confounders predict by themselves", alone, note=note)
    ]
    if test := card["permutation"]:
        metric = METRICS[test["metric"]][0]
        blocks += [
            Facts(
                [
                    ("Permutation test: p", p_value(test["p_value"])),
                    ("Runs on a shuffled target", test["runs"]),
                    (f"{metric} on the real target", fixed(test["observed"])),
                ]
            ),
            Chart(
                "Permutation test",
                figures.permutations(test, metric),
                f"n = {test['runs']} runs, each of the whole procedure, selection and tuning included.",
            ),
        ]
    else:
        blocks.append(Text("No permutation test was asked for."))
    return Section("Could it be something else?", blocks)
