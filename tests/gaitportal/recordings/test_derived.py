"""The distance, the values that compare two sides or two conditions, and the methods behind them."""

import pytest
from django.urls import reverse

from analysis.simulate.mobility import simulate_stand
from analysis.simulate.walk import FEET, Gait, simulate_walk, to_xsens_text
from gaitportal.jobs.runner import run_pending
from gaitportal.measures.methods import sensor_setup, value_methods
from gaitportal.recordings import distance
from gaitportal.recordings.models import FeatureSet, Recording
from gaitportal.recordings.services.review import change_recording
from gaitportal.recordings.services.values import refresh_values
from gaitportal.recordings.tables import trial_groups
from gaitportal.scores.services.double_entry import enter_second, set_double_entry
from gaitportal.scores.services.scores import save_score
from gaitportal.studies.models import Participant
from tests.support.recordings import as_file, extracted, session_values, xsens_files
from tests.support.world import make_session, make_user

SHANKS = ("left_shank", "right_shank")


def walked(world, positions=FEET, session=None, stride_time_s=1.0, seed=0, **details):
    files = xsens_files(stride_time_s=stride_time_s, positions=positions, seed=seed)
    return extracted(world.coordinator, session or world.session, files, positions, **details)


def files_of(signals):
    return [as_file(f"{position}.txt", to_xsens_text(signal)) for position, signal in signals.items()]


def change(world, recording, **changes):
    recording.refresh_from_db()
    change_recording(user=world.admin, recording=recording, version=recording.version, reason="x", **changes)
    run_pending()
    recording.refresh_from_db()


def test_the_affected_side_follows_the_participant(world, api_for):
    limp = simulate_walk(Gait(asymmetry_pct=12), duration_s=20, positions=FEET)
    extracted(world.coordinator, world.session, files_of(limp.signals), FEET)
    assert not any("affected" in key for key in session_values(world.session))
    ratios = []
    for version, side in enumerate(("left", "right", "both"), 1):
        reply = api_for("coordinator").patch(
            f"/api/v1/participants/{world.participant.pk}/",
            {"affected_side": side, "reason": "Checked"},
            format="json",
            HTTP_IF_MATCH=f'"{version}"',
        )
        assert reply.status_code == 200, reply.content
        ratios.append(session_values(world.session).get("swing_time_affected_ratio"))
    assert ratios[0] > 1.05
    assert ratios[1:] == [pytest.approx(1 / ratios[0]), None]


def test_each_trial_shows_its_own_symmetry_ratio_beside_the_sessions(world):
    Participant.objects.update(affected_side="left")
    world.participant.refresh_from_db()
    where = {"session": world.session, "protocol": "walk", "condition": "usual"}
    sensors = {"sensors": dict.fromkeys(FEET, "IMU"), "sensor_kinds": dict.fromkeys(FEET, "imu")}
    for trial, left_pct in enumerate((48, 54), 1):
        features = {"stance_left_pct": left_pct, "stance_right_pct": 60}
        found = FeatureSet.objects.create(**where, **sensors, features=features, algorithm_version="1")
        Recording.objects.create(**where, trial=trial, status="done", current=found)
    refresh_values(**where)
    (group,) = trial_groups(world.session, list(world.session.recordings.all()))
    rows = {row.feature.key: row.values for row in group.headlines}
    assert rows["stance_affected_ratio"] == pytest.approx([0.85, 0.8, 0.9])


def test_a_cost_and_a_reserve_follow_both_of_their_walks(world):
    walked(world, stride_time_s=1.25, condition="dual_task")
    walked(world, stride_time_s=0.9, condition="fast")
    usual = walked(world)
    cost = session_values(world.session, condition="dual_task")["gait_speed_dual_task_cost_pct"]
    reserve = session_values(world.session, condition="fast")["gait_speed_reserve_mps"]
    assert (cost, reserve) == (pytest.approx(20, abs=2), pytest.approx(1.2 / 0.9 - 1.2, abs=0.03))
    change(world, usual, is_excluded=True)
    assert "gait_speed_dual_task_cost_pct" not in session_values(world.session, condition="dual_task")


def test_unlike_methods_give_no_cost_and_the_page_says_why(world, client_for):
    walked(world, SHANKS)
    walked(world, FEET, stride_time_s=1.25, condition="dual_task")
    assert not any("cost" in key for key in session_values(world.session, condition="dual_task"))
    assert "are not compared with" in client_for("clinician").get(world.session.get_absolute_url()).text


