"""Send a valid request to every route that takes a write, and then send it again."""

import re
import secrets
from contextlib import contextmanager

from django.db import connection, transaction

from tests.routes.other_writes import STORES_NOTHING, other_writes
from tests.routes.walk import WRITES, fetch
from tests.routes.writes import valid_writes
from tests.support.tabs import form_values, keep_cookies

_ERROR = re.compile(r'class="(?:field-error" id|alert alert-danger")[^>]*>([^<]+)')


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def all_writes(walk):
    yield from valid_writes(walk)
    yield from (write for write in other_writes(walk) if walk.includes(write.route))


def every_route_that_takes_a_write_has_a_valid_request(walk):
    with undone():
        known = {(write.route, write.method) for write in all_writes(walk)}
    for route in (route for route in walk.routes if route.name not in STORES_NOTHING):
        address = route.address(walk.own)
        for method in (method for method in route.methods if method in WRITES):
            if (route.name, method) not in known:
                reply = fetch(walk.caller("admin"), method, address)
                if reply.status != 405 and reply != fetch(walk.caller("admin"), "get", address):
                    yield route.name, method


def a_repeated_request_writes_once(walk):
    """A form and an API POST get the first reply again. The API's other methods need no key."""
    with undone():
        for write in all_writes(walk):
            with undone():
                if fault := _send_twice(walk, write):
                    yield write.route, write.method, fault


def _send_twice(walk, write):
    write.get_ready(walk.world.admin)
    client = write.browser() if write.browser else walk.caller("admin")
    fields = form_values(client.get(write.path(walk))) if write.as_shown else {}
    fields["csrfmiddlewaretoken"] = secrets.token_hex(32)
    headers = {"Idempotency-Key": secrets.token_hex(16)} if write.method == "post" else {}
    restore_cookies, tables, replies = keep_cookies(client), [_tables()], []
    for _ in range(2):
        replies.append(write.send(walk, client, fields, headers))
        restore_cookies()
        tables.append(_tables())
    first, second = ((reply.status_code, reply.get("Location"), reply.text) for reply in replies)
    if first[0] >= 400 or _ERROR.search(first[2]) or tables[0] == tables[1]:
        return f"The first request was not saved: {first[:2]} {_ERROR.findall(first[2]) or first[2][:200]}"
    if changed := [name for name, rows in tables[1].items() if rows != tables[2][name]]:
        return f"The repeat wrote to {changed}."
    if write.method == "post" and second != first:
        return f"The repeat got another reply: {second[:2]}"
    return None


def _tables():
    """Every row, without the claims of requests and the notices in sessions."""
    rows = {}
    with connection.cursor() as cursor:
        for name in set(connection.introspection.table_names(cursor)) - {"submissions_submission"}:
            cursor.execute(
                f'SELECT {"session_key" if name == "django_session" else "*"} FROM "{name}" ORDER BY 1'
            )
            rows[name] = cursor.fetchall()
    return rows
