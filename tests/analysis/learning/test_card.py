import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score

from analysis.learning import Options, train
from analysis.learning.dataset import prepare
from analysis.learning.presentation import whole_view
from analysis.learning.recipes.brasiliano import held_back_study
from analysis.learning.report import errors, figures
from analysis.learning.report.runs import run_table
from analysis.progress import no_progress
from benchmarks.learning_tables import planted, problem_of


def test_the_cards_figures_follow_from_its_rows(trained):
    pooled, rows = trained["report"]["pooled"], pd.DataFrame(trained["report"]["rows"])
    errors = (rows["predicted"] - rows["observed"]).abs()
    assert pooled["metrics"]["r2"] == pytest.approx(r2_score(rows["observed"], rows["predicted"]))
    assert pooled["confidence"]["r2"][0] < pooled["metrics"]["r2"] < pooled["confidence"]["r2"][1]
    assert pooled["metrics"]["within_mdc"] == pytest.approx((errors <= 5).mean())
    assert pooled["intervals"]["coverage"] == rows["observed"].between(rows["low"], rows["high"]).mean()
    assert rows["high"].max() == 64
    by_site = {
        entry["name"]: entry["metrics"]["median_absolute_error"]
        for entry in trained["report"]["sites"]["error"]
    }
    assert by_site == pytest.approx(errors.groupby(rows["site"]).median().to_dict())
    medians = [rows["observed"][rows["participant"] != person].median() for person in rows["participant"]]
    baseline = pooled["baselines"]["no_features"]["metrics"]
    assert baseline["mean_absolute_error"] == pytest.approx((rows["observed"] - medians).abs().mean())
    assert (rows["base"] + rows["shap"].map(sum) + rows["clipping"]).tolist() == pytest.approx(
        rows["predicted"].tolist()
    )


def test_the_card_says_who_was_used_and_what_else_was_tried(trained):
    pooled = trained["report"]["pooled"]
    assert (pooled["training"]["people"], pooled["training"]["rows"]) == (60, 119)
    assert trained["report"]["left_out"] == [
        {"row": "1005", "participant": "P002", "reason": "no target value"}
    ]
    assert pooled["training"]["imputed"] == [{"feature": "f1", "rows": 14}]
    assert [entry["name"] for entry in pooled["confounders"]] == ["age", "sex", "site", "all of these"]
    assert all(entry["metrics"]["r2"] < 0.1 for entry in pooled["confounders"])
    assert [entry["name"] for entry in pooled["feature_sets"]] == ["clinical", "sensor"]
    assert [entry["metrics"] is None for entry in pooled["by_group"]] == [False, False, True]
    assert pooled["verdict"]["beats_baseline"]


def test_each_feature_set_keeps_its_own_predictions(trained):
    rows = trained["report"]["rows"]
    for score in trained["report"]["pooled"]["feature_sets"]:
        predicted = [row["set_predicted"][score["name"]] for row in rows]
        assert r2_score([row["observed"] for row in rows], predicted) == pytest.approx(score["metrics"]["r2"])


def test_the_boxes_of_errors_hold_each_groups_quartiles(trained):
    view, rows = whole_view(trained["report"]), pd.DataFrame(trained["report"]["rows"])
    error = (rows["predicted"] - rows["observed"]).abs()
    expected = [error, *(own for _, own in error.groupby(rows["group"]))]
    boxes = [trace for trace in errors.error_figure(view, "", view.rows).plot.traces if "q1" in trace]
    assert [(box["q1"][0], box["median"][0], box["q3"][0]) for box in boxes] == [
        pytest.approx(tuple(own.quantile([0.25, 0.5, 0.75]))) for own in expected
    ]


def test_a_large_card_draws_a_sample_with_the_extremes_and_says_so(trained, monkeypatch):
    view = whole_view(trained["report"])
    whole = errors.error_figure(view, "", view.rows)
    monkeypatch.setattr(figures, "MAX_POINTS", 20)
    sampled = errors.error_figure(view, "", view.rows)
    (box, dots, *_), (whole_box, whole_dots, *_) = (each.plot.to_data()["data"] for each in (sampled, whole))
    assert box == whole_box
    assert (len(dots["y"]), max(dots["y"])) == (20, max(whole_dots["y"]))
    assert set(zip(dots["text"], dots["y"], strict=True)) < set(
        zip(whole_dots["text"], whole_dots["y"], strict=True)
    )
    assert "shows 20 sessions" in sampled.note
    assert "The chart shows" not in whole.note


def test_pooled_parts_name_no_person_or_site(trained):
    text = json.dumps([trained["report"]["pooled"], trained["model"]["pooled"]], allow_nan=False)
    assert not any(name in text for name in ("P0", "North", "South", "West"))


def test_coefficients_are_for_one_standard_deviation():
    table = planted(60, 0, 2)
    table["f0"] *= 100
    table["y"] = 0.03 * table["f0"] - table["f1"]
    pooled = train(problem_of(table))["report"]["pooled"]
    expected = [0.03 * table["f0"].std(ddof=0), -table["f1"].std(ddof=0)]
    assert [entry["median"] for entry in pooled["coefficients"]] == pytest.approx(expected, rel=0.01)
    assert "leaks the target" in pooled["verdict"]["text"]


