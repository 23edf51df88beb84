import json
import signal
import socket
import stat

import pytest
import requests

from tests.support.services import free_port, is_listening, wait_for
from tests.support.site import Site
from tests.system.processes import descendants, have_ended, refusal

pytestmark = pytest.mark.xdist_group("up")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("up"))
    with site.running("--workers", "1"):
        yield site


def test_a_first_start_is_healthy_private_and_offers_the_set_up_link(site):
    assert requests.get(f"{site.url}/healthz").json() == {"ok": True, "problems": []}
    assert 'type="password"' in requests.get(site.setup_link).text
    assert requests.get(f"{site.url}/static/css/site.css").headers["Content-Type"].startswith("text/css")
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (site.data, site.data / "secret-key")]
    assert modes == [0o700, 0o600]
    assert site.query("PRAGMA journal_mode") == [("wal",)]


def test_errors_show_no_debug_page_and_log_no_address(site):
    assert "URLconf" not in requests.get(f"{site.url}/NOR-001/?q=NOR-002").text
    assert requests.get(f"{site.url}/healthz", headers={"Host": "elsewhere.invalid"}).status_code == 400
    entries = [json.loads(line) for line in site.log.splitlines()]
    assert {400, 404} <= {entry.get("status") for entry in entries}
    assert "NOR-00" not in site.log


def test_the_operator_can_let_a_locked_out_user_back_in(site):
    site.python("from gaitportal.accounts.models import User; User.objects.create(username='ada')")
    path = site.command("reset-link", "ada").stdout.split()[-1]
    assert 'type="password"' in requests.get(site.url + path).text
    assert "no user 'bob'" in refusal(site.command("reset-link", "bob"))


def test_a_second_start_on_the_folder_is_refused(site):
    assert "already running" in refusal(site.command("up", "--port", free_port()))


def test_a_busy_port_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert f"Port {port} is already in use" in refusal(Site(tmp_path).command("up", "--port", port))


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"DATABASE_URL": "mysql://127.0.0.1/gait"}, "DATABASE_URL"),
        ({"GAITPORTAL_URL": "gait.example.org"}, "GAITPORTAL_URL"),
        ({"GAITPORTAL_TIME_ZONE": "Rome"}, "GAITPORTAL_TIME_ZONE"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, settings, named):
    assert named in refusal(Site(tmp_path, settings=settings).command("up", "--port", 0))


def test_an_absent_database_is_named(tmp_path):
    site = Site(tmp_path, settings={"DATABASE_URL": f"postgres://gait@127.0.0.1:{free_port()}/gait"})
    assert "The database does not answer" in refusal(site.command("up", "--port", 0))


@pytest.mark.parametrize(("number", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 0), (signal.SIGTERM, 0)])
def test_every_process_ends_with_the_command(site, number, code):
    if site.process.poll() is not None:
        site.start("--workers", "1")
    children = descendants(site.process)
    assert len(children) == 3
    site.process.send_signal(number)
    assert site.process.wait(60) == code
    wait_for(lambda: have_ended(children), "the server and the workers to end")
    assert not is_listening(site.port)
    assert "Traceback" not in site.output
