"""A form that is sent twice is saved once, and both times gets the same answer."""

import datetime
import re
import zlib

import pytest
from django.apps import apps
from django.db import OperationalError, connection
from django.urls import reverse
from django.utils import timezone
from django_otp.oath import totp

from gaitportal.access import members, two_factor
from gaitportal.accounts.models import Invitation, Membership
from gaitportal.erasure.services import erase
from gaitportal.jobs.registry import PERIODIC_CALLS
from gaitportal.recordings.models import Recording
from gaitportal.studies.models import Session
from tests.gaitportal.access.test_members import ACCOUNT
from tests.gaitportal.access.test_sign_in import RIGHT, go_idle
from tests.support.recordings import as_file
from tests.support.tabs import Tab
from tests.support.world import PASSWORD, make_user

LINK = re.compile(r"/accounts/invitation/[\w-]+/")


def submissions():
    return apps.get_model("submissions", "Submission").objects


def notices(page):
    return re.findall(r'role="(?:status|alert)">([^<]+)<', page.text)


@pytest.fixture
def invited(world):
    """A deputy admin's tab, and the invitation form that it has sent."""
    make_user("deputy", world.study, "admin")
    tab, address = Tab("deputy"), reverse("member-invite", args=[world.study.pk])
    fields = tab.fill(address, invitee="Nina", role="admin")
    return tab, address, fields, LINK.search(tab.post(address, fields).text)[0]


def test_enrolling_twice_shows_one_success_and_no_error(world):
    tab, address = Tab("coordinator"), reverse("participant-enrol", args=[world.study.pk])
    fields = tab.fill(address, site=world.site.pk, code="NOR-777")
    _, second = tab.double_click(address, fields)
    assert notices(second) == ["NOR-777 is enrolled. Now add their first session."]
    assert notices(tab.post(address, fields, follow=True)) == notices(second)
    assert world.site.participants.count() == 2


def test_a_reload_shows_the_same_invitation_link_and_a_new_form_makes_another(invited):
    tab, address, fields, link = invited
    assert link in tab.post(address, fields).text
    assert Invitation.objects.count() == 1
    assert link not in tab.post(address, tab.fill(address, invitee="Nina", role="admin")).text
    assert Invitation.objects.count() == 2


def test_turning_on_two_factor_twice_gives_recovery_codes_that_work(world):
    tab, address = Tab("coordinator"), reverse("two-factor-enrol")
    code = f"{totp(two_factor.pending_device(world.coordinator).bin_key):06}"
    fields = tab.fill(address, code=code, password=PASSWORD)
    replies = [*tab.double_click(address, fields), tab.post(address, fields)]
    first, second, reloaded = (re.findall(r"<li>(\w{28})</li>", reply.text) for reply in replies)
    assert (len(first), second, reloaded) == (8, first, first)
    assert tab.get(world.session.get_absolute_url()).status_code == 200
    assert two_factor.verify(world.coordinator, second[0])


def test_joining_twice_leads_into_the_study_signed_in(world):
    _, link = members.invite(user=world.admin, study=world.study, invitee="Nina", role="admin")
    tab = Tab()
    fields = tab.fill(link, **ACCOUNT)
    _, second = tab.double_click(link, fields)
    assert second.redirect_chain == [(world.study.get_absolute_url(), 302)]
    assert tab.post(link, fields).url == world.study.get_absolute_url()
    address = reverse("participant-enrol", args=[world.study.pk])
    assert tab.post(address, tab.fill(address, site=world.site.pk, code="NOR-777")).status_code == 302


def test_sending_the_sign_in_form_again_after_signing_out_signs_nobody_in(world):
    tab = Tab()
    fields = tab.fill("/accounts/login/", **RIGHT)
    tab.post("/accounts/login/", fields)
    tab.post(reverse("logout"), tab.fill(reverse("account")))
    tab.post("/accounts/login/", fields)
    assert tab.get(reverse("account")).status_code == 302


@pytest.mark.parametrize("since", ["locked", "signed out", "another user", "no longer admin", "erasure"])
def test_a_reload_neither_saves_nor_shows_the_link_to_someone_who_may_not_see_it(world, invited, since):
    tab, address, fields, link = invited
    if since == "locked":
        go_idle(tab, 31)
    elif since == "signed out":
        tab.post(reverse("logout"), tab.fill(address))
    elif since == "another user":
        tab = Tab("admin")
    elif since == "no longer admin":
        Membership.objects.filter(user__username="deputy").update(role="monitor")
    else:
        erase(user=world.admin, participant=world.participant, code="NOR-001", reason="On request")
        assert not submissions().exclude(outcome=None).exists()
    page = tab.post(address, fields)
    assert (page.status_code, "already sent" in page.text, link in page.text) == (409, True, False)
    assert Invitation.objects.count() == 1


