import json

import numpy as np
import pytest
from django.utils.html import escape

from gaitportal.audit.trail import history
from gaitportal.recordings import reading
from gaitportal.recordings.models import Recording
from gaitportal.studies.models import Session
from tests.support.recordings import (
    THREE,
    as_file,
    extracted,
    session_values,
    table,
    walk,
    xsens_files,
    zipped,
)
from tests.support.world import make_session


def test_from_dropped_files_to_features_with_units_and_reasons(world, upload_page, correct_page):
    form = upload_page(xsens_files()).context["form"]
    assert [field.label for field in form.positions()] == ["MT_0.txt", "MT_1.txt", "MT_2.txt"]
    assert form.positions()[0].value() == "lower_back"
    page = correct_page(THREE)
    shown = {each.trend.measure.feature: each.value for each in page.context["report"].values}
    assert shown["stride_time_s"] == pytest.approx(1.1, abs=0.02)
    assert "m/s" in page.text
    assert "Needs these sensors: sternum." in page.text


def test_a_form_sent_twice_makes_one_recording(upload_page):
    assert upload_page(xsens_files()).context["recording"] == upload_page(xsens_files()).context["recording"]
    assert Recording.objects.count() == 1


def test_a_missing_rate_is_asked_for_and_the_upload_kept(world, upload_page, correct_page):
    content = table([walk().signals["lower_back"]], "acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z")
    assert "a file states no rate" in upload_page([as_file("back.csv", content)]).text
    assert "Enter the sampling rate." in correct_page().text
    correct_page(rate_hz="100")
    assert session_values(world.session)["stride_time_s"] == pytest.approx(1.1, abs=0.02)


def test_a_rate_against_the_files_own_scales_the_times_and_is_flagged(world, correct_page):
    extracted(world.coordinator, world.session)
    assert "Enter a reason" in correct_page(rate_hz="80").text
    page = correct_page(rate_hz="80", reason="The station was set to 80 Hz")
    assert session_values(world.session)["stride_time_s"] == pytest.approx(1.1 * 100 / 80, abs=0.03)
    assert "rate" in [flag["code"] for flag in page.context["found"].flags]


def test_a_zip_is_split_into_its_sensors(world, upload_page, correct_page):
    page = upload_page([zipped([*xsens_files(), as_file("photo.jpg", b"\xff\xd8\xff\xe0")])])
    assert [field.label for field in page.context["form"].positions()][2] == "trial.zip: MT_2.txt"
    assert "Left out photo.jpg" in page.text
    assert "Two sensors have the position “Lower back”" in correct_page(["lower_back"] * 3).text
    assert correct_page(THREE).context["recording"].status == "done"


def test_swapped_shanks_are_flagged_and_can_be_swapped_back(world, client_for, correct_page):
    recording = extracted(
        world.coordinator, world.session, positions=("lower_back", "right_shank", "left_shank")
    )
    home = f"/studies/{world.study.pk}/"
    assert "Left and right swapped" in client_for("coordinator").get(home).text
    correct_page(THREE, reason="Straps were mixed up")
    assert "Recordings that need attention" not in client_for("coordinator").get(home).text
    assert history(recording).first().detail.new == {"left_shank": "MT_1.txt", "right_shank": "MT_2.txt"}
    newer, earlier = client_for("clinician").get(f"/recordings/{recording.pk}/review/").context["results"]
    assert newer.features["stance_left_pct"] == pytest.approx(earlier.features["stance_right_pct"], abs=0.5)
    assert "This is an earlier result" in client_for("clinician").get(earlier.get_absolute_url()).text


def test_accepted_flags_leave_the_list_and_stay_on_the_page(world, client_for):
    recording = extracted(world.coordinator, world.session, rate_hz=90)
    client = client_for("coordinator")
    listed = f"/studies/{world.study.pk}/recordings/?show=attention"
    assert list(client.get(listed).context["recordings"]) == [recording]
    page = client.post(
        f"/recordings/{recording.pk}/accept-flags/", {"version": 1, "reason": "Right"}, follow=True
    )
    assert "Accepted quality flags" in page.text
    assert not client.get(listed).context["recordings"]


