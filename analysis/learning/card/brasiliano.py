"""What Brasiliano et al. 2026 report beyond the common card."""

from analysis.learning.card.members import member_score
from analysis.learning.card.outcomes import Outcomes
from analysis.learning.experiment import WHOLE
from analysis.learning.problem import Json
from analysis.learning.recipes import AS_PUBLISHED


def sections(outcomes: Outcomes, rows: list[Json]) -> Json:
    main, names = outcomes.main, outcomes.data.column_names
    by_fold = [step["details"]["columns"] for step in outcomes.fold_steps(main)]
    arms = outcomes.experiment.of_kind("held_back")
    study = dict(outcomes.step(arms[0], WHOLE)["details"]) if arms else {}
    published = study.pop("as_published", [])
    reasons = [reason for kind, _, reason in outcomes.experiment.skipped if kind == "held_back"]
    result: Json = {
        "brasiliano": {
            "classifiers": [
                member_score(outcomes, kind, outcomes.output(main, kind)) for kind in main.recipe.classifiers
            ],
            "model_features": [
                {"feature": names[column], "folds": sum(column in columns for columns in by_fold)}
                for column in outcomes.step(main, WHOLE)["details"]["columns"]
            ],
            "study": study or None,
            "study_unavailable": next(iter(reasons), None),
        }
    }
    if outcomes.problem.options.as_published and published:
        result["as_published"] = {
            "label": AS_PUBLISHED,
            "note": "Accuracy during selection comes from the folds that chose the features, and the 30% "
            "test sets took part in the filter and the pruning.",
            "results": published,
        }
    return result
