"""The nested score of each classifier in a vote."""

import numpy as np

from analysis.learning.card.outcomes import Outcomes, Predicted
from analysis.learning.classifiers import LABELS
from analysis.learning.metrics import roc_curve
from analysis.learning.problem import Json


def member_score(outcomes: Outcomes, kind: str, scores: np.ndarray) -> Json:
    tested = ~np.isnan(scores)
    return {
        "classifier": kind,
        "name": LABELS[kind],
        **outcomes.score(Predicted(scores, scores)),
        "roc": roc_curve(outcomes.sample.y[tested], scores[tested]),
    }
