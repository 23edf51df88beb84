"""Walk every route as every kind of user. The other site's rows all carry the word "zzsecret".

Planting the study is slow, so it is done once and each check is a subtest. To walk only some routes,
set GAITPORTAL_TEST_ROUTES to a regular expression for their names. Where a rule is the same for several
roles, they take turns from route to route, unless GAITPORTAL_TEST_THOROUGH is set.
"""

import difflib
import os
import re
import zlib
from functools import cache

from django.db import transaction

from tests.routes.outages import (
    a_refused_write_names_the_cause_and_keeps_what_was_typed,
    reading_needs_no_write,
)
from tests.routes.repeats import (
    a_repeated_request_writes_once,
    every_route_that_takes_a_write_has_a_valid_request,
)
from tests.routes.walk import WRITES, all_routes, declared, fetch, plant
from tests.routes.writes import changes_data, valid_writes
from tests.support.markers import IS_THOROUGH
from tests.support.world import make_session

SITE_ROLES = ("coordinator", "clinician", "monitor")
PUBLIC = declared("PUBLIC")


def in_turn(roles, name):
    return roles if IS_THOROUGH else (roles[zlib.crc32(name.encode()) % len(roles)],)


class Walk:
    def __init__(self, world, api_for):
        self.world, self.by_name = world, {route.name: route for route in all_routes()}
        self.routes = [route for route in all_routes() if self.includes(route.name)]
        self.own = plant("plant_study", world) | plant("plant_site", world, world.session, "ownsite")
        self.other = self.own | plant("plant_site", world, world.other_session, "zzsecret")

        @cache
        def caller(who):
            """A client that is signed in to the pages and holds a token for the API."""
            client = api_for(who)
            if who != "anonymous":
                client.force_login(getattr(world, who))
            return client

        self.caller = caller
        for who in (*SITE_ROLES, "admin", "other_site_coordinator", "other_study_admin"):
            caller(who)

    def includes(self, route_name):
        return re.search(os.environ.get("GAITPORTAL_TEST_ROUTES", ""), route_name) is not None


def the_admin_reaches_every_route_and_sees_both_sites(walk):
    """So the refusals in the other checks come from scoping, and the marker does show where it may."""
    replies = {r.name: fetch(walk.caller("admin"), "get", r.address(walk.other)) for r in walk.routes}
    for name in filter(walk.includes, ("participant-list", "api-participant-list", "audit-download")):
        assert "zzsecret" in replies[name].text.lower()
    reached = (200, 202, 302, 400, 405)
    exempt = PUBLIC | declared("PERSONAL")
    return [(name, r.status) for name, r in replies.items() if r.status not in reached and name not in exempt]


def a_stranger_is_sent_to_sign_in(walk):
    for route in walk.routes:
        for method in route.methods:
            reply = fetch(walk.caller("anonymous"), method, route.address(walk.other))
            refused = reply.status == 401 or (
                reply.status == 302 and reply.text.startswith("/accounts/login/")
            )
            if "zzsecret" in reply.text.lower() or not (refused or route.name in PUBLIC):
                yield route.name, method, reply.status


def another_sites_rows_answer_404(walk):
    for route in walk.routes:
        if route.address(walk.own) == route.address(walk.other) or route.name in PUBLIC:
            continue
        for method in route.methods:
            for who in SITE_ROLES if method == "get" or IS_THOROUGH else ("coordinator",):
                reply = fetch(walk.caller(who), method, route.address(walk.other))
                if reply.status not in (404, 405) or "zzsecret" in reply.text.lower():
                    yield who, route.name, method, reply.status


def the_other_sites_user_sees_nothing_of_the_first(walk):
    for route in walk.routes:
        text = fetch(walk.caller("other_site_coordinator"), "get", route.address(walk.other)).text
        if "ownsite" in text or "NOR-001" in text:
            yield route.name


