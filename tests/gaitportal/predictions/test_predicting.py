"""Sessions are predicted as their data arrives, and never shown with outdated numbers."""

from datetime import timedelta
from functools import partial

import pytest
from django.utils import timezone

from gaitportal.jobs import transitions
from gaitportal.jobs.models import Job, Queue
from gaitportal.jobs.runner import run_pending
from gaitportal.jobs.services import cancel
from gaitportal.predictions import predicting, services
from gaitportal.predictions.models import PendingSession, Prediction
from gaitportal.predictions.tasks import resume_predictions
from gaitportal.scores.services import save_score
from gaitportal.studies.models import Session
from tests.support.trained import TYPICAL, fill, train, true_mdgi

SLOWER = TYPICAL | {"stride_time_s": 1.35}


def current(session):
    return Prediction.objects.current().filter(session=session).first()


def predicted(session, features, **origin):
    fill(session, features, **origin)
    run_pending()
    return current(session)


def kinds(prediction):
    return [warning["kind"] for warning in prediction.warnings]


def test_without_a_model_in_use_a_change_asks_for_nothing(world, cohort):
    train(world)
    fill(world.session, TYPICAL)
    assert not PendingSession.objects.exists()
    assert not Job.objects.unfinished().exists()


def test_a_new_session_gets_the_known_answer_with_its_explanation(world, model):
    made = predicted(world.session, SLOWER)
    assert made.value == pytest.approx(true_mdgi(SLOWER), abs=2)
    assert made.low < true_mdgi(SLOWER) < made.high
    assert made.base + sum(made.shap) + made.clipping == pytest.approx(made.value)
    assert sorted(made.imputed) == ["disease_duration_years", "six_minute_walk_m"]
    assert (made.out_of_fold, made.warnings) == (False, [])


def test_someone_in_training_gets_their_out_of_fold_prediction(model):
    rows = model.training_rows.filter(left_out_reason="")
    made = {p.session_id: p for p in Prediction.objects.current().filter(out_of_fold=True)}
    assert {pk: p.value for pk, p in made.items()} == pytest.approx(
        {r.session_id: r.result["predicted"] for r in rows}
    )


def test_other_recordings_are_used_with_a_warning_and_the_models_own_are_preferred(world, model):
    slow = predicted(world.session, SLOWER, condition="slow")
    assert kinds(slow) == ["condition"]
    walk = predicted(world.session, TYPICAL, protocol="walk", positions="lower_back", algorithm_version="2")
    assert kinds(walk) == ["protocol", "sensors", "algorithm_version"]
    assert "trained on features from “6-minute walk test”" in walk.warnings[0]["text"]
    own = predicted(world.session, TYPICAL)
    assert (own.value, own.warnings) == (walk.value, [])
    assert slow.value < own.value - 5


def test_a_value_outside_training_is_flagged_without_anyone_elses(world, model):
    made = predicted(world.session, TYPICAL | {"stride_time_s": 3.0})
    assert [w["text"] for w in made.warnings] == [
        "Outside the range that the model was trained on: Stride time (3 s, above the range)."
    ]
    assert (made.value, made.low) == (0, 0)
    assert made.base + sum(made.shap) + made.clipping == pytest.approx(0)


def test_too_little_data_gives_a_reason_and_no_number(world, model):
    assert "no recording" in current(world.session).unavailable
    made = predicted(world.session, {"stride_time_s": 1.2})
    assert "1 of the model's 4 sensor features" in made.unavailable
    assert (made.value, made.low, made.shap) == (None, None, [])


def test_a_change_withholds_the_prediction_at_once_and_the_old_one_is_kept(world, model):
    before = predicted(world.session, TYPICAL)
    fill(world.session, SLOWER)
    fill(world.other_session, SLOWER)
    assert current(world.session) is None
    assert run_pending() == 1
    assert current(world.session).value < before.value - 5
    assert Prediction.objects.filter(session=world.session).count() == 2
    latest = current(world.session)
    assert predicted(world.session, SLOWER, mdgi=12) == latest


