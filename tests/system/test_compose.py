"""The compose file as written. The fault suite runs its services."""

import re
import subprocess
import sys

import psycopg
import pytest

from tests.support.site import CHECKOUT
from tests.system.compose import COMPOSE_FILE, OWN_SERVICES, SECRETS, read_services


def test_the_file_meets_the_compose_schema():
    check = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        COMPOSE_FILE,
    ]
    done = subprocess.run(check, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", SECRETS)
def test_no_secret_has_a_default(name):
    with pytest.raises(LookupError, match=name):
        read_services(SECRETS | {name: ""})
    assert f"${{{name}:-" not in COMPOSE_FILE.read_text()


def test_only_the_proxy_is_reachable_and_every_lasting_service_is_watched():
    services = read_services(SECRETS)
    assert [name for name, service in services.items() if "ports" in service] == ["proxy"]
    del services["migrate"]
    assert all(service["healthcheck"]["test"] for service in services.values())
    assert {service["restart"] for service in services.values()} == {"unless-stopped"}


def test_our_services_do_not_run_as_root():
    assert re.findall(r"^USER (\S+)", (CHECKOUT / "Dockerfile").read_text(), re.MULTILINE) == ["gaitportal"]
    assert not any("user" in read_services(SECRETS)[name] for name in OWN_SERVICES)


def test_the_sites_database_user_owns_its_database_and_is_no_superuser(postgres):
    assert any("./deploy/postgres.sql:" in each for each in read_services(SECRETS)["postgres"]["volumes"])
    with psycopg.connect(postgres.url("gaitportal", "postgres")) as connection:
        roles = connection.execute(
            "SELECT rolname, rolsuper, rolpassword IS NULL FROM pg_authid WHERE rolcanlogin"
        )
        assert set(roles) == {("postgres", True, True), ("gaitportal", False, False)}
    with psycopg.connect(postgres.url("gaitportal")) as connection:
        connection.execute("CREATE TABLE own (id int)")
