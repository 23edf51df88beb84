"""Every change to scores and variables. Pages, imports and the API all come through here."""

from gaitportal.scores.services.double_entry import enter_second, reconcile, set_double_entry
from gaitportal.scores.services.scores import ScoreEdit, save_score, save_scores
from gaitportal.scores.services.variables import (
    add_ready_made,
    add_variable,
    change_variable,
    remove_variable,
)

__all__ = [
    "ScoreEdit",
    "add_ready_made",
    "add_variable",
    "change_variable",
    "enter_second",
    "reconcile",
    "remove_variable",
    "save_score",
    "save_scores",
    "set_double_entry",
]