def test_a_shared_file_is_flagged_at_one_site_and_across_sites_for_the_admin_alone(
    world, client_for, api_for
):
    recording = extracted(world.coordinator, world.session)
    elsewhere = extracted(world.admin, world.other_session, xsens_files("renamed"))
    addresses = (
        recording.get_absolute_url(),
        world.session.get_absolute_url(),
        f"/studies/{world.study.pk}/?show=work",
    )

    def warned(who):
        pages = [client_for(who).get(address).text for address in addresses]
        listed = api_for(who).get(f"/api/v1/recordings/{recording.pk}/").data["duplicates"]
        return [("Uploaded twice" in text or "The same signal" in text) for text in pages], listed

    assert warned("coordinator") == ([False] * 3, [])
    assert warned("admin") == ([True] * 3, [elsewhere.pk])
    neighbour = extracted(world.coordinator, make_session(world, world.site, "NOR-002"))
    assert warned("coordinator") == ([True] * 3, [neighbour.pk])


def test_the_session_shows_each_trial_beside_its_value(world, client_for):
    for stride_time_s in (1.1, 1.3):
        extracted(world.coordinator, world.session, xsens_files(stride_time_s=stride_time_s))
    client = client_for("clinician")
    (group,) = client.get(f"/sessions/{world.session.pk}/features/").context["groups"]
    (row,) = (row for row in group.headlines if row.feature.key == "stride_time_s")
    assert row.values == pytest.approx([1.2, 1.1, 1.3], abs=0.02)
    assert "Trial 2" in client.get(world.session.get_absolute_url()).text


def test_a_locked_session_offers_no_change_and_takes_none(world, client_for):
    recording = extracted(world.coordinator, world.session)
    Session.objects.update(is_locked=True)
    client = client_for("coordinator")
    assert "Exclude the" not in client.get(recording.get_absolute_url()).text
    for action in ("remove", "exclude", "extract"):
        reply = client.post(f"/recordings/{recording.pk}/{action}/", {"version": 1, "reason": "Why not"})
        assert "The session is locked" in reply.text
    assert Recording.objects.filter(version=1, status="done").exists()


def test_a_file_comes_back_unchanged_as_an_attachment_and_its_name_stays_text(world, client_for):
    name, content = '<img src=x onerror="1">.html', xsens_files()[0].read()
    recording = extracted(world.coordinator, world.session, [as_file(name, content)], ["lower_back"])
    client = client_for("clinician")
    reply = client.get(recording.files.get().get_absolute_url())
    assert (reply.getvalue(), reply["Content-Type"]) == (content, "application/octet-stream")
    assert reply["Content-Disposition"].startswith("attachment;")
    page = client.get(recording.get_absolute_url()).text
    assert escape(name) in page
    assert name not in page


def test_zooming_gives_the_files_own_samples_without_reading_it_again(world, client_for, monkeypatch):
    monkeypatch.setattr("gaitportal.recordings.traces.READ_ON_VIEW_BYTES", 0)
    recording = extracted(world.coordinator, world.session)
    monkeypatch.delattr(reading, "read_sensor_files")
    client = client_for("clinician")
    points = client.get(f"/recordings/{recording.pk}/signal/points/?start_s=5&end_s=6").json()
    truth = np.degrees(walk().signals["left_shank"].channels["gyr_radps"][500:601, 1])
    assert (points["x"][4][0], points["x"][4][-1]) == (5, 6)
    assert points["y"][4] == pytest.approx(truth, abs=0.05)
    figure = json.loads(client.get(f"/recordings/{recording.pk}/signal/").context["figure"].to_json())
    (used,) = (trace for trace in figure["data"] if trace["name"] == "Stride used")
    starts_s = [each["start_s"] for each in recording.current.strides if each["used"]]
    assert used["x"][::3] == pytest.approx(starts_s, abs=1e-4)  # A chart's numbers have six digits.


def test_the_real_export_of_several_sensors_has_its_positions_proposed(upload_page, shared_data):
    path = shared_data / "formats/apdm/apdm_format7.csv"
    form = upload_page([as_file(path.name, path.read_bytes())]).context["form"]
    proposed = {field.value(): field.label for field in form.positions()}
    assert (proposed["lower_back"], proposed["sternum"]) == (f"{path.name}: Lumbar", f"{path.name}: Chest")
