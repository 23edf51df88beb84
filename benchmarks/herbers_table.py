"""Each Herbers classifier on each comparison: as published, nested, and the paper's figure.

python -m benchmarks.herbers_table [features.csv]
"""

import sys
import time

import pandas as pd

from analysis.learning import Options, Problem, train
from analysis.learning.columns import task_sets
from benchmarks.learning_tables import DATA

# Title, cohorts, target, positive class, and the AUCs that the paper's text gives for both task sets.
COMPARISONS = (
    ("Young controls", ("pd", "young_control"), "cohort", "pd", {"svm": 0.99, "knn": 0.99, "bayes": 0.99}),
    ("Age-matched controls", ("pd", "age_matched_control"), "cohort", "pd", {"knn": 0.99}),
    ("Fallers", ("pd",), "faller", "1", {"bayes": 0.93}),
)
HEADER = (
    "Comparison",
    "Classifier",
    "Paper",
    "As published",
    "Nested (95% CI)",
    "Static alone",
    "Active alone",
)


def main() -> None:
    table = pd.read_csv(sys.argv[1] if len(sys.argv) > 1 else DATA / "herbers" / "features.csv")
    features = list(table.columns.drop(["participant", "cohort", "faller"]))
    print_row(*HEADER)
    print("|---" * len(HEADER) + "|")
    for title, cohorts, target, positive, paper in COMPARISONS:
        problem = Problem(
            table[table["cohort"].isin(cohorts)],
            target,
            features,
            participant="participant",
            feature_sets=task_sets(features),
            positive=positive,
            recipe="herbers",
            options=Options(as_published=True),
        )
        print_comparison(title, train(problem)["report"]["pooled"], paper)
    print(f"\n{time.process_time():.0f} s of CPU")


def print_comparison(title: str, report: dict, paper: dict[str, float]) -> None:
    published = {
        (one["set"], one["classifier"]): one["metrics"]["auc"] for one in report["as_published"]["results"]
    }
    nested = {
        (part["name"], one["classifier"]): one
        for part in report["herbers"]["sets"]
        for one in part["classifiers"]
    }
    for kind in [kind for name, kind in nested if name == "all"]:
        alone = [
            f"{published[name, kind]:.2f} / {nested[name, kind]['metrics']['auc']:.2f}"
            for name in ("static", "active")
        ]
        both = nested["all", kind]
        print_row(
            title,
            both["name"],
            paper.get(kind, ""),
            f"{published['all', kind]:.2f}",
            with_interval(both),
            *alone,
        )
    print_row(title, "Vote of the five", "", "", with_interval(report), "", "")
    print_row(
        title, "Plain L2 logistic regression", "", "", with_interval(report["baselines"]["linear"]), "", ""
    )


def with_interval(score: dict) -> str:
    return "{:.2f} ({:.2f}–{:.2f})".format(score["metrics"]["auc"], *score["confidence"]["auc"])


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
