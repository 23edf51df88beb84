import pytest
from django.urls import reverse

from gaitportal.audit.trail import history
from gaitportal.dashboard.enrolment import Enrolment, Standing
from gaitportal.dashboard.models import EnrolmentTarget
from gaitportal.dashboard.services import set_target
from gaitportal.dashboard.snapshot import StudySnapshot
from gaitportal.studies.models import Participant, Study
from tests.gaitportal.dashboard.conftest import ago
from tests.support.tabs import form_values


@pytest.fixture
def planned(world):
    """Half of each site's time has passed. North enrols every 5 days, and the other site every 20."""
    Participant.objects.all().delete()
    for site, gap in ((world.site, 5), (world.other_site, 20)):
        Participant.objects.bulk_create(
            Participant(site=site, code=str(days), consent_date=ago(days)) for days in range(0, 200, gap)
        )
        set_target(user=world.admin, owner=site, participants=80, starts_on=ago(199), ends_on=ago(-200))


def test_the_headline_names_the_site_that_lags(world, planned, client_for):
    home = world.study.get_absolute_url()
    assert (
        "Enrolment is behind plan: 50 of the 80 planned to date (62%). "
        "This site lags: Zzsecret clinic (10 of 40)."
    ) in client_for("admin").get(home).text
    set_target(user=world.admin, owner=world.study, participants=104, starts_on=ago(199), ends_on=ago(-200))
    assert "Enrolment is on plan: 50 of the 52 planned" in client_for("admin").get(home).text
    own = client_for("coordinator").get(home, {"show": "progress"}).text
    assert "Enrolment is on plan: 40 of the 40 planned to date (100%).</p>" in own


def test_the_forecast_uses_the_last_180_days(world, planned):
    enrolment = Enrolment(StudySnapshot(world.admin, world.study))
    assert enrolment.forecast.per_day == pytest.approx(1 / 5 + 1 / 20)
    low, median, high = enrolment.completion
    assert low < median < high
    assert abs((median - ago(-110 * 4)).days) <= 4
    assert enrolment.chance_on_time < 0.001


def test_one_site_without_a_target_leaves_the_study_without_one(world, planned):
    EnrolmentTarget.objects.filter(site=world.other_site).delete()
    enrolment = Enrolment(StudySnapshot(world.admin, world.study))
    assert (enrolment.total.label, enrolment.completion) == ("No target", [])


@pytest.mark.parametrize(
    ("days_open", "enrolled", "planned", "label"),
    [
        (-5, 0, 0, "None planned yet"),
        (50, 44, 50, "Behind plan"),
        (50, 45, 50, "On plan"),
        (101, 99, 100, "Behind plan"),
        (50, 100, 50, "Target reached"),
    ],
)
def test_the_standing(days_open, enrolled, planned, label):
    target = EnrolmentTarget(participants=100, starts_on=ago(days_open - 1), ends_on=ago(days_open - 100))
    standing = Standing(enrolled, [target], ago(0))
    assert (standing.planned, standing.label) == (planned, label)


def test_a_target_is_set_merged_and_removed(world, client_for):
    client, address = client_for("admin"), reverse("site-target", args=[world.site.pk])
    values = {"participants": 30, "starts_on": "2025-01-01", "ends_on": "2025-12-31"}
    assert client_for("coordinator").post(address, values).status_code == 403
    assert "must be after the first day" in client.post(address, values | {"ends_on": "2024-12-31"}).text
    assert "Enter a year from" in client.post(address, values | {"ends_on": "0025-12-31"}).text
    assert client.post(address, values).status_code == 302
    assert "Someone else" in client.post(address, values | {"participants": 31}).text
    opened = form_values(client.get(address))
    client.post(address, opened | {"participants": 40, "csrfmiddlewaretoken": "a"})
    client.post(address, opened | {"ends_on": "2026-06-30", "csrfmiddlewaretoken": "b"})
    target = EnrolmentTarget.objects.get()
    assert (target.participants, target.ends_on.year, history(target).count()) == (40, 2026, 3)
    assert "Someone else" in client.post(address, {"remove": 1, "version": 1}).text
    Study.objects.update(is_locked=True)
    assert "The study is locked" in client.post(address, {"remove": 1, "version": 3}).text
    Study.objects.update(is_locked=False)
    client.post(address, {"remove": 1, "version": 3})
    assert not EnrolmentTarget.objects.exists()


def test_a_sites_target_form_stays_under_the_enrolment_plan_in_the_menu(world, client_for):
    page = client_for("admin").get(reverse("site-target", args=[world.site.pk])).text
    assert f'href="{reverse("enrolment-plan", args=[world.study.pk])}" aria-current="page"' in page
