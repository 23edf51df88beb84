import io
import os
import threading

import pandas as pd
import pytest
from django.urls import reverse
from django.utils import translation

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.readers.tables import read_cells
from gaitportal.audit.models import AuditEntry
from gaitportal.core.downloads import CHUNK_BYTES, DOWNLOADS_PER_USER, from_snapshot
from gaitportal.core.spreadsheets import csv_response
from tests.support.site import Site

pytestmark = pytest.mark.django_db
WAIT_S = 60


def test_a_paused_client_does_not_hold_up_the_reading():
    chunks, has_read_all = [os.urandom(CHUNK_BYTES // 3) for _ in range(10)], threading.Event()

    def produce():
        yield from chunks
        has_read_all.set()

    stream = from_snapshot(produce())
    first = next(stream)
    assert has_read_all.wait(WAIT_S)
    assert first + b"".join(stream) == b"".join(chunks)


def test_the_reading_stops_when_the_client_leaves():
    closed = []

    def endless():
        try:
            while True:
                yield b"row"
        finally:
            closed.append(True)

    stream = from_snapshot(endless())
    next(stream)
    stream.close()
    assert closed


def test_a_csv_file_that_fails_half_way_cannot_be_read_as_a_table():
    def rows():
        yield from [["participant", "berg"], *[["NOR-001", 47]] * 10_000]
        raise OSError("The disk failed.")

    received = []
    with pytest.raises(OSError, match="disk"):
        received.extend(csv_response(rows(), "table.csv"))
    assert b"47\r\n" in b"".join(received)
    with pytest.raises(pd.errors.ParserError):
        pd.read_csv(io.BytesIO(b"".join(received)))
    with pytest.raises(InputError):
        read_cells(b"".join(received))


def test_the_body_is_in_english():
    with translation.override("it"):
        assert str(tr("Site")) != "Site"
        assert list(from_snapshot(str(tr("Site")).encode() for _ in range(1))) == [b"Site"]


def test_a_user_runs_few_downloads_at_once(world, client_for):
    address, client = reverse("audit-download", args=[world.study.pk]), client_for("admin")
    running = [client.get(address).streaming_content for _ in range(DOWNLOADS_PER_USER)]
    for body in running:
        next(body)
        # In a test, all requests share one connection, so each download must have finished reading.
        for thread in threading.enumerate():
            if thread.name == "download":
                thread.join(WAIT_S)
    entries = AuditEntry.objects.count()
    refused = client.get(reverse("export", args=[world.study.pk]), {"layout": "wide"})
    assert (refused.status_code, "Too many downloads" in refused.text) == (429, True)
    assert AuditEntry.objects.count() == entries
    assert b"id,at,user" in client_for("monitor").get(address).getvalue()
    list(running[0])
    assert b"id,at,user" in client.get(address).getvalue()
    list(running[1])


THROUGH_WAITRESS = """
import threading, requests, waitress
from gaitportal.accounts.models import User
from gaitportal.core.spreadsheets import csv_response

has_saved = threading.Event()

def rows(fails):
    yield [User.objects.count()]
    assert has_saved.wait(60)
    yield from [["x" * 1000]] * 100
    if fails:
        raise OSError("The disk failed.")
    yield [User.objects.count()]

def application(environ, start_response):
    response = csv_response(rows(environ["PATH_INFO"] == "/fails"), "table.csv")
    start_response("200 OK", list(response.items()))
    return response

server = waitress.create_server(application, host="127.0.0.1", port=0, threads=1)
threading.Thread(target=server.run, daemon=True).start()
address = f"http://127.0.0.1:{server.effective_port}"
for _ in range(2):
    has_saved.clear()
    body = requests.get(address, stream=True, timeout=60).iter_content(None)
    first = next(body)
    User.objects.create(username=f"saved meanwhile {User.objects.count()}")
    has_saved.set()
    lines = (first + b"".join(body)).decode("utf-8-sig").split()
    print(lines[0], lines[-1])
try:
    requests.get(f"{address}/fails", timeout=60)
except requests.exceptions.ChunkedEncodingError:
    print("broken")
"""


@pytest.mark.slow
def test_a_download_begins_at_once_is_of_one_moment_and_breaks_off_on_an_error(tmp_path):
    printed = Site(tmp_path).migrated().python(THROUGH_WAITRESS)
    assert printed.splitlines() == ["0 0", "1 1", "broken"]
