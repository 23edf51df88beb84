"""Which predictors a model leans on."""

from gaitportal.charts.figures import axis_title
from gaitportal.core.templatetags.pages import number
from gaitportal.predictions.card import figures
from gaitportal.predictions.card.blocks import Block, Chart, Section, Table, Text, percent
from gaitportal.predictions.card.reading import Reading

LEADING = 12
DEPENDENCE_PLOTS = 4
MAX_POINTS = 600


def explanation(reading: Reading, feature: str) -> Section:
    ranked = [entry for entry in reading.card["shap"] if entry["mean_absolute"]]
    keys, means = ([entry[key] for entry in ranked[:LEADING]] for key in ("feature", "mean_absolute"))
    blocks: list[Block | None] = [
        Text(
            "A SHAP value is how far one predictor moved one prediction. It describes the model, not a "
            "cause, and predictors that go together share their credit."
        )
    ]
    if keys:
        figure = figures.bars([*map(reading.label, keys)], means, axis_title("Mean |SHAP|", reading.unit))
        note = f"The first {len(keys)} of {len(reading.card['features'])} predictors; {reading.pooled_count}."
        blocks.append(Chart("Mean SHAP values", figure, note))
        blocks += _by_session(reading, keys, feature)
    blocks = [blocks[0], _coefficients(reading), *blocks[1:], _every_predictor(reading)]
    return Section("What drives it", blocks, picks_feature=bool(keys and reading.rows))


def _by_session(reading: Reading, keys: list[str], feature: str) -> list[Chart]:
    rows = reading.rows[:: len(reading.rows) // MAX_POINTS + 1]
    if not rows:
        return []
    sample = "" if len(rows) == len(reading.rows) else f", an even sample of {len(reading.rows)}"
    note = f"Out of fold; {reading.count(rows)}{sample}."
    charts = [Chart("SHAP summary", figures.shap_summary(reading, keys, rows), note)]
    wanted = [feature] if feature in reading.card["features"] else []
    for key in list(dict.fromkeys(wanted + keys))[:DEPENDENCE_PLOTS]:
        known = [row for row, value in zip(rows, reading.cells(key, rows), strict=True) if value is not None]
        figure = figures.dependence(reading, key, known)
        charts.append(Chart(f"Dependence: {reading.label(key)}", figure, reading.count(known)))
    return charts


def _coefficients(reading: Reading) -> Chart | None:
    entries = reading.card["coefficients"]
    if not entries:
        return None
    note = (
        f"The largest {len(entries[:LEADING])} of {len(entries)}; n = {reading.card['folds']} folds. "
        "A box is the middle half of the folds, and its whiskers reach the extremes."
    )
    return Chart("Coefficients across folds", figures.coefficients(reading, entries[:LEADING]), note, True)


def _every_predictor(reading: Reading) -> Table:
    means = {entry["feature"]: number(entry["mean_absolute"]) for entry in reading.card["shap"]}
    header = ["Predictor", axis_title("Mean |SHAP|", reading.unit)]
    body = [[reading.label(key), mean] for key, mean in means.items()]
    if entries := reading.card["coefficients"]:
        header += ["Final coefficient", "Lowest", "Median", "Highest", "Folds that keep it"]
        body = [
            [
                reading.label(entry["feature"], entry["level"]),
                means[entry["feature"]],
                *(number(entry[key]) for key in ("final", "min", "median", "max")),
                percent(entry["share_nonzero"]),
            ]
            for entry in entries
        ]
    return Table("Every predictor", header, body, folded=True)