@pytest.mark.parametrize("slow_job_ends", ["first", "last"])
def test_a_job_that_read_older_data_never_makes_it_current(world, model, slow_job_ends):
    fill(world.session, TYPICAL)
    slow_job = transitions.claim(Queue.ANALYSIS, "slow")
    outdated = predicting.compute(slow_job, lambda *progress: None)
    fill(world.session, SLOWER)
    if slow_job_ends == "last":
        run_pending()
    transitions.finish(slow_job, outdated)
    if slow_job_ends == "first":
        assert current(world.session) is None
        run_pending()
    assert current(world.session).value == pytest.approx(true_mdgi(SLOWER), abs=2)


def test_a_save_that_changes_no_input_does_not_run_the_model(world, model, monkeypatch):
    before = predicted(world.session, TYPICAL)
    monkeypatch.delattr(predicting, "predict")
    assert predicted(world.session, TYPICAL, mdgi=12) == before


def test_only_a_score_that_the_model_reads_withholds_its_prediction(world, model):
    before, save = (
        predicted(world.session, TYPICAL),
        partial(save_score, user=world.admin, session=world.session),
    )
    save(scale="mmse", total=25)
    assert current(world.session) == before
    assert not Job.objects.unfinished().exists()
    save(scale="six_minute_walk_m", total=200)
    assert current(world.session) is None
    run_pending()
    assert 200 in current(world.session).inputs

    model.card["features"][0] = "mini_bestest__anticipatory"
    model.save()
    save(scale="mini_bestest", total=20)
    assert current(world.session) is None


def test_an_input_that_changes_and_changes_back_during_a_job_ends_with_its_own_prediction(world, model):
    before = predicted(world.session, TYPICAL)
    fill(world.session, SLOWER)
    rival = transitions.claim(Queue.ANALYSIS, "rival")
    changed = predicting.compute(rival, lambda *progress: None)
    fill(world.session, TYPICAL)
    job = transitions.claim(Queue.ANALYSIS, "job")
    changed_back = predicting.compute(job, lambda *progress: None)
    transitions.finish(rival, changed)
    transitions.finish(job, changed_back)
    after = current(world.session)
    assert after.pk != before.pk
    assert (after.value, after.shap) == (before.value, before.shap)


def test_each_model_in_use_predicts_its_own_population_and_earlier_ones_stay(
    world, cohort, model, monkeypatch
):
    monkeypatch.setattr(predicting, "MAX_CHANGES_PER_JOB", 10)
    newer = train(world, use=True, seed=1)
    older_people = train(world, use=True, min_age_years=55)
    assert not Prediction.objects.current().filter(model=model).exists()
    assert model.predictions.count() == newer.predictions.current().count() == 26
    expected = {s.pk for s in (*cohort, world.session, world.other_session) if s.known_age_years >= 55}
    assert set(older_people.predictions.current().values_list("session", flat=True)) == expected

    session = cohort[0]
    # Release 0.1.0 allowed a visit with results to be marked as missed.
    Session.objects.filter(pk=session.pk).update(missed_reason="Ill")
    services.request_predictions(world.study, [session.pk])
    run_pending()
    assert current(session) is None
    services.put_in_use(user=world.admin, version=model)
    run_pending()
    assert model.predictions.current().count() == 25


def test_sessions_left_waiting_by_a_stopped_job_are_taken_up_again(world, model):
    fill(world.session, TYPICAL)
    cancel(user=world.admin, job=Job.objects.unfinished().get())
    resume_predictions()
    assert run_pending() == 0
    Job.objects.update(finished_at=timezone.now() - timedelta(minutes=11))
    resume_predictions()
    run_pending()
    assert current(world.session).value == pytest.approx(40, abs=2)
