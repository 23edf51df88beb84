"""Send forms from several processes at the same moment, and print what each got and what was saved."""

import json
import multiprocessing
import re
import shutil

import django
from django.db import connection
from django.urls import reverse

from gaitportal.operations.schema import migrate
from tests.support.schema import migrated_database

PROCESSES = 4


def at_once(tab, address, fields, pattern):
    """What each process finds in its reply. The tab then goes on with the cookies of one that came late."""
    forking = multiprocessing.get_context("fork")
    start, results = forking.Barrier(PROCESSES), forking.Queue()

    def send():
        connection.ensure_connection()
        start.wait()
        reply = tab.post(address, fields, follow=True)
        results.put((re.findall(pattern, reply.text), tab.cookies))

    connection.close()
    for _ in range(PROCESSES):
        forking.Process(target=send).start()
    replies = [results.get(timeout=120) for _ in range(PROCESSES)]
    tab.cookies = replies[-1][1]
    return [found for found, _ in replies]


def main():
    django.setup()
    from django_otp.oath import totp

    from gaitportal.access import two_factor
    from gaitportal.accounts.models import User
    from tests.support.tabs import Tab
    from tests.support.world import PASSWORD, build_world

    if connection.vendor == "sqlite":
        shutil.copy(migrated_database(), connection.settings_dict["NAME"])
    else:
        migrate()
    study, tab, seen = build_world().study, Tab("admin"), {}

    address = reverse("member-invite", args=[study.pk])
    fields = tab.fill(address, invitee="Nina", role="admin")
    seen["links"] = at_once(tab, address, fields, r"/accounts/invitation/[\w-]+/")
    seen["invitations"] = study.invitations.count()

    tab, address = Tab(), seen["links"][0][0]
    fields = tab.fill(address, username="nina", password1=PASSWORD, password2=PASSWORD)
    seen["signed_in_as"] = at_once(tab, address, fields, r">(\w+) \(admin\)<")

    nina, address = User.objects.get(username="nina"), reverse("two-factor-enrol")
    fields = tab.fill(address, code=f"{totp(two_factor.pending_device(nina).bin_key):06}", password=PASSWORD)
    seen["codes"] = at_once(tab, address, fields, r"<li>(\w{28})</li>")
    seen["stored_codes"] = nina.staticdevice_set.values("token_set").count()
    print(json.dumps(seen))


if __name__ == "__main__":
    main()
