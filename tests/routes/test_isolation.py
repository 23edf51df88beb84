"""Walk every route as every kind of user. The other site's rows all carry the word "zzsecret"."""

import difflib

import pytest

from tests.routes.walk import WRITES, all_routes, declared, fetch, plant
from tests.support.world import make_session

SITE_ROLES = ("coordinator", "clinician", "monitor")


@pytest.fixture
def routes():
    return list(all_routes())


@pytest.fixture
def own(world):
    return plant("plant_study", world) | plant("plant_site", world, world.session, "ownsite")


@pytest.fixture
def other(world, own):
    return own | plant("plant_site", world, world.other_session, "zzsecret")


@pytest.fixture
def caller(world, api_for):
    """A client that is signed in to the pages and holds a token for the API."""

    def caller(who):
        client = api_for(who)
        if who != "anonymous":
            client.force_login(getattr(world, who))
        return client

    return caller


def test_the_admin_reaches_every_route_and_sees_both_sites(routes, other, caller):
    """So the refusals in the other tests come from scoping, and the marker does show where it may."""
    client = caller("admin")
    replies = {route.name: fetch(client, "get", route.address(other)) for route in routes}
    personal = declared("PUBLIC") | declared("PERSONAL")
    assert {
        n: r.status
        for n, r in replies.items()
        if r.status not in (200, 202, 302, 400, 405) and n not in personal
    } == {}
    assert "zzsecret" in replies["participant-list"].text.lower()
    assert "zzsecret" in replies["api-participant-list"].text.lower()


def test_a_stranger_is_sent_to_sign_in(routes, other, caller):
    client, faults = caller("anonymous"), []
    for route in routes:
        for method in ("get", *WRITES):
            reply = fetch(client, method, route.address(other))
            refused = reply.status == 401 or (
                reply.status == 302 and reply.text.startswith("/accounts/login/")
            )
            if "zzsecret" in reply.text.lower() or not (refused or route.name in declared("PUBLIC")):
                faults.append((route.name, method, reply.status))
    assert faults == []


@pytest.mark.parametrize("who", SITE_ROLES)
def test_another_sites_rows_answer_404(routes, own, other, caller, who):
    client, faults = caller(who), []
    for route in routes:
        if route.address(own) == route.address(other) or route.name in declared("PUBLIC"):
            continue
        for method in ("get", *WRITES):
            reply = fetch(client, method, route.address(other))
            if reply.status not in (404, 405) or "zzsecret" in reply.text.lower():
                faults.append((route.name, method, reply.status))
    assert faults == []


@pytest.mark.parametrize("who", SITE_ROLES)
def test_nothing_a_user_sees_depends_on_another_site(world, routes, own, other, caller, who):
    """No name shows, and no count, chart or list moves when the other site grows."""
    client = caller(who)

    def see_everything():
        return {
            (route.name, str(query)): fetch(client, "get", route.address(own), query)
            for route in routes
            if route.name != "api-schema"
            for query in route.queries(world)
        }

    before = see_everything()
    assert [key for key, reply in before.items() if "zzsecret" in reply.text.lower()] == []
    for number, time_point in ((1, world.t1), (2, world.t0), (2, world.t1)):
        session = make_session(world, world.other_site, f"ZZSECRET-00{number}", time_point, sex="female")
        plant("plant_site", world, session, f"zzsecret{session.pk}")
    after = see_everything()
    moved = {
        key: [
            line[:200]
            for line in difflib.unified_diff(reply.text.split("\n"), after[key].text.split("\n"), n=0)
        ]
        for key, reply in before.items()
        if reply != after[key]
    }
    assert moved == {}


def test_the_other_sites_user_sees_nothing_of_the_first(world, routes, own, other, caller):
    client = caller("other_site_coordinator")
    for route in routes:
        text = fetch(client, "get", route.address(other)).text
        assert "ownsite" not in text, route.name
        assert "NOR-001" not in text, route.name


def test_another_studys_admin_reaches_nothing(world, routes, other, caller):
    client, faults = caller("other_study_admin"), []
    for route in routes:
        if route.name in declared("PUBLIC"):
            continue
        addresses = {route.address(other), route.address(other | {"study_id": world.other_study.pk})}
        for address in addresses:
            foreign = bool(route.arguments) and address == route.address(other)
            for method in ("get", *WRITES) if foreign else ("get",):
                reply = fetch(client, method, address)
                shown = any(mark in reply.text.lower() for mark in ("zzsecret", "ownsite", "nor-001"))
                if shown or (foreign and reply.status not in (404, 405)):
                    faults.append((route.name, method, reply.status))
    assert faults == []


@pytest.mark.parametrize("who", ["clinician", "monitor"])
def test_a_read_only_role_cannot_write(routes, own, caller, who):
    """An API collection checks its body before the role, since the body names the site: it may say 400."""
    client, faults = caller(who), []
    for route in routes:
        if route.name in declared("OPEN_TO_READERS") | declared("PUBLIC"):
            continue
        address = route.address(own)
        page = fetch(client, "get", address)
        for method in WRITES:
            reply = fetch(client, method, address)
            refused = reply.status in (403, 404, 405) or (reply.status == 400 and not route.arguments)
            if not refused and reply != page:
                faults.append((route.name, method, reply.status))
    assert faults == []
