"""Randomise twenty participants at once through four servers, kill two of them, and print what was saved.

One server is killed inside its transaction, after writing an allocation. The other is killed after its
commit and before its reply. The two that survive are sent every participant but those, each of them twice.
"""

import json
import multiprocessing
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import django
import requests
from django.conf import settings
from django.db import connection, transaction

from gaitportal.operations.schema import migrate
from tests.support.schema import migrated_database

PARTICIPANTS = 20
FORKING = multiprocessing.get_context("fork")


def start_server(stall=None):
    """A threaded server on a loopback port. Given `stall`, it waits there to be killed."""
    from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
    from django.core.wsgi import get_wsgi_application

    from gaitportal.trials.services import randomising

    ThreadedWSGIServer.request_queue_size = 2 * PARTICIPANTS
    server, stalled = ThreadedWSGIServer(("127.0.0.1", 0), WSGIRequestHandler), FORKING.Event()
    server.set_app(get_wsgi_application())
    save = randomising.save_allocations

    def wait_for_the_kill():
        stalled.set()
        threading.Event().wait(120)

    def save_and_stall(*arguments):
        save(*arguments)
        if stall == "before the commit":
            wait_for_the_kill()
        transaction.on_commit(wait_for_the_kill)

    def serve():
        if stall:
            randomising.save_allocations = save_and_stall
        server.serve_forever()

    process = FORKING.Process(target=serve, daemon=True)
    process.start()
    server.server_close()
    return process, server.server_port, stalled


def send(port, token, participant_id):
    headers = {"Authorization": f"Token {token}", "Host": "testserver"}
    address = f"http://127.0.0.1:{port}/api/v1/randomisations/"
    try:
        return requests.post(
            address, json={"participant": participant_id}, headers=headers, timeout=120
        ).status_code
    except requests.ConnectionError:
        return "lost"


def race(token, ids):
    connection.close()
    doomed = [start_server("before the commit"), start_server("after the commit")]
    survivors = [start_server(), start_server()]
    sends = [(port, each) for (_, port, _), each in zip(doomed, ids, strict=False)]
    sends += [(port, each) for each in ids[len(doomed) :] for _, port, _ in survivors]
    start = threading.Barrier(len(sends))

    def send_with_the_others(port, participant_id):
        start.wait()
        return send(port, token, participant_id)

    def kill(process, stalled):
        assert stalled.wait(100)
        process.kill()

    with ThreadPoolExecutor(len(sends) + len(doomed)) as pool:
        kills = [pool.submit(kill, process, stalled) for process, _, stalled in doomed]
        statuses = list(pool.map(send_with_the_others, *zip(*sends, strict=True)))
        for each in kills:
            each.result()
    retried = [send(survivors[0][1], token, each) for each in ids[: len(doomed)]]
    for process, _, _ in survivors:
        process.kill()
    pairs = [sorted(statuses[index : index + 2], key=str) for index in range(len(doomed), len(sends), 2)]
    return {"killed": statuses[: len(doomed)], "retried": retried, "pairs": pairs}


def main():
    django.setup()
    from django.urls import get_resolver

    from gaitportal.access.tokens import issue_token
    from gaitportal.audit.models import AuditEntry
    from gaitportal.studies.models import Allocation
    from gaitportal.studies.services.people import enrol
    from gaitportal.trials.services.design import ArmPlan, TrialDesign, save_design
    from tests.support.world import build_world

    if connection.vendor == "sqlite":
        shutil.copy(migrated_database(), settings.DATABASES["default"]["NAME"])
    else:
        migrate()
    assert get_resolver().url_patterns  # Imported once, before the servers fork.
    world = build_world()
    design = TrialDesign([ArmPlan("A"), ArmPlan("B")], block_multiples=(1, 2))
    save_design(user=world.admin, study=world.study, design=design)
    ids = [enrol(user=world.admin, site=world.site, code=f"P{n}").pk for n in range(PARTICIPANTS)]
    seen = race(issue_token(user=world.coordinator, name="race"), ids)
    columns = ("position", "arm__name", "ends_block", "randomisation__participant")
    seen["sequence"] = list(Allocation.objects.order_by("position").values_list(*columns))
    seen["audited"] = AuditEntry.objects.filter(object_type="studies.allocation").count()
    print(json.dumps(seen | {"ids": ids}))


if __name__ == "__main__":
    main()