def another_studys_admin_reaches_nothing(walk):
    at_home = walk.other | {"study_id": walk.world.other_study.pk}
    for route in (route for route in walk.routes if route.name not in PUBLIC):
        for address in {route.address(walk.other), route.address(at_home)}:
            foreign = bool(route.arguments) and address == route.address(walk.other)
            for method in route.methods if foreign else ("get",):
                reply = fetch(walk.caller("other_study_admin"), method, address)
                shown = any(mark in reply.text.lower() for mark in ("zzsecret", "ownsite", "nor-001"))
                if shown or (foreign and reply.status not in (404, 405)):
                    yield route.name, method, reply.status


def a_read_only_role_cannot_post(walk):
    """An API collection checks its body before the role, since the body names the site: it may say 400."""
    for route in walk.routes:
        if route.name in declared("OPEN_TO_READERS") | PUBLIC:
            continue
        address = route.address(walk.own)
        for who in ("clinician", "monitor"):
            for method in set(route.methods) & set(WRITES):
                reply = fetch(walk.caller(who), method, address)
                refused = reply.status in (403, 404, 405) or (reply.status == 400 and not route.arguments)
                if not refused and reply != fetch(walk.caller(who), "get", address):
                    yield who, route.name, method, reply.status


def a_valid_write_is_saved_only_for_those_who_may(walk):
    for write in valid_writes(walk):
        allowed = {"admin"} if write.admin_only else {"admin", "coordinator"}
        outsiders = in_turn(("other_site_coordinator", "other_study_admin", "anonymous"), write.route)
        for who in dict.fromkeys((*SITE_ROLES, "admin", "other_site_coordinator", *outsiders)):
            if changes_data(walk, who, write) != (who in allowed):
                yield who, write.route, write.method


def no_write_gets_past_a_lock(walk):
    for level in ("session", "site", "study"):
        row = getattr(walk.world, level)
        with transaction.atomic():
            type(row).objects.filter(pk=row.pk).update(is_locked=True)
            for write in valid_writes(walk):
                if level in write.held_by and changes_data(walk, "admin", write):
                    yield level, write.route, write.method
            transaction.set_rollback(True)


def nothing_a_user_sees_depends_on_another_site(walk):
    """No name shows, and no count, chart or list moves when the other site grows. It runs last."""
    world = walk.world

    def viewers(route, query):
        """A page is laid out for its role. Statistics and the API's replies are the same for all three."""
        is_alike = route.name.startswith(("api-", "cohort-", "paper-"))
        return in_turn(SITE_ROLES, f"{route.name}{sorted(query)}") if is_alike else SITE_ROLES

    def see_everything():
        return {
            (who, route.name, str(query)): fetch(walk.caller(who), "get", route.address(walk.own), query)
            for route in walk.routes
            if route.name != "api-schema"
            for query in route.queries(world)
            for who in viewers(route, query)
        }

    before = see_everything()
    for number, time_point in ((1, world.t1), (2, world.t0), (2, world.t1)):
        session = make_session(world, world.other_site, f"ZZSECRET-00{number}", time_point, sex="female")
        plant("plant_site", world, session, f"zzsecret{session.pk}")
    for key, after in see_everything().items():
        if "zzsecret" in (before[key].text + after.text).lower() or after != before[key]:
            moved = difflib.unified_diff(before[key].text.split("\n"), after.text.split("\n"), n=0)
            yield key, [line[:200] for line in moved]


CHECKS = (
    the_admin_reaches_every_route_and_sees_both_sites,
    a_stranger_is_sent_to_sign_in,
    another_sites_rows_answer_404,
    the_other_sites_user_sees_nothing_of_the_first,
    another_studys_admin_reaches_nothing,
    a_read_only_role_cannot_post,
    every_route_that_takes_a_write_has_a_valid_request,
    a_repeated_request_writes_once,
    a_valid_write_is_saved_only_for_those_who_may,
    no_write_gets_past_a_lock,
    reading_needs_no_write,
    a_refused_write_names_the_cause_and_keeps_what_was_typed,
    nothing_a_user_sees_depends_on_another_site,
)


def test_every_route_for_every_role_site_study_and_lock(world, api_for, subtests):
    walk = Walk(world, api_for)
    for check in CHECKS:
        with subtests.test(check.__name__):
            faults = list(check(walk))
            assert not faults, "\n".join(map(str, faults))
