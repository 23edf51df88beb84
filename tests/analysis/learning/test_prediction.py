import json

import numpy as np
import pandas as pd
import pytest

from analysis.errors import InputError
from analysis.learning import Options, predict, train, without_participant
from benchmarks.learning_tables import planted, problem_of, scored_cohort

TYPICAL = {"f0": 0.1, "f1": 0, "f2": 0, "f3": 0, "f4": 0, "f5": 0, "aid": "none"}


def total(prediction):
    return (
        prediction["base"]
        + sum(part["shap"] for part in prediction["contributions"])
        + prediction["clipping"]
    )


def test_someone_from_training_gets_their_out_of_fold_prediction(study, trained):
    model, rows = json.loads(json.dumps(trained["model"], sort_keys=True)), study.table[:4]
    for found, expected in zip(predict(model, rows), trained["report"]["rows"], strict=False):
        assert found["out_of_fold"]
        for key in ("predicted", "low", "high", "base", "imputed"):
            assert found[key] == pytest.approx(expected[key])
        assert [part["shap"] for part in found["contributions"]] == pytest.approx(expected["shap"])
    stranger = predict(model, rows[:1], participants=["someone else"])[0]
    assert not stranger["out_of_fold"]
    assert stranger["predicted"] != pytest.approx(trained["report"]["rows"][0]["predicted"])


def test_gaps_and_strange_values_are_named(trained):
    (found,) = predict(trained["model"], [TYPICAL | {"f0": 40, "f2": None, "aid": "wheelchair"}])
    assert found["imputed"] == ["f2", "aid"]
    assert [(entry["feature"], entry["value"]) for entry in found["out_of_range"]] == [
        ("f0", 40),
        ("aid", "wheelchair"),
    ]
    assert [part["feature"] for part in found["contributions"]] == list(TYPICAL)
    assert found["predicted"] == found["high"] == 64 == pytest.approx(total(found))
    assert found["clipping"] < 0


def test_nothing_is_predicted_from_nothing_or_from_text(trained):
    (found,) = predict(trained["model"], [{"f0": np.nan}])
    assert (found["predicted"], found["unavailable"]) == (None, "None of the model's predictors has a value.")
    with pytest.raises(InputError, match="'f0' must be a number"):
        predict(trained["model"], [TYPICAL | {"f0": "fast"}])


def test_intervals_cover_nine_in_ten_new_people():
    model = train(problem_of(scored_cohort(320, 6, sessions=2), scale_range=(0, 64)))["model"]
    new = scored_cohort(600, 6, seed=1).drop(columns="person")
    found = pd.DataFrame(predict(model, new))
    assert 0.85 <= new["y"].between(found["low"], found["high"]).mean() <= 0.95


@pytest.mark.slow
@pytest.mark.usefixtures("three_splits")
@pytest.mark.parametrize(
    ("recipe", "classifier"),
    [("default", "vote"), ("herbers", "vote"), ("herbers", "forest"), ("brasiliano", "vote")],
)
def test_a_stored_classifier_gives_calibrated_probabilities_that_add_up(recipe, classifier, monkeypatch):
    monkeypatch.setattr("analysis.learning.recipes.herbers.HerbersRecipe.class_folds", 2)
    monkeypatch.setattr("analysis.learning.vote.BACKGROUND_ROWS", 8)
    table, new = planted(240, 2, 2, d=1.3), planted(200, 2, 2, d=1.3, seed=1).drop(columns="person")
    trained = train(problem_of(table, recipe=recipe, positive="1", options=Options(classifier=classifier)))
    model = json.loads(json.dumps(trained["model"], sort_keys=True, allow_nan=False))
    found = predict(model, new)
    probabilities = np.array([one["probability"] for one in found])
    assert [total(one) for one in found] == pytest.approx(probabilities)
    for side in (probabilities > 0.5, probabilities <= 0.5):
        assert probabilities[side].mean() == pytest.approx(new["y"][side].mean(), abs=0.1)
    assert np.mean([one["predicted"] for one in found] == new["y"].astype(str)) > 0.7
    own = [one["probability"] for one in predict(model, table[:5])]
    assert own == pytest.approx([row["probability"] for row in trained["report"]["rows"][:5]])
    assert 0 < predict(without_participant(model, "P000"), new[:1])[0]["probability"] < 1


def test_an_erased_person_is_gone_and_the_model_still_predicts(trained):
    model, report = (without_participant(trained[part], "P002") for part in ("model", "report"))
    assert "P002" not in json.dumps([model, report])
    assert model["pooled"]["folds"].count(None) == 1
    assert predict(model, [TYPICAL])[0]["predicted"] == predict(trained["model"], [TYPICAL])[0]["predicted"]
