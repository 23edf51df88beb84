"""Walk every route while the database refuses every write, as it does on a full disk."""

import secrets
import time
from contextlib import contextmanager

from django.db import connection
from django.utils.html import escape

from gaitportal.accounts.idle import ACTIVE_AT
from tests.routes.repeats import all_writes, undone
from tests.support.markers import IS_THOROUGH
from tests.support.outages import full_disk
from tests.support.tabs import form_values, keep_cookies

CAUSE = "disk is full"
# The first reports the fault, and the second stores the secret that it shows.
MAY_REFUSE = ("healthz", "two-factor-enrol")
NEVER_SHOWN_AGAIN = ("password", "code")


@contextmanager
def _on_a_full_disk(client):
    restore_cookies, client.raise_request_exception = keep_cookies(client), False
    with undone(), full_disk():
        yield
    client.raise_request_exception = True
    restore_cookies()


def reading_needs_no_write(walk):
    """Only a download, which must be audited, and a result that needs a job may be refused."""
    client = walk.caller("admin")
    session = client.session
    session[ACTIVE_AT] = time.time() - 60
    session.save()
    for route in walk.routes:
        address = route.address(walk.own)
        for query in route.queries(walk.world)[: None if IS_THOROUGH else 2]:
            with _on_a_full_disk(client):
                reply = client.get(address, query)
                body = reply.getvalue()
            if reply.status_code >= 500 or b"was malformed" in body:
                may_refuse = route.name in MAY_REFUSE or _is_recorded(client, address, query)
                if not (may_refuse and reply.status_code == 503 and CAUSE.encode() in body):
                    yield route.name, query, reply.status_code


def _is_recorded(client, address, query):
    """Whether the request, when it can, writes an audit entry or queues a job."""
    statements = []

    def note(execute, sql, *rest):
        statements.append(sql)
        return execute(sql, *rest)

    with undone(), connection.execute_wrapper(note):
        client.get(address, query).close()
    recorded = ('INSERT INTO "audit_auditentry"', 'INSERT INTO "jobs_job"')
    return any(sql.startswith(recorded) for sql in statements)


def a_refused_write_names_the_cause_and_keeps_what_was_typed(walk):
    with undone():
        for write in all_writes(walk):
            with undone():
                if fault := _send_in_vain(walk, write):
                    yield write.route, write.method, fault


def _send_in_vain(walk, write):
    write.get_ready(walk.world.admin)
    client = write.browser() if write.browser else walk.caller("admin")
    fields = form_values(client.get(write.path(walk))) if write.as_shown else {}
    fields["csrfmiddlewaretoken"] = secrets.token_hex(32)
    with _on_a_full_disk(client):
        reply = write.send(walk, client, fields)
    if "site=99" in reply.get("Location", ""):  # An analysis's long list, which now stays in the address.
        return None
    is_api = write.route.startswith("api-")
    if CAUSE not in reply.text or reply.status_code not in ((503,) if is_api else (200, 503)):
        return f"It answered {reply.status_code}."
    lost = [
        name
        for name, value in write.body.items()
        if isinstance(value, str) and not any(word in name for word in NEVER_SHOWN_AGAIN)
        if escape(value) not in reply.text and value != "on"
        # A view's own form may not have every field that the request sent.
        if reply.status_code == 503 or f'name="{name}"' in reply.text
    ]
    return None if is_api or not lost else f"It lost {lost}."
