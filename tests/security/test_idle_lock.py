"""The idle lock in Chromium, against a server in this process, whose time-out the test can shorten."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from tests.support.browser import sign_in
from tests.support.world import PASSWORD, build_world


@pytest.fixture
def enrolment(transactional_db, settings):
    """The form's address. It comes before the browser, beside which Django refuses database calls."""
    settings.ALLOWED_HOSTS = ["localhost"]
    # Django's test server answers for static files itself, and knows no hashed names.
    plain = {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"}
    settings.STORAGES = settings.STORAGES | {"staticfiles": plain}
    return reverse("participant-enrol", args=[build_world().study.pk])


def test_the_lock_covers_a_half_typed_form_and_loses_none_of_it(live_server, enrolment, open_page, settings):
    page = open_page(live_server)
    page.clock.install()
    sign_in(page, "coordinator", PASSWORD)
    page.goto(enrolment)
    page.fill("[name=code]", "NOR-777")
    lock = page.get_by_role("dialog")

    settings.IDLE_TIMEOUT_S = 0
    page.clock.fast_forward("01:00")
    lock.get_by_label("Password").fill("wrong")
    for key in ("Escape", "Escape", "Escape"):
        page.keyboard.press(key)
    lock.get_by_role("button", name="Continue", exact=True).click()
    expect(lock).to_contain_text("The password is wrong.")

    settings.IDLE_TIMEOUT_S = 1800
    lock.get_by_label("Password").fill(PASSWORD)
    with page.expect_response("**/unlock/"):
        page.keyboard.press("Enter")
    expect(lock).to_be_hidden()
    page.press("[name=code]", "Enter")
    expect(page.locator("h1")).to_contain_text("NOR-777")


def test_a_page_is_covered_until_its_user_has_set_up_two_factor(live_server, enrolment, open_page, settings):
    page = open_page(live_server)
    page.clock.install()
    sign_in(page, "coordinator", PASSWORD)
    page.goto(enrolment)
    page.fill("[name=code]", "NOR-777")
    token = page.input_value("main [name=csrfmiddlewaretoken]")

    settings.TWO_FACTOR_FOR_ALL = True
    page.clock.fast_forward("01:00")
    expect(page.get_by_role("dialog")).to_contain_text("Two-factor authentication is required")

    settings.TWO_FACTOR_FOR_ALL = False
    page.clock.fast_forward("01:00")
    expect(page.get_by_role("dialog")).to_be_hidden()
    expect(page.locator("[name=code]")).to_have_value("NOR-777")
    assert page.input_value("main [name=csrfmiddlewaretoken]") == token, "A repeat is known by its token."
