"""Predicting with a stored model, which is plain JSON: `pooled` names nobody, and `rows` are people's."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.learning.encoding import Predictor
from analysis.learning.explanation import by_predictor, clip, explain_probability, explain_value
from analysis.learning.intervals import conformal_quantile, cv_plus
from analysis.learning.linear import LinearModel
from analysis.learning.problem import Json, label
from analysis.learning.recipes import Model
from analysis.plain import plain

MODEL_FORMAT = 1


def predict(
    stored_model: Mapping[str, Any],
    rows: pd.DataFrame | Iterable[Mapping[str, Any]],
    participants: Iterable[Any] | None = None,
) -> list[Json]:
    """Predict and explain each row. A predictor that a row lacks is imputed and named.

    Someone who was in training is predicted by the fold model that never saw them. They are recognised by
    `participants`, one a row, or else by the rows' own participant column.
    A row without any predictor gets no prediction, and `unavailable` says so.
    """
    model = StoredModel(stored_model)
    records: list[Any] = rows.to_dict("records") if isinstance(rows, pd.DataFrame) else list(rows)
    if participants is None:
        participants = [record.get(model.pooled["participant"]) for record in records]
    return [plain(model.predict(row, label(code))) for row, code in zip(records, participants, strict=True)]


def without_participant(stored: Mapping[str, Any], participant: Any) -> Json:
    """A report or a stored model with all that it holds of one person removed."""
    code = label(participant)
    personal = [key for key in ("rows", "left_out") if key in stored]
    kept = {**stored, **{key: [row for row in stored[key] if row["participant"] != code] for key in personal}}
    if "final" in stored["pooled"]:
        # A fold model that left out only this person would tell of them by how it differs from the rest.
        needed = {row["fold"] for row in kept["rows"]}
        folds = [model if fold in needed else None for fold, model in enumerate(stored["pooled"]["folds"])]
        kept["pooled"] = {**stored["pooled"], "folds": folds}
    return kept


class StoredModel:
    def __init__(self, stored: Mapping[str, Any]) -> None:
        self.pooled, self.rows = stored["pooled"], stored["rows"]
        if self.pooled["format"] > MODEL_FORMAT:
            raise InputError("This model was saved by a newer version of gaitportal. Upgrade to use it.")
        self.predictors = [Predictor(**predictor) for predictor in self.pooled["predictors"]]
        self.fold_of = {row["participant"]: row["fold"] for row in self.rows}
        self._models: dict[int | None, Model] = {}

    def predict(self, row: Mapping[str, Any], participant: str | None) -> Json:
        values = [predictor.read(row.get(predictor.name)) for predictor in self.predictors]
        pairs = list(zip(self.predictors, values, strict=True))
        encoded = [predictor.encode([value]) for predictor, value in pairs]
        x, fold = np.hstack(encoded), self.fold_of.get(participant)
        result: Json = dict.fromkeys(["predicted", "probability", "low", "high", "base", "clipping"]) | {
            "contributions": [],
            "out_of_fold": fold is not None,
            "imputed": [
                p.name for p, part in zip(self.predictors, encoded, strict=True) if np.isnan(part).any()
            ],
            "out_of_range": [
                {"feature": p.name, "value": value, "low": p.low, "high": p.high}
                for p, value in pairs
                if p.is_outside(value)
            ],
            "unavailable": None,
        }
        if np.isnan(x).all():
            return result | {"unavailable": "None of the model's predictors has a value."}
        result |= self._explain(x, fold)
        result["contributions"] = [
            {"feature": predictor.name, "value": value, "shap": shap}
            for (predictor, value), shap in zip(pairs, result.pop("shap"), strict=True)
        ]
        if self.pooled["task"] == "regression":
            result["low"], result["high"] = self._interval(x, result["predicted"], participant)
        return result

    def _stored(self, fold: int | None) -> Json:
        return self.pooled["final"] if fold is None else self.pooled["folds"][fold]

    def _model(self, fold: int | None) -> Model:
        if fold not in self._models:
            self._models[fold] = self._load(self._stored(fold), fold)
        return self._models[fold]

    def _load(self, stored: Json, fold: int | None) -> Model:
        if stored["kind"] == "linear":
            return LinearModel.from_json(self.pooled["final"] | stored)
        from analysis.learning.vote import Vote

        rows = [row for row in self.rows if row["fold"] != fold]
        if len({row["y"] for row in rows}) < 2:
            raise InputError(
                "Too many of this model's people have been erased for it to predict. Train again."
            )
        x, y = (np.array([row[key] for row in rows], dtype=float) for key in ("x", "y"))
        return Vote.from_json(stored, x, y)

    def _explain(self, x: np.ndarray, fold: int | None) -> Json:
        base, columns = self._model(fold).shapley(x)
        shapley = by_predictor(columns[0], self.predictors)
        if self.pooled["task"] == "regression":
            return explain_value(base, shapley, self.pooled["scale_range"])
        return explain_probability(base, shapley, self._stored(fold)["calibration"], self.pooled["classes"])

    def _interval(self, x: np.ndarray, predicted: float, participant: str | None) -> np.ndarray:
        limits = self.pooled["scale_range"]
        people, folds, residuals = self._out_of_fold
        if participant in self.fold_of:
            margin = conformal_quantile(residuals[people != self._numbers[participant]])
            low, high = predicted - margin, predicted + margin
        else:
            by_fold = np.zeros(len(self.pooled["folds"]))
            for fold in np.unique(folds).tolist():
                by_fold[fold] = self._model(fold).output(x)[0]
            low, high = cv_plus(clip(by_fold[folds], limits), residuals)
        return clip(np.array([min(low, predicted), max(high, predicted)]), limits)

    @cached_property
    def _numbers(self) -> dict[str | None, int]:
        return {participant: number for number, participant in enumerate(self.fold_of)}

    @cached_property
    def _out_of_fold(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each training row's person, fold and residual."""
        people = np.array([self._numbers[row["participant"]] for row in self.rows], dtype=int)
        folds = np.array([row["fold"] for row in self.rows], dtype=int)
        return people, folds, np.array([row["residual"] for row in self.rows], dtype=float)