def test_sway_is_compared_between_eyes_and_surfaces(world):
    for condition, size in (("usual", 1), ("eyes_closed", 2), ("foam", 3)):
        files = files_of(simulate_stand(0.05 * size, 0.03 * size).signals)
        details = {"protocol": "stance", "condition": condition}
        extracted(world.coordinator, world.session, files, ["lower_back"], **details)
    for condition, ending, ratio in (("eyes_closed", "romberg_ratio", 2), ("foam", "foam_ratio", 3)):
        values = session_values(world.session, "stance", condition)
        found = [value for key, value in values.items() if "rms" in key and key.endswith(ending)]
        assert found
        assert found == pytest.approx([ratio] * len(found), rel=0.1)


def test_the_six_minute_distance_is_followed_but_not_before_its_second_entry(world, monkeypatch):
    monkeypatch.setattr(distance, "_WHOLE_TEST_SHARE", 0.05)
    set_double_entry(user=world.admin, study=world.study, scales=["six_minute_walk_m"])
    recording = walked(world, protocol="6mwt")
    where = {"user": world.coordinator, "session": world.session, "scale": "six_minute_walk_m"}

    def used_m():
        run_pending()
        recording.refresh_from_db()
        return recording.current.parameters["distance_m"]

    score = save_score(total=20, **where)
    assert used_m() is None
    enter_second(user=make_user("second", world.study, "coordinator", [world.site]), score=score, total=20)
    assert used_m() == 20
    save_score(total=21, version=score.version, reason="Misread", **where)
    assert used_m() == 21
    other = walked(world, protocol="6mwt", seed=1)
    assert used_m() is other.current.parameters["distance_m"] is None
    change(world, other, is_excluded=True)
    assert used_m() == 21
    change(world, recording, distance_m=19)
    assert used_m() == 19


def test_the_six_minute_distance_is_not_applied_to_an_excerpt(world):
    save_score(user=world.coordinator, session=world.session, scale="six_minute_walk_m", total=30)
    recording = walked(world, protocol="6mwt")
    assert "course_speed_mps" not in recording.current.features
    assert recording.feature_sets.count() == 1


def test_the_ten_metre_walk_uses_only_an_entered_distance(world):
    walk = simulate_walk(Gait(stride_time_s=1, stride_length_m=1.2), duration_s=13, positions=FEET)
    recording = extracted(world.coordinator, world.session, files_of(walk.signals), FEET, protocol="10mwt")
    assert "course_speed_mps" in recording.current.unavailable
    change(world, recording, distance_m=sum(each.length_m for each in walk.strides if each.side == "left"))
    assert session_values(world.session, "10mwt")["course_speed_mps"] == pytest.approx(1.2, rel=0.1)


def test_a_value_has_the_method_of_the_sensors_that_gave_it():
    kinds = {"lower_back": "phone", "left_shank": "imu", "right_shank": "imu"}
    setups = [sensor_setup(kinds, kinds, {"events_from": "shanks", "stride_length_from": "lower_back"})]
    keys = ("stride_time_s", "gait_speed_mps", "harmonic_ratio_ap", "foot_off_angle_deg")
    expected = [{"shanks:imu"}, {"lower_back:phone"}, {"lower_back:phone"}, set()]
    assert [value_methods(key, setups) for key in keys] == expected


def test_statistics_trends_and_training_warn_of_unlike_methods(world, client_for):
    first = walked(world, SHANKS)
    walked(world, SHANKS, make_session(world, world.site, "NOR-002"), seed=1)
    files = xsens_files(positions=FEET, seed=2)
    extracted(world.admin, world.other_session, files, FEET)
    address = reverse(
        "cohort-distributions",
        args=[world.study.pk],
        query={"measure": "stride_time_s__walk__usual", "run": 1},
    )
    assert "Different methods" not in client_for("clinician").get(address).text
    pooled = "Feet (accelerometer and gyroscope), n = 1; Shanks (accelerometer and gyroscope), n = 2"
    assert pooled in client_for("admin").get(address).text
    assert pooled in client_for("admin").get(reverse("model-train", args=[world.study.pk])).text

    walked(world, FEET, make_session(world, world.site, "NOR-001", world.t1), seed=3)
    page = client_for("clinician").get(first.session.participant.get_absolute_url()).text
    assert "first Shanks (accelerometer and gyroscope), then Feet" in page
