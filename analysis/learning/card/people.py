"""The parts that hold people's data: out-of-fold predictions, and the rows that a stored model needs."""

import numpy as np

from analysis.learning.card.outcomes import Outcomes
from analysis.learning.experiment import WHOLE
from analysis.learning.explanation import by_predictor, clip, explain_probability, explain_value
from analysis.learning.intervals import out_of_fold_margins
from analysis.learning.prediction import MODEL_FORMAT
from analysis.learning.problem import Json


def out_of_fold_rows(outcomes: Outcomes) -> list[Json]:
    """One entry a row. `values` and `shap` follow the order of the report's `features`."""
    data, problem = outcomes.data, outcomes.problem
    labels = {role: data.labels(getattr(problem, role)) for role in ("site", "group", "sex")}
    values = [[p.read(value) for value in data.table[p.name].tolist()] for p in data.predictors]
    explained, outcome = _explanations(outcomes), _outcomes(outcomes)
    return [
        {
            "row": data.row_ids[row],
            "participant": data.participants[row],
            **{role: column[row] for role, column in labels.items()},
            "fold": outcomes.main.folds[row],
            **explained[row],
            **outcome[row],
            "values": [column[row] for column in values],
            "imputed": [
                p.name for p, column in zip(data.predictors, values, strict=True) if column[row] is None
            ],
        }
        for row in range(len(data.row_ids))
    ]


def stored_model(outcomes: Outcomes) -> Json:
    data, problem, main = outcomes.data, outcomes.problem, outcomes.main
    models = [outcomes.step(main, fold)["model"] for fold in main.numbers]
    if data.classes:
        lines = [outcomes.line(main, fold) for fold in main.numbers]
        models = [model | {"calibration": line} for model, line in zip(models, lines, strict=True)]
    rows: list[Json] = [
        {"row": row, "participant": participant, "fold": fold}
        for row, participant, fold in zip(data.row_ids, data.participants, main.folds, strict=True)
    ]
    for row, x, y, predicted in zip(rows, data.sample.x, data.sample.y, outcomes.nested.value, strict=True):
        if not data.classes:
            row["residual"] = abs(y - predicted)
        elif main.recipe.classifiers:
            row |= {"x": x, "y": y}
    pooled = {
        "format": MODEL_FORMAT,
        "task": problem.task,
        "target": problem.target,
        "recipe": problem.recipe,
        "participant": problem.participant,
        "classes": data.classes,
        "scale_range": problem.scale_range,
        "predictors": data.predictors,
        "final": models.pop(main.numbers.index(WHOLE)),
        "folds": [{key: value for key, value in model.items() if key != "mean"} for model in models],
    }
    return {"pooled": pooled, "rows": rows}


def _explanations(outcomes: Outcomes) -> dict[int, Json]:
    data, main, explained = outcomes.data, outcomes.main, {}
    for step in outcomes.fold_steps(main):
        shapley = by_predictor(np.array(step["shapley"], dtype=float), data.predictors)
        line = outcomes.line(main, step["fold"])
        for row, own in zip(np.flatnonzero(main.folds == step["fold"]).tolist(), shapley, strict=True):
            if data.classes:
                explained[row] = explain_probability(step["base"], own, line, data.classes)
            else:
                explained[row] = explain_value(step["base"], own, outcomes.problem.scale_range)
    return explained


def _outcomes(outcomes: Outcomes) -> list[Json]:
    y, nested, classes = outcomes.sample.y, outcomes.nested, outcomes.data.classes
    if classes and nested.score is not None:
        return [
            {"observed": classes["positive" if truth else "negative"], "probability": value, "score": score}
            for truth, value, score in zip(y, nested.value, nested.score, strict=True)
        ]
    margins = out_of_fold_margins(np.abs(y - nested.value), outcomes.sample.people)
    lows, highs = (clip(nested.value + side * margins, outcomes.problem.scale_range) for side in (-1, 1))
    return [
        {"observed": truth, "predicted": value, "low": low, "high": high}
        for truth, value, low, high in zip(y, nested.value, lows, highs, strict=True)
    ]