@pytest.mark.slow
def test_liuzzi_compares_one_model_a_group_and_its_published_form():
    table = planted(36, 0, 2).assign(group=["a"] * 16 + ["b"] * 16 + ["few"] * 4)
    table["y"] = 10 * table["f0"] * np.where(table["group"] == "a", 1, -1) + np.random.default_rng(1).normal(
        size=36
    )
    report = train(problem_of(table, recipe="liuzzi", group="group", options=Options(as_published=True)))[
        "report"
    ]
    pooled = report["pooled"]
    combined = pooled["per_group"]["combined"]
    assert combined["metrics"]["r2"] > 0.9 > 0.3 > combined["main_metrics"]["r2"]
    assert combined["wilcoxon_p_value"] < 0.01
    assert "at least 15" in pooled["per_group"]["groups"][2]["reason"]
    assert (
        pooled["liuzzi"]["missed"]["rows"]
        == sum(abs(r["predicted"] - r["observed"]) > 10 for r in report["rows"])
        > 0
    )
    slopes = {
        group["name"]: next(entry["median"] for entry in group["coefficients"] if entry["feature"] == "f0")
        for group in pooled["per_group"]["groups"][:2]
    }
    assert slopes == pytest.approx({"a": 10 * table["f0"].std(), "b": -10 * table["f0"].std()}, rel=0.15)
    own = pd.DataFrame(report["rows"]).dropna(subset="group_predicted")
    assert set(own["group"]) == {"a", "b"}
    assert r2_score(own["observed"], own["group_predicted"]) == pytest.approx(combined["metrics"]["r2"])
    assert all(200 <= pooled["tuned"][rate] <= 800 for rate in ("over_pct", "under_pct"))
    assert "optimistic" in pooled["as_published"]["label"]


@pytest.mark.slow
def test_herbers_finds_the_telling_set_the_key_feature_and_a_mislabelled_person():
    table = planted(50, 1, 11, d=5)
    table.loc[7, "y"] = 0
    table = table[table.columns[::-1]]
    sets = {"static": ["f0", "f1", "f2"], "active": ["f3", "f4", "f5"]}
    report = train(problem_of(table, recipe="herbers", positive="1", feature_sets=sets))["report"]
    herbers = report["pooled"]["herbers"]
    static = next(one for one in herbers["sets"] if one["name"] == "static")
    assert [one["top_shapley"] for one in static["classifiers"]] == ["f0"] * 5
    for one in static["classifiers"]:
        assert [entry["feature"] for entry in one["shap"]][:1] == ["f0"]
        assert sorted(entry["feature"] for entry in one["shap"]) == sorted(one["features"])
    # With one feature and equal classes, SHAP is the score less one half, and the scores are near 0 or 1.
    bayes = static["classifiers"][-1]
    assert (bayes["features"], bayes["shap"][0]["mean_absolute"]) == (["f0"], pytest.approx(0.5, abs=0.07))
    assert (static["common"][0]["feature"], static["common"][0]["models"]) == ("f0", 5)
    assert static["common"][0]["z_positive"] > 0.8 > -0.8 > static["common"][0]["z_negative"]
    test = next(
        t
        for t in herbers["set_tests"]
        if (t["first"], t["second"], t["metric"]) == ("active", "static", "f1")
    )
    assert test["difference"] < -0.2
    assert test["adjusted_p_value"] < 0.001
    assert "f0" in [entry["feature"] for entry in herbers["key"]["features"]]
    assert all(one["metrics"]["auc"] > 0.9 for one in herbers["key"]["classifiers"])
    missed = [row["participant"] for row in report["rows"] if row["commonly_misclassified"]]
    assert "P007" in missed
    assert len(missed) == herbers["sets"][0]["misclassified_people"] < 5
    assert report["pooled"]["as_published"] is None


@pytest.mark.slow
def test_herbers_as_published_is_fooled_by_noise_and_the_nested_estimate_is_not():
    problem = problem_of(planted(50, 0, 300), recipe="herbers", positive="1")
    pooled = train(replace(problem, options=Options(as_published=True)))["report"]["pooled"]
    assert np.mean([one["metrics"]["auc"] for one in pooled["as_published"]["results"][:5]]) > 0.8
    assert pooled["metrics"]["auc"] < 0.65


@pytest.mark.slow
def test_brasiliano_keeps_planted_features_and_clusters_a_held_back_group():
    study = held_back_study(prepare(problem_of(planted(180, 5, 75), positive="1")), no_progress)
    true = sum(int(name[1:]) < 5 for name in study["selected"])
    assert true >= 3
    assert len(study["selected"]) - true < true
    assert (study["selection_people"], study["held_back_people"]) == (142, 38)
    assert len(study["clustering"]) == 4 * len(study["selected"])
    assert np.mean([step["held_back"]["accuracy"] for step in study["clustering"]]) > 0.6
    assert [run["run"] for run in study["runs"] if run["classifier"] == "svm"] == list(range(1, 11))
    runs = pd.DataFrame([{"classifier": run["classifier"], **run["metrics"]} for run in study["runs"]])
    recall = 100 * runs.loc[runs["classifier"] == "svm", "recall"]
    assert run_table("", study["runs"]).rows[1][2] == f"{recall.mean():.1f} ± {recall.std():.1f}%"
    assert all(0 < step["splits_sd"]["f1"] < 0.5 for step in study["clustering"])


def test_a_perfect_split_claims_no_certainty_and_is_compared_with_the_real_majority():
    table = planted(43, 1, 1, seed=0).assign(y=[1] * 22 + [0] * 21)
    table["f0"] += 50 * table["y"]
    pooled = train(problem_of(table, positive="1"))["report"]["pooled"]
    assert (pooled["metrics"]["auc"], pooled["confidence"]["auc"]) == (1, None)
    assert pooled["verdict"]["beats_baseline"]
    assert f"{22 / 43:.0%} for always predicting the larger class" in pooled["verdict"]["text"]
