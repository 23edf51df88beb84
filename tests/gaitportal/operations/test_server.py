import socket
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from types import SimpleNamespace

import pytest
import requests

from gaitportal.operations import server, turns
from tests.support.services import wait_for


@pytest.fixture
def web(monkeypatch):
    """A real server, whose `/slow` answers once `release` is set."""
    monkeypatch.setattr(server, "CHECK_EVERY_S", 0.01)
    release, stop = threading.Event(), threading.Event()

    def application(environ, start_response):
        if environ["PATH_INFO"] == "/slow":
            release.wait(30)
        start_response("200 OK", [("Content-Length", "2")])
        return [b"ok"]

    listener = socket.create_server(("127.0.0.1", 0))
    running = server.WebServer.on(listener, application, threads=4)
    loop = threading.Thread(target=running.run, daemon=True)
    loop.start()
    url = f"http://127.0.0.1:{listener.getsockname()[1]}"
    with ThreadPoolExecutor(6) as pool:

        def hold(count):
            held = [pool.submit(requests.get, f"{url}/slow", timeout=30) for _ in range(count)]
            wait_for(lambda: running.requests_in_hand == count, "the slow requests", 30, every_s=0.01)
            return held

        yield SimpleNamespace(server=running, url=url, hold=hold, release=release, stop=stop, pool=pool)
        release.set()
        stop.set()
    running.task_dispatcher.shutdown()
    running.trigger.pull_trigger(lambda: running.asyncore.close_all(running._map))
    loop.join(10)


def test_a_connection_is_kept_unless_other_requests_are_in_hand(web):
    assert "Connection" not in requests.get(web.url).headers
    wait_for(lambda: not web.server.active_channels, "the connection's end", 30, every_s=0.01)
    web.hold(1)
    assert requests.get(web.url).headers["Connection"] == "close"


@pytest.mark.parametrize(("turn_s", "has_to_wait"), [(30, True), (0.01, False)])
def test_a_request_waits_for_the_one_before_it_but_only_for_a_turn(monkeypatch, turn_s, has_to_wait):
    monkeypatch.setattr(turns, "TURN_S", turn_s)
    started, release = threading.Event(), threading.Event()

    def application(environ, start_response):
        if environ:
            started.set()
            release.wait(30)
        return [b"ok"]

    taking_turns = turns.TakingTurns(application)
    with ThreadPoolExecutor(2) as pool:
        pool.submit(taking_turns, {"slow": True}, None)
        started.wait(30)
        second = pool.submit(taking_turns, {}, None)
        assert bool(wait([second], 0.2 if has_to_wait else 20).not_done) == has_to_wait
        release.set()
        assert second.result(20) == [b"ok"]


def test_only_a_load_that_lasts_is_busy():
    loads = [0, 9, 9, 9, 1, 3, 4, 3, 8, 3, 2]
    assert [check for check, is_busy in enumerate(server.busy_checks(loads)) if is_busy] == [8, 9]


def test_an_extra_server_ends_when_it_is_quiet_but_finishes_its_requests(web, monkeypatch):
    monkeypatch.setattr(server, "QUIET_S", 0)
    web.server.is_extra = True
    (slow,) = web.hold(1)
    ended = web.pool.submit(server.serve_while_needed, web.server, web.stop)
    wait_for(lambda: not web.server.accepting, "the end of accepting", 30, every_s=0.01)
    assert not ended.done()
    web.release.set()
    assert slow.result().text == "ok"
    ended.result(30)
