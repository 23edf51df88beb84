"""The route tests' study, with enough people for every chart to be drawn."""

from types import SimpleNamespace

from tests.routes.walk import all_routes, plant
from tests.support.trained import add_cohort


def planted_study(world, api_for, mark="mark"):
    """`own` fills any route's address, and `admin` is a client for both the pages and the API."""
    own = plant("plant_study", world) | plant("plant_site", world, world.session, mark)
    add_cohort(world)
    admin = api_for("admin")
    admin.force_login(world.admin)
    return SimpleNamespace(world=world, own=own, admin=admin, routes=list(all_routes()))
