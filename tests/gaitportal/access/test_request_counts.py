import subprocess
import sys

from gaitportal.access import request_counts
from gaitportal.access.request_counts import COUNTS_FILE, FileCounts, RedisCounts, RequestCounts
from tests.support.site import environment

COUNT_IN_A_PROCESS = """
import pathlib, sys
from gaitportal.access import request_counts
request_counts.WAIT_S = 30
counts = request_counts.FileCounts(pathlib.Path(sys.argv[1]))
for _ in range(100):
    counts.add(7, "user:1", 1)
"""


def test_processes_on_one_machine_share_their_counts(tmp_path):
    counts = RequestCounts(FileCounts(tmp_path))
    assert counts.add(7, "user:1", 10) == 10
    command = [sys.executable, "-c", COUNT_IN_A_PROCESS, tmp_path]
    others = [subprocess.Popen(command, env=environment()) for _ in range(2)]
    assert [other.wait(60) for other in others] == [0, 0]
    assert [counts.add(7, "user:1", 1), counts.add(7, "user:2", 1), counts.add(8, "user:1", 1)] == [211, 1, 1]


def test_a_process_counts_for_itself_if_the_file_cannot_be_written(tmp_path):
    (tmp_path / COUNTS_FILE).mkdir()
    counts = RequestCounts(FileCounts(tmp_path))
    assert [counts.add(7, "user:1", 1) for _ in range(3)] == [1, 2, 3]


def test_machines_share_their_counts_through_redis_and_outlive_it(redis_server, monkeypatch):
    monkeypatch.setattr(request_counts, "RETRY_AFTER_S", 0)
    monkeypatch.setattr(request_counts, "WAIT_S", 10)
    first, second = (RequestCounts(RedisCounts(redis_server.url)) for _ in range(2))

    def totals(minute):
        return [counts.add(minute, "user:1", 1) for counts in (first, second, first)]

    assert totals(7) == [1, 2, 3]
    redis_server.stop()
    assert totals(7) == [3, 2, 4]
    redis_server.start()
    assert totals(7) == [5, 3, 6]
    assert totals(8) == [1, 2, 3]
