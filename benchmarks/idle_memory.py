"""The memory of an idle `gaitportal up` with two batch workers, beside release 0.1.0. Needs Linux.

    python -m benchmarks.idle_memory [--idle 75]

It is measured after the start, and again when the site has been idle after pages, uploads and a training.
RSS counts a library that several processes share once in each of them, and PSS once in all.
Exits with 1 if the sum of RSS is more than half of the baseline's at either moment.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil
import requests

from analysis.simulate.walk import simulate_walk
from analysis.simulate.xsens import to_xsens_text
from benchmarks.baseline import Release, releases
from benchmarks.wide_study import PASSWORD, WideStudy, filled_study
from tests.support.site import Site

PEOPLE, TARGET_RATIO = 300, 0.5
TRAINING = {"recipe": "default", "target": "mdgi", "feature_sets": [], "clinical": ["berg", "tug_s"]}
WALK = {place: (f"{place}.txt", to_xsens_text(each)) for place, each in simulate_walk().signals.items()}


class Memory(NamedTuple):
    rss_mb: list[float]
    pss_mb: float


def memory(site: Site) -> Memory:
    supervisor = psutil.Process(site.process.pid)
    each = [process.memory_full_info() for process in (supervisor, *supervisor.children(recursive=True))]
    return Memory([one.rss / 2**20 for one in each], sum(one.pss for one in each) / 2**20)


def await_quiet(site: Site) -> None:
    """The baseline's workers go on warming up after the site has said that it runs."""
    before_mb = 0.0
    while abs((now_mb := sum(memory(site).rss_mb)) - before_mb) > 1:
        before_mb = now_mb
        time.sleep(5)


def upload_s(study: WideStudy, session: int) -> float:
    """From sending a 40 s walk until its features are stored."""
    start_s = time.perf_counter()
    sent = study.api("POST", "recordings/", data={"session": session, "protocol": "6mwt"}, files=WALK).json()
    status = f"SELECT status FROM jobs_job WHERE id = {sent['job']}"
    while (ended := study.site.query(status)[0][0]) in ("waiting", "queued", "running"):
        time.sleep(0.02)
    if ended != "done":
        raise SystemExit(f"The extraction ended as {ended}.")
    return time.perf_counter() - start_s


def train(study: WideStudy) -> int:
    job = study.api("POST", "models/", json={"study": study.id, **TRAINING}).json()["job"]
    study.site.wait_until_idle()
    (model,) = study.api("GET", f"models/?job={job}").json()["results"]
    study.api("POST", f"models/{model['id']}/use/", json={})
    return model["id"]


def open_pages(study: WideStudy, model: int) -> None:
    browser, url = requests.Session(), study.site.url
    browser.get(f"{url}/accounts/login/")
    form = {"username": "owner", "password": PASSWORD, "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
    browser.post(f"{url}/accounts/login/", form)
    of_study = ("", "participants/", "recordings/", "models/", "cohort/", "cohort/compare/")
    for path in (
        *(f"/studies/{study.id}/{page}" for page in of_study),
        *("/participants/1/", "/sessions/1/", "/recordings/1/", f"/models/{model}/"),
    ):
        reply = browser.get(url + path)
        if not reply.ok or "/accounts/" in reply.url:
            raise SystemExit(f"{path} did not open: {reply.status_code} at {reply.url}")


def measure(baseline: Release, release: Release, idle_s: float) -> dict[str, Memory]:
    with tempfile.TemporaryDirectory() as folder:
        study = filled_study(baseline, release, Path(folder), PEOPLE)
        with study.site.running("--workers", "2") as site:
            await_quiet(site)
            found = {"after the start": memory(site)}
            uploads_s = [upload_s(study, session) for session in range(1, 7)]
            open_pages(study, train(study))
            site.wait_until_idle()
            at_work = memory(site)
            time.sleep(idle_s)
            found["idle after work"] = memory(site)
            after_idle_s = upload_s(study, 7)
            if not site.is_healthy() or "Process ended" in site.log:
                raise SystemExit(site.describe())
    print(release.name)
    for moment, (rss_mb, pss_mb) in {**found, "(as the work ends)": at_work}.items():
        each = " + ".join(f"{one:.0f}" for one in rss_mb)
        print(f"  {moment:18} RSS {sum(rss_mb):5.0f} MB ({each}), PSS {pss_mb:.0f} MB")
    print(
        f"  first upload {uploads_s[0]:.2f} s, quickest of the next five {min(uploads_s[1:]):.2f} s, "
        f"first after the idle time {after_idle_s:.2f} s"
    )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--idle", type=float, default=75, metavar="S")
    idle_s, both = parser.parse_args().idle, releases()
    old, new = (measure(both[0], release, idle_s) for release in both)
    ratios = {moment: sum(new[moment].rss_mb) / sum(old[moment].rss_mb) for moment in old}
    for moment, ratio in ratios.items():
        pss_ratio = new[moment].pss_mb / old[moment].pss_mb
        print(f"ratio {moment}: RSS {ratio:.2f} (target {TARGET_RATIO}), PSS {pss_ratio:.2f}")
    return 0 if max(ratios.values()) <= TARGET_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
