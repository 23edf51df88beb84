"""The services of `docker-compose.yml` as local processes, with its own commands and settings.

Only what a container gives them is replaced: host names and ports, /data, and the programs' folder.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support.services import Redis, Server, free_port, wait_for
from tests.support.site import CHECKOUT, Site, environment

COMPOSE_FILE = CHECKOUT / "docker-compose.yml"
SECRETS = {
    "GAITPORTAL_HOST": "localhost",
    "GAITPORTAL_SECRET_KEY": "only-for-tests-0123456789-abcdefghijklmnopqrstuvwxyz",
    "POSTGRES_PASSWORD": "postgres-secret",
    "REDIS_PASSWORD": "redis-secret",
}
OWN_SERVICES = ("web", "extraction-worker", "training-worker", "sweeper")


def read_services(variables, replacements=()):
    """The services, with `${NAME:-default}` and `${NAME:?message}` filled in as Compose does it."""

    def fill(match):
        name, form, rest = match.groups()
        if form == "?" and not variables.get(name):
            raise LookupError(rest)
        return variables.get(name) or rest

    text = re.sub(r"\$\{(\w+):([-?])([^}]*)\}", fill, json.dumps(yaml.safe_load(COMPOSE_FILE.read_text())))
    for in_container, here in replacements:
        assert in_container in text
        text = text.replace(in_container, here)
    return json.loads(text)["services"]


def local(command):
    program = {"python": [sys.executable]}.get(command[0], [sys.executable, "-m", command[0]])
    return [*program, *command[1:]]


class ComposedSite(Site):
    proxy_headers = {"X-Forwarded-Proto": "https", "Origin": "https://localhost"}

    def __init__(self, folder, postgres, **variables):
        super().__init__(folder)
        self.postgres, self.redis = postgres, Redis()
        self.services = read_services(
            SECRETS | variables,
            [
                ("postgres:5432/gaitportal", postgres.new_database().partition("@")[2]),
                ("redis:6379", f"127.0.0.1:{self.redis.port}"),
                ("0.0.0.0:8000", f"127.0.0.1:{self.port}"),
                ("127.0.0.1:8000", f"127.0.0.1:{self.port}"),
                ('"/data"', json.dumps(str(self.data))),
            ],
        )
        self.redis.arguments = self.services["redis"]["command"][1:]
        self.env = self.environment_of("web")
        self.processes = []
        (self.data / "logs").mkdir(parents=True)

    def environment_of(self, service):
        return environment(**self.services[service]["environment"]) | {"HOME": str(self.folder)}

    def start(self):
        self.redis.start()
        migrated = self.run("migrate", self.services["migrate"]["command"])
        assert migrated.returncode == 0, migrated.stderr
        (self.folder / "output.txt").write_text(migrated.stdout)
        for service in OWN_SERVICES:
            for _ in range(int(self.services[service].get("deploy", {}).get("replicas", 1))):
                self.processes.append((service, self._launch(service)))
        wait_for(self.is_healthy, self.describe, 180, every_s=0.3)

    def stop(self):
        for _, process in self.processes:
            process.terminate()
        for _, process in self.processes:
            process.wait(60)
        self.redis.stop()

    def restart_ended(self):
        """What `restart: unless-stopped` does."""
        self.processes = [
            (service, process if process.poll() is None else self._launch(service))
            for service, process in self.processes
        ]

    def run(self, service, command):
        env = self.environment_of(service)
        return subprocess.run(local(command), env=env, cwd=self.folder, capture_output=True, text=True)

    def _launch(self, service):
        with (self.data / "logs" / f"{service}.log").open("a") as log:
            command, env = local(self.services[service]["command"]), self.environment_of(service)
            return subprocess.Popen(command, env=env, cwd=self.folder, stdout=log, stderr=log)


class Proxy(Server):
    """Caddy with the repository's Caddyfile, on loopback and with a certificate authority of its own."""

    def __init__(self, site):
        super().__init__()
        self.site, self.folder = site, Path(site.folder / f"caddy-{self.port}")
        self.url = f"https://localhost:{self.port}"
        self.plain_port = free_port()
        self.authority = self.folder / "caddy/pki/authorities/local/root.crt"

    def launch(self):
        if not shutil.which("caddy"):
            pytest.skip("Caddy is not installed.")
        here = f"admin off\ndefault_bind 127.0.0.1\nhttps_port {self.port}\nhttp_port {self.plain_port}"
        text = (CHECKOUT / "deploy/Caddyfile").read_text().replace("admin off", here)
        self.folder.mkdir()
        (self.folder / "Caddyfile").write_text(text.replace("web:8000", f"127.0.0.1:{self.site.port}"))
        homes = dict.fromkeys(("XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(self.folder))
        env = self.site.environment_of("proxy") | homes
        return subprocess.Popen(["caddy", "run"], env=env, cwd=self.folder, stderr=subprocess.DEVNULL)

    def answers(self):
        return super().answers() and any(self.folder.glob("caddy/certificates/local/localhost/*.json"))
