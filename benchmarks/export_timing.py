"""The part of `benchmarks.exports` that runs inside a release: it serves and times one download at a time."""

import multiprocessing
import re
import socket
import time
from pathlib import Path
from typing import NamedTuple

import requests


class Timing(NamedTuple):
    status: int | None
    first_byte_s: float | None
    total_s: float | None
    """None if the time cap ended it."""
    added_mb: float
    """The server's peak memory, less what it had before the request."""


def prepare(study_id: int, analyses: list[str]) -> None:
    """Freeze the study and compute the analyses, which their user does before there is a file to download."""
    from django.test import Client

    from gaitportal.accounts.models import User
    from gaitportal.frozen.services import request_freezing
    from gaitportal.jobs.runner import run_pending
    from gaitportal.studies.models import Study

    owner, client = User.objects.get(username="owner"), Client(headers={"host": "localhost"})
    request_freezing(user=owner, study=Study.objects.get(pk=study_id), name="Benchmark")
    client.force_login(owner)
    for address in analyses:
        client.get(address, secure=True)
    run_pending()


def time_downloads(addresses: dict[str, str], token: str, folder: str, cap_s: float) -> dict[str, Timing]:
    """Save each file under its name. Each has a new waitress process, in which the views are loaded."""
    import waitress
    from django.db import connections
    from django.test import Client
    from django.urls import reverse

    from gaitportal.accounts.models import User
    from gaitportal.wsgi import application

    reverse("healthz")
    client, timings = Client(), {}
    client.force_login(User.objects.get(username="owner"))
    cookie = "; ".join(f"{name}={each.value}" for name, each in client.cookies.items())
    connections.close_all()
    for name, address in addresses.items():
        headers = {"Authorization": f"Token {token}"} if address.startswith("/api/") else {"Cookie": cookie}
        with socket.create_server(("127.0.0.1", 0)) as listener:
            options = {"sockets": [listener], "url_scheme": "https", "_quiet": True}
            server = multiprocessing.get_context("fork").Process(
                target=waitress.serve, args=[application], kwargs=options, daemon=True
            )
            server.start()
            url, headers["Host"] = f"http://127.0.0.1:{listener.getsockname()[1]}", "localhost"
        try:
            requests.get(f"{url}/healthz", headers=headers, timeout=60)
            before_mb = _memory_mb(server.pid, "VmRSS")
            times = _download(url + address, headers, Path(folder, name), cap_s)
            timings[name] = Timing(*times, _memory_mb(server.pid, "VmHWM") - before_mb)
        finally:
            server.kill()
            server.join()
    return timings


def _download(
    url: str, headers: dict[str, str], path: Path, cap_s: float
) -> tuple[int | None, float | None, float | None]:
    start_s, first_byte_s = time.perf_counter(), None
    try:
        reply = requests.get(url, headers=headers, stream=True, timeout=cap_s, allow_redirects=False)
    except requests.Timeout:
        return None, None, None
    with reply, path.open("wb") as file:
        for chunk in reply.iter_content(None):
            first_byte_s = first_byte_s or time.perf_counter() - start_s
            file.write(chunk)
            if time.perf_counter() - start_s > cap_s:
                return reply.status_code, first_byte_s, None
    return reply.status_code, first_byte_s, time.perf_counter() - start_s


def _memory_mb(process_id: int | None, field: str) -> float:
    (size_kb,) = re.findall(rf"{field}:\s+(\d+)", Path(f"/proc/{process_id}/status").read_text())
    return int(size_kb) / 1000
