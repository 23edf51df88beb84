import math
import statistics

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from gaitportal.measures import cache as study_cache
from gaitportal.measures.models import FeatureValue
from gaitportal.measures.store import store_features
from gaitportal.progress import group_ranges
from gaitportal.recordings.models import FeatureSet, Recording
from gaitportal.scores.models import Score
from gaitportal.scores.services.scores import ScoreEdit, save_scores
from gaitportal.studies.models import Participant, Session
from gaitportal.studies.services.people import change_participant


def walk(session, speed):
    store_features(session, "6mwt", "usual", {"gait_speed_mps": speed, "stride_time_s": speed})


def test_a_group_range_needs_ten_people_and_holds_no_extreme(world, add_person, progress, client_for):
    Score.objects.create(session=world.session, scale="mdgi", total=0)
    for points in range(5, 45, 5):
        add_person(mdgi=points)
    add_person(mdgi=64, group=world.controls)
    Session.objects.filter(pk=add_person(mdgi=64).pk).update(missed_reason="Ill")
    assert progress()["mdgi"]["values"][0]["group"] is None
    add_person(mdgi=45)
    expected = {"low": 4.5, "median": 22.5, "high": 40.5, "n": 10, "sampled": False}
    assert progress()["mdgi"]["values"][0]["group"] == pytest.approx(expected)
    assert "zzsecret" not in client_for("clinician").get(world.participant.get_absolute_url()).text.lower()


def test_a_large_group_is_sampled_but_a_rare_measure_is_read_whole(world, add_person, progress, monkeypatch):
    monkeypatch.setattr(group_ranges, "SAMPLE_SIZE", 20)
    monkeypatch.setattr(group_ranges, "MIN_SAMPLE_SIZE", 15)
    Score.objects.create(session=world.session, scale="mdgi", total=40)
    walk(world.session, 1)
    for number in range(40):
        add_person(mdgi=number, speed=1 if number < 10 else None)
    found = progress()
    common, rare = (found[key]["values"][0]["group"] for key in ("mdgi", "gait_speed_mps"))
    assert (common["sampled"], common["n"] in (19, 20), rare["sampled"], rare["n"]) == (True, True, False, 11)


@pytest.mark.parametrize("sample_people", [20, 300])
def test_a_cached_range_follows_the_data(world, add_person, progress, monkeypatch, sample_people):
    monkeypatch.setattr(study_cache, "MIN_PARTICIPANTS", 0)
    monkeypatch.setattr(group_ranges, "SAMPLE_SIZE", sample_people)
    monkeypatch.setattr(group_ranges, "MIN_SAMPLE_SIZE", 15)
    Score.objects.create(session=world.session, scale="mdgi", total=40)
    walk(world.session, 1)
    sessions = [add_person(mdgi=40, speed=1 if number < 10 else None) for number in range(30)]

    def medians():
        found = progress()
        return [found[key]["values"][0]["group"]["median"] for key in ("mdgi", "gait_speed_mps")]

    assert medians() == [40, 1]
    # No service writes like this, without a trace. It shows that both come from the cache.
    Score.objects.update(total=45)
    FeatureValue.objects.update(value=3)
    assert medians() == [40, 1]
    edits = [ScoreEdit(each.pk, "mdgi", {"total": 50}, version=1, reason="Retested") for each in sessions]
    save_scores(user=world.admin, edits=edits)
    assert medians() == [50, 1]
    for session in sessions[:10]:
        walk(session, 2)
    assert medians() == [50, 2]


def test_the_profile_rests_on_ten_controls_who_count_once_and_is_adjusted_for_age(
    world, add_person, progress
):
    walk(world.session, 0.8)
    ages = list(range(56, 70))
    speeds = [2 - age / 100 + 0.05 * (-1) ** age for age in ages]

    def band():
        return progress()["controls"]["norms"]["gait_speed_mps__6mwt__usual"]

    for age, speed in zip(ages[:9], speeds, strict=False):
        session = add_person(speed=speed, group=world.controls, age=age)
    walk(Session.objects.create(participant=session.participant, time_point=world.t1, age_years=65), 3)
    assert band()["published"] is True
    add_person(speed=speeds[9], group=world.controls, age=ages[9])
    assert (band()["published"], band()["n"], progress()["controls"]["matched"]) == (False, 10, False)
    z = (0.8 - statistics.mean(speeds[:10])) / statistics.stdev(speeds[:10])
    assert progress()["profile"][0]["z"] == pytest.approx(z)
    for age, speed in zip(ages[10:], speeds[10:], strict=True):
        add_person(speed=speed, group=world.controls, age=age)
    found = progress(feature=["gait_speed_mps", "stride_time_s"])
    assert found["controls"]["description"] == "The study's controls, n = 14, adjusted for age"
    slope, intercept = statistics.linear_regression(ages, speeds)
    assert band()["mean"] == pytest.approx(intercept + 65 * slope)
    # A low speed is the worse side, and a short stride time the better one.
    assert [row["z"] > 0 for row in found["profile"]] == [False, True]


def test_a_features_mdc_comes_from_repeated_trials_at_the_users_own_sites(
    world, visits, add_person, progress, monkeypatch
):
    monkeypatch.setattr(study_cache, "MIN_PARTICIPANTS", 0)

    def repeat(number, site):
        session = add_person(speed=1, site=site, trials=2)
        for trial, error in enumerate((0, 0.05 * (-1) ** number), 1):
            where = {"session": session, "protocol": "6mwt", "condition": "usual"}
            values = FeatureSet.objects.create(**where, features={"gait_speed_mps": 1 + number / 10 + error})
            Recording.objects.create(**where, trial=trial, current=values)

    for session, speed in zip(visits, (1.0, 1.1), strict=True):
        walk(session, speed)
    for number in range(10):
        repeat(number, world.site if number else world.other_site)
    own, pooled = (progress(who)["gait_speed_mps"]["change"] for who in ("clinician", "admin"))
    assert (own["mdc"], own["summary"]) == (None, "Too small to judge without an MDC")
    # Every pair differs by 0.05, so the SEM is 0.05 / sqrt(2).
    assert pooled["mdc"] == pytest.approx(1.96 * math.sqrt(2) * 0.05 / math.sqrt(2), rel=1e-3)
    assert pooled["beyond_error"] is True
    moved = Participant.objects.get(code="ZZSECRET-1x")
    change_participant(user=world.admin, participant=moved, version=1, group=world.controls, reason="Healthy")
    assert progress("admin")["gait_speed_mps"]["thresholds"][0]["population"].startswith("All groups, 10 ")


def test_queries_do_not_grow_with_the_study(world, visits, add_person, client_for):
    client, counts = client_for("clinician"), []
    for session in visits:
        walk(session, 1)
        Score.objects.create(session=session, scale="mdgi", total=40)
    for _ in range(2):
        for number in range(11):
            add_person(mdgi=number, speed=1 + number, group=world.controls)
            add_person(mdgi=number, speed=1 + number)
        client.get(world.participant.get_absolute_url())
        with CaptureQueriesContext(connection) as queries:
            client.get(world.participant.get_absolute_url())
        counts.append(len(queries))
    assert counts[0] == counts[1]
