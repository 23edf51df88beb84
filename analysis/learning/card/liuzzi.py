"""What Liuzzi et al. 2023 report beyond the common card."""

import numpy as np

from analysis.learning.card.importance import mean_shap
from analysis.learning.card.outcomes import Outcomes
from analysis.learning.experiment import Arm
from analysis.learning.problem import Json
from analysis.learning.recipes import AS_PUBLISHED

LARGE_MISS = 10.0


def sections(outcomes: Outcomes, rows: list[Json]) -> Json:
    missed = [row for row in rows if abs(row["predicted"] - row["observed"]) > LARGE_MISS]
    features = [predictor.name for predictor in outcomes.data.predictors]
    result: Json = {
        "liuzzi": {
            "validation_error": _validation_error(outcomes, outcomes.main),
            "missed": {"by_more_than": LARGE_MISS, "rows": len(missed), "shap": mean_shap(features, missed)},
        }
    }
    for arm in outcomes.experiment.of_kind("published"):
        result["as_published"] = {
            "label": AS_PUBLISHED,
            "note": "SMOTER runs before the inner split, so the search scores synthetic and repeated rows. "
            "That flatters the validation error; the outer test still leaves each participant out.",
            "results": [
                {
                    "name": "Outer test",
                    "metrics": outcomes.score(outcomes.predicted(arm), intervals=False)["metrics"],
                },
                {
                    "name": "Inner validation",
                    "metrics": {"median_absolute_error": _validation_error(outcomes, arm)},
                },
            ],
        }
    return result


def _validation_error(outcomes: Outcomes, arm: Arm) -> float:
    return float(np.median([step["details"]["validation_error"] for step in outcomes.fold_steps(arm)]))
