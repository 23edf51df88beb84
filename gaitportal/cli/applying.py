"""The runs of `analyze predict` and `analyze validate`."""

import argparse
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.learning import columns
from analysis.learning.encoding import as_number
from analysis.learning.problem import label
from analysis.portable.description import file_cautions
from analysis.portable.files import read_model_at
from analysis.portable.report import external_verdict, validation_sections
from analysis.portable.schema import FileTarget, ModelFile
from analysis.portable.scoring import FilePredictions, predict_table
from analysis.portable.validation import Observations, looks_like_training_data, validate
from analysis.readers.tables import find_column
from gaitportal.cli.output import print_json, print_report, print_table, print_warning
from gaitportal.cli.tables import column, load_table, numbers, unable

FAR_FROM_TRAINING_SD = 4


@dataclass(frozen=True)
class AppliedModel:
    model: ModelFile
    table: pd.DataFrame
    participants: list[str | None]
    predicted: FilePredictions
    reasons: list[str]
    """Why each row has no prediction; empty if it has one."""
    warnings: list[str]

    def row(self, place: int) -> dict[str, object]:
        """With the keys that `regress` and `classify` give."""
        predicted, classes, value = self.predicted, self.model.target.classes, self.predicted.value[place]
        row: dict[str, object] = {"row": str(place + 1), "participant": self.participants[place]}
        if classes:
            name = None if self.reasons[place] else classes[int(value <= 0.5)]
            row |= {"predicted": name, "probability": value, "score": value}
        else:
            row |= {"predicted": value, "low": predicted.low[place], "high": predicted.high[place]}
        gaps = zip(self.model.predictors, np.isnan(predicted.inputs[place]), strict=True)
        return row | {
            "base": predicted.base,
            "shap": predicted.shap[place],
            "clipping": predicted.clipping[place],
            "imputed": [] if self.reasons[place] else [each.name for each, is_gap in gaps if is_gap],
            "unavailable": self.reasons[place] or None,
        }

    @property
    def heading(self) -> dict[str, object]:
        classes = self.model.target.classes
        return {
            "task": "classification" if classes else "regression",
            "target": self.model.target.name,
            "classes": dict(zip(("positive", "negative"), classes, strict=True)) if classes else None,
            "features": [each.name for each in self.model.predictors],
            "warnings": self.warnings,
        }


def run_predict(arguments: argparse.Namespace) -> None:
    applied = _apply(arguments)
    if all(applied.reasons):
        raise InputError(f"No row can be predicted. Row 1: {applied.reasons[0]}.")
    rows = [applied.row(place) for place in range(len(applied.table))]
    _warn(applied.warnings)
    if arguments.json:
        print_json({**applied.heading, "predictions": rows})
        return
    classes = applied.model.target.classes
    shown = {"row": "Row", **({"participant": "Participant"} if arguments.participant else {})}
    shown["predicted"] = "Predicted"
    shown |= (
        {"probability": f"Probability of {classes[0]}"} if classes else {"low": "90% low", "high": "90% high"}
    )
    print_table(list(shown.values()), ([row[key] for key in shown] for row in rows))
    print("\nFor research only. --json gives each row's SHAP values.")


def run_validate(arguments: argparse.Namespace) -> None:
    applied = _apply(arguments)
    model, table = applied.model, applied.table
    y = _observed(model.target, table, column(table, arguments.target))
    reasons = [
        "no participant" if code is None else "no target value" if np.isnan(value) else reason
        for code, value, reason in zip(applied.participants, y, applied.reasons, strict=True)
    ]
    y[[bool(reason) for reason in reasons]] = np.nan
    people = [str(code).casefold() for code in applied.participants]
    results = validate(model, applied.predicted, Observations(y, people), arguments.seed)
    if looks_like_training_data(model, results):
        applied.warnings.append(
            "This looks like the model's own training table, so the results are optimistic."
        )
    if left_out := sum(map(bool, reasons)):
        applied.warnings.append(f"Rows left out for lack of a target, participant or prediction: {left_out}.")
    if not arguments.participant:
        applied.warnings.extend(
            f"{name!r} repeats, yet each row is taken as a different participant. If it identifies "
            "participants, the intervals are too narrow: give it as --participant."
            for name in table
            if columns.is_identifier(table[name]) and table[name].dropna().duplicated().any()
        )
    _warn(applied.warnings)
    if not arguments.json:
        print_report(replace(each, folded=False) for each in validation_sections(model, results))
        print("\nFor research only. --json gives each row's prediction and SHAP values.")
        return
    classes = model.target.classes
    rows = [
        applied.row(place) | {"observed": classes[int(value == 0)] if classes else value}
        for place, value in enumerate(y)
        if not reasons[place]
    ]
    unused = [
        {"row": str(place + 1), "participant": applied.participants[place], "reason": reason}
        for place, reason in enumerate(reasons)
        if reason
    ]
    pooled = {
        key: value for key, value in results.items() if key not in ("by_group", "by_site", "imputed_rows")
    }
    verdict = {"text": external_verdict(model, results).text}
    print_json({**applied.heading, "verdict": verdict, **pooled, "predictions": rows, "left_out": unused})


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print_warning(warning)


