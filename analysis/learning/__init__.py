"""Models that are validated honestly: nested, split by participant, and beside their baselines.

    units = plan(problem)                                   # or InputError, saying what is needed
    results = [run_unit(problem, unit) for unit in units]   # any order, any process
    trained = assemble(problem, results)                    # {"report": ..., "model": ...}
    predict(trained["model"], rows)

Everything passed between these steps is plain JSON. docs/learning-methods.md lists the keys.
"""

from analysis.learning.card.report import assemble, train
from analysis.learning.prediction import predict, without_participant
from analysis.learning.problem import Options, Problem
from analysis.learning.recipes import RANKING_CAUTION, RECIPES
from analysis.learning.units import plan, run_unit

__all__ = [
    "RANKING_CAUTION",
    "RECIPES",
    "Options",
    "Problem",
    "assemble",
    "plan",
    "predict",
    "run_unit",
    "train",
    "without_participant",
]