def test_nothing_readable_is_stored_and_the_rows_expire_after_a_day(invited):
    tab, _, fields, link = invited
    stored = b"".join(f"{row.pk} {row.origin}".encode() + bytes(row.outcome) for row in submissions().all())
    for secret in (link, "Nina", fields["csrfmiddlewaretoken"][0], tab.session.session_key):
        assert secret.encode() not in stored
    with pytest.raises(zlib.error):
        zlib.decompress(submissions().first().outcome)
    (clean,) = (each.call for each in PERIODIC_CALLS if "submissions" in each.call.__module__)
    for hours, left in ((23, 2), (25, 0)):
        submissions().update(created_at=timezone.now() - datetime.timedelta(hours=hours))
        clean()
        assert submissions().count() == left


def test_a_refused_upload_can_be_sent_again_and_other_content_is_a_new_upload(world):
    tab, address = Tab("coordinator"), reverse("recording-upload", args=[world.session.pk])
    fields = tab.fill(address, protocol="walk", condition="usual")

    def upload(text):
        reply = tab.post(address, fields | {"files": as_file("a.csv", text)}, headers={"HX-Request": "true"})
        return reply.get("HX-Redirect")

    Session.objects.update(is_locked=True)
    assert upload("t,x\n0,1\n1,2\n") is None
    Session.objects.update(is_locked=False)
    replies = [upload(f"t,x\n0,1\n1,{last}\n") for last in (2, 2, 3)]
    first, second = (each.get_absolute_url() for each in Recording.objects.order_by("pk"))
    assert replies == [first, first, second]


def test_returning_to_a_pages_first_values_is_a_new_change(world):
    tab = Tab("admin")
    fields = tab.fill(reverse("account"))
    lock, unlock = (reverse(f"site-{verb}", args=[world.site.pk]) for verb in ("lock", "unlock"))
    for address, is_locked in ((lock, True), (unlock, False), (lock, True)):
        tab.post(address, fields | {"reason": "A test"})
        world.site.refresh_from_db()
        assert world.site.is_locked == is_locked


def test_a_request_whose_server_died_is_not_run_again(invited, monkeypatch):
    tab, address, fields, _ = invited
    monkeypatch.setattr("gaitportal.submissions.claims.WAIT_FOR_FIRST_S", 0)
    submissions().update(is_finished=False, outcome=None)
    assert "check whether it was saved" in tab.post(address, fields).text
    assert Invitation.objects.count() == 1


def test_a_form_that_cannot_be_claimed_is_not_saved_and_keeps_what_was_typed(world):
    def refuse_claims(execute, sql, *rest):
        if sql.startswith('INSERT INTO "submissions_submission"'):
            raise OperationalError("database is locked")
        return execute(sql, *rest)

    tab, address = Tab("coordinator"), reverse("participant-enrol", args=[world.study.pk])
    fields = tab.fill(address, site=world.site.pk, code="TYPED")
    with connection.execute_wrapper(refuse_claims):
        page = tab.post(address, fields)
    assert "database is busy" in page.text
    assert 'value="TYPED"' in page.text
    assert tab.post(address, fields).status_code == 302


def test_an_idempotency_key_repeats_the_reply_for_its_own_token_and_request_alone(world, api_for):
    api, offer = api_for("admin"), {"study": world.study.pk, "invitee": "Nina", "role": "admin", "sites": []}

    def invite(client, key, **changes):
        headers = {"Idempotency-Key": key} if key else {}
        return client.post("/api/v1/invitations/", offer | changes, format="json", headers=headers)

    assert invite(api, "one", role="king").status_code == 400
    first, second = invite(api, "one"), invite(api, "one")
    assert (second.status_code, second.json()) == (201, first.json())
    assert invite(api, "one", invitee="Otto").status_code == 422
    assert invite(api_for("coordinator"), "one").status_code == 403
    assert Invitation.objects.count() == 1
    assert [invite(api, key).status_code for key in ("two", None, None)] == [201, 201, 201]
    assert Invitation.objects.count() == 4
    api.delete(f"/api/v1/tokens/{world.admin.api_tokens.get().pk}/")
    assert invite(api, "one").status_code == 401


def test_signing_in_to_the_api_takes_only_a_long_key(world, client):
    def sign_in(key):
        return client.post("/api/v1/token/", RIGHT, headers={"Idempotency-Key": key})

    assert sign_in("1").status_code == 400
    assert len({sign_in("0f8fad5b-d9cb-469f-a165-70867728950e").json()["token"] for _ in range(2)}) == 1