def _apply(arguments: argparse.Namespace) -> AppliedModel:
    model = read_model_at(arguments.model)
    table = load_table(arguments, text_columns=[arguments.participant])
    if table.empty:
        raise InputError("The table has no rows.")
    codes = table[column(table, arguments.participant)] if arguments.participant else range(1, len(table) + 1)
    reasons = [""] * len(table)
    found = {each.name: column(table, each.name) for each in model.predictors if _has(table, each.name)}
    cells = {}
    for each in (each for each in model.predictors if each.name in found):
        name = found[each.name]
        cells[each.name] = numbers(table, name, allow_unable=True) if each.levels is None else table[name]
        for place in np.flatnonzero(unable(table, name)) if each.levels is None else ():
            reasons[place] = f"unable to do the test in {name!r}"
    inputs = pd.DataFrame(cells, index=table.index, dtype=object)
    inputs.loc[[bool(reason) for reason in reasons]] = None
    predicted = predict_table(model, inputs)
    for place in np.flatnonzero(np.isnan(predicted.value)):
        reasons[place] = reasons[place] or "no predictor has a usable value"
    warnings = [*file_cautions(model), *_input_warnings(model, inputs, predicted)]
    return AppliedModel(model, table, [label(code) for code in codes], predicted, reasons, warnings)


def _has(table: pd.DataFrame, name: str) -> bool:
    try:
        find_column(table.columns, name)
    except InputError:
        return False
    return True


def _input_warnings(model: ModelFile, inputs: pd.DataFrame, predicted: FilePredictions) -> list[str]:
    warnings = []
    for each, values in zip(model.predictors, predicted.inputs.T, strict=True):
        known = values[~np.isnan(values)]
        levels = set() if each.levels is None else {label(cell) for cell in inputs[each.name]}
        if unknown := sorted(repr(level) for level in levels - {None, *(each.levels or ())}):
            warnings.append(
                f"The model does not know {', '.join(unknown[:5])} in {each.name!r}, so it is imputed."
            )
        elif not known.size:
            warnings.append(f"{each.name!r} is empty, so it is imputed in every row.")
        elif each.spread and abs(np.median(known) - each.spread.mean) > FAR_FROM_TRAINING_SD * each.spread.sd:
            warnings.append(
                f"{each.name!r} is typically {np.median(known):.4g} here, but its training mean is "
                f"{each.spread.mean:.4g}. Check its unit."
            )
    return warnings


def _observed(target: FileTarget, table: pd.DataFrame, name: str) -> np.ndarray:
    """The target's numbers, or 1 for the positive class and 0 for the negative one."""
    labels = [label(value) for value in table[name]]
    present = sorted({each for each in labels if each is not None})
    if target.classes:
        sides = {each: _side(target.classes, each) for each in present}
        if target.threshold is not None and all(as_number(each) is not None for each in present):
            sign = 1 if target.direction == "at_least" else -1
            sides = {each: float(sign * (float(each) - target.threshold) >= 0) for each in present}
        elif target.classes[1] == f"not {target.classes[0]}" and 1.0 in sides.values():
            sides = {each: side or 0.0 for each, side in sides.items()}
        if other := [repr(each) for each, side in sides.items() if side is None]:
            raise InputError(
                f"The model's classes are {target.classes[0]!r} and {target.classes[1]!r}, but "
                f"{name!r} holds "
                f"{', '.join(other[:5])}. Recode that column, or choose its rows with --where."
            )
        return np.array([None if each is None else sides[each] for each in labels], dtype=float)
    y = numbers(table, name, allow_unable=True).to_numpy(copy=True)
    low, high = target.scale_range or (None, None)
    if (outside := y[np.abs(np.clip(y, low, high) - y) > 0]).size:
        raise InputError(
            f"{name!r} holds {outside[0]:g}, which is outside the range of the model's target. "
            "If it stands for a missing value, give --missing."
        )
    return y


def _side(classes: tuple[str, str], value: str) -> float | None:
    for side, name in zip((1.0, 0.0), classes, strict=True):
        if value.casefold() == name.casefold() or (
            as_number(name) is not None and as_number(name) == as_number(value)
        ):
            return side
    return None
