"""An erased person's text leaves SQLite's files, while other connections keep the database open."""

from tests.support.site import Site

ERASE = """
import sqlite3
from django.conf import settings
from gaitportal.operations.schema import migrate
from gaitportal.jobs.registry import PERIODIC_CALLS
from gaitportal.erasure.services import erase
from tests.support.world import build_world, make_session

def traces(code):
    return sum(file.read_bytes().count(code.encode()) for file in settings.DATA_DIR.glob("*.sqlite3*"))

migrate()
world = build_world()
other = sqlite3.connect(settings.DATABASES["default"]["NAME"], isolation_level=None)
for code in ("TELLTALE-1", "TELLTALE-2"):
    person = make_session(world, world.site, code).participant
    print(traces(code) > 0)
    if code == "TELLTALE-2":
        other.execute("BEGIN")
    other.execute("SELECT count(*) FROM studies_participant").fetchall()
    erase(user=world.admin, participant=person, code=code, reason="At their request")
    if other.in_transaction:
        other.execute("COMMIT")
        for periodic in PERIODIC_CALLS:
            periodic.call()
    print(traces(code))
"""


def test_no_trace_is_left_at_once_or_else_after_a_long_read_has_ended(tmp_path):
    assert Site(tmp_path).migrated().python(ERASE).split() == ["True", "0", "True", "0"]
