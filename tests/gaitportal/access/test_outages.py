"""Sign-ins while nothing can be saved."""

import time

import pytest
from django.contrib.sessions.models import Session
from django.urls import reverse

from gaitportal.access.tokens import issue_token
from gaitportal.accounts.idle import ACTIVE_AT
from gaitportal.accounts.models import ApiToken
from tests.support.outages import full_disk
from tests.support.tabs import Tab, form_values
from tests.support.world import PASSWORD

COOKIE = "sessionid-unsaved"
LOCKED = "<h1>Locked while you were away"


@pytest.fixture
def tab(world):
    tab = Tab("coordinator")
    tab.raise_request_exception = False
    return tab


@pytest.fixture
def wait(monkeypatch):
    def wait(minutes):
        now = time.time
        monkeypatch.setattr(time, "time", lambda: now() + 60 * minutes)

    return wait


def test_an_active_user_stays_unlocked_and_an_idle_one_is_locked(tab, wait):
    with full_disk():
        for minutes, is_locked in ((20, False), (20, False), (31, True), (0, True)):
            wait(minutes)
            page = tab.get(reverse("account"))
            assert (page.status_code, LOCKED in page.text) == (200, is_locked)
        assert (
            "disk is full"
            in tab.post(reverse("account"), form_values(page) | {"unlock_password": PASSWORD}).text
        )
        assert LOCKED in tab.get(reverse("account")).text


def test_the_activity_is_stored_once_it_can_be(tab, wait):
    with full_disk():
        wait(20)
        tab.get(reverse("account"))
    assert tab.cookies[COOKIE]["httponly"]
    tab.get(reverse("activity"))
    assert (tab.session[ACTIVE_AT], tab.cookies[COOKIE].value) == (pytest.approx(time.time(), abs=60), "")


def test_another_sign_ins_cookie_does_not_put_off_the_lock(tab, wait):
    other, session = Tab("coordinator"), tab.session
    session[ACTIVE_AT] = other.session[ACTIVE_AT]
    session.save()
    with full_disk():
        wait(20)
        other.get(reverse("account"))
        wait(20)
        for cookie in (other.cookies[COOKIE].value, "nonsense"):
            tab.cookies[COOKIE] = cookie
            assert LOCKED in tab.get(reverse("account")).text


def test_a_notice_is_shown_once(tab, world):
    address = reverse("participant-enrol", args=[world.study.pk])
    tab.post(address, tab.fill(address, site=world.site.pk, code="NEW"))
    with full_disk():
        shown = [len(tab.get(reverse("account")).context["messages"]) for _ in range(2)]
    assert (shown, len(tab.get(reverse("account")).context["messages"])) == ([1, 0], 0)


def test_a_sign_in_still_ends_by_its_age_and_keeps_a_form_on_the_page(tab, wait, world):
    address = reverse("participant-enrol", args=[world.study.pk])
    fields = tab.fill(address, site=world.site.pk, code="TYPED")
    wait(25 * 60)
    with full_disk():
        assert tab.get(address, follow=True).resolver_match.url_name == "login"
        assert form_values(tab.post(address, fields), address)["code"] == ["TYPED"]


def test_signing_out_signs_the_browser_out(tab):
    fields = form_values(tab.get(reverse("account")), reverse("logout"))
    with full_disk():
        assert "signed out in this browser" in tab.post(reverse("logout"), fields).text
    assert (tab.get(reverse("account")).status_code, Session.objects.count()) == (302, 1)


def test_a_right_and_a_wrong_password_cannot_be_told_apart(world):
    """Nothing counts the guesses meanwhile."""
    tab = Tab()
    tab.raise_request_exception = False
    fields = tab.fill(reverse("login"), username="coordinator")
    with full_disk():
        right, wrong = (tab.post(reverse("login"), fields | {"password": each}) for each in (PASSWORD, "no"))
    assert (right.status_code, right.text, right.cookies) == (503, wrong.text, wrong.cookies)
    assert PASSWORD not in right.text


def test_a_refused_form_is_offered_again_in_the_users_language_and_saved_once(tab, world):
    fields = tab.fill(reverse("account"), name="Typed", days="7", password=PASSWORD)
    type(world.coordinator).objects.update(language="it")
    with full_disk():
        page = tab.post(reverse("account"), fields)
    assert (page.status_code, "disco del server è pieno" in page.text) == (503, True)
    for _ in range(2):
        tab.post(reverse("account"), form_values(page, reverse("account")) | {"password": PASSWORD})
    assert list(ApiToken.objects.values_list("name", flat=True)) == ["Typed"]


def test_a_password_is_not_changed_unless_the_old_ones_tokens_are_revoked(tab, world):
    issue_token(user=world.coordinator, name="Stolen")
    new = dict.fromkeys(("new_password1", "new_password2"), "seven owls paint lighthouses")
    fields = tab.fill(reverse("password-change"), old_password=PASSWORD, **new)
    with full_disk(starting='UPDATE "accounts_apitoken"'):
        assert tab.post(reverse("password-change"), fields).status_code == 503
    world.coordinator.refresh_from_db()
    assert world.coordinator.check_password(PASSWORD)
