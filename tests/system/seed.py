"""Run inside a site's own Python: fills it with the study of the unit tests."""

import json

from django.core.management import call_command
from django.test import Client, override_settings

from gaitportal.accounts.tokens import issue_token
from tests.routes.walk import plant
from tests.support.world import build_world


@override_settings(PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"])
def seed(*, with_every_kind_of_row=False):
    """Print the ids and the credentials that a test needs to act as the admin."""
    call_command("migrate", verbosity=0, skip_checks=True)
    world = build_world()
    if with_every_kind_of_row:
        plant("plant_study", world)
        plant("plant_site", world, world.session, 'Zoë "北" 🙂')
    client = Client()
    client.force_login(world.admin)
    ids = {name: getattr(world, name).pk for name in ("study", "site", "t0", "t1", "patients", "session")}
    token, cookie = issue_token(user=world.admin, name="test"), client.cookies["sessionid"].value
    print(json.dumps({"token": token, "cookie": cookie, **ids}))
