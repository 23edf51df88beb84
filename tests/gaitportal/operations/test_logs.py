import json
import logging

import pytest

from gaitportal.jobs.models import Queue
from gaitportal.operations.logs import JsonFormatter


@pytest.fixture
def lines(caplog):
    return lambda: [JsonFormatter().format(record) for record in caplog.records]


def test_an_exception_is_logged_by_its_place_and_never_by_its_message(lines):
    try:
        try:
            float("NOR-001")
        except ValueError as error:
            raise OSError(28, "No space left on device", "NOR-001.txt") from error
    except OSError:
        logging.getLogger("gaitportal.jobs").exception(
            "Job raised", extra={"job": 7, "queue": Queue.TRAINING}
        )
    (line,) = lines()
    entry = json.loads(line)
    assert (entry["message"], entry["job"], entry["queue"]) == ("Job raised", 7, "training")
    assert [error["type"] for error in entry["exceptions"]] == ["OSError", "ValueError"]
    assert entry["exceptions"][0]["cause"] == "No space left on device"
    assert "test_logs.py" in entry["exceptions"][0]["at"][0]
    assert "NOR-001" not in line


def test_a_librarys_arguments_stay_out_and_a_line_stays_one_line(lines):
    logging.getLogger("waitress").error("Exception while serving %s\nnext", "/participants/?q=NOR-001")
    (line,) = lines()
    assert "NOR-001" not in line
    assert "\n" not in line


def test_a_failed_request_is_logged_by_its_route(client_for, world, lines, monkeypatch):
    monkeypatch.setattr("gaitportal.jobs.views._find", lambda request, job_id: int(request.GET["q"]))
    client = client_for("admin")
    client.raise_request_exception = False
    client.get("/jobs/123/?q=NOR-001")
    (line,) = lines()
    assert (json.loads(line)["route"], json.loads(line)["status"]) == ("jobs/<int:job_id>/", 500)
    assert "NOR-001" not in line
