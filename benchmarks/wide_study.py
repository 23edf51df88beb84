"""A simulated study with three visits a person and 110 values a visit, on a site of either release.

Its table goes in through the API, which is the same in both.
"""

import csv
import io
import json
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import requests

from benchmarks.baseline import BASELINE_NAME, KEPT, Release
from tests.support.site import Site

PEOPLE, VISITS, FEATURE_COUNT = 3000, 3, 100
SITES, GROUPS = "ABC", ("pd", "ms", "stroke", "control")
# Each scale's mean, SD, lowest and highest value.
SCORES = {
    "mdgi": (40, 9, 0, 64),
    "mini_bestest": (18, 4, 0, 28),
    "berg": (44, 6, 0, 56),
    "six_minute_walk_m": (380, 80, 100, 700),
    "tug_s": (14, -3, 6, 40),
    "updrs_iii": (30, -9, 0, 108),
    "mds_updrs_iii": (35, -10, 0, 132),
    "mmse": (26, 2, 0, 30),
    "edss": (4, -1, 1, 8),
    "falls_6m": (2, -1.5, 0, 30),
}
PASSWORD = "a long phrase for a simulated study"
_ACCOUNTS = "accounts.json"
_SET_UP = f"""
from analysis.scales import SCALES
from gaitportal.accounts.models import Membership, User
from gaitportal.studies.services.design import create_study

owner = User.objects.create_user("owner", password={PASSWORD!r}, is_superuser=True)
study = create_study(user=owner, name="Benchmark", simulated=True, scales=SCALES, protocols=["6mwt"])
for position in range(2, {VISITS}):
    study.time_points.create(name=f"T{{position}}", position=position)
for name in {GROUPS}:
    study.groups.create(name=name, diagnosis=name)
sites = [study.sites.create(code=code, name=code) for code in {SITES!r}]
colleague = User.objects.create_user("coordinator", password={PASSWORD!r})
Membership.objects.create(user=colleague, study=study, role="coordinator").sites.set(sites)
print(study.pk)
"""
_FEATURE_KEYS = f"""
from analysis.catalogue import FEATURE_SETS, FEATURES
wanted = ["gait_speed_mps", "stride_time_s", *FEATURE_SETS["liuzzi_2023"], *FEATURES]
print(*list(dict.fromkeys(wanted))[:{FEATURE_COUNT}])
"""


def wide_table(baseline: Release, people: int = PEOPLE, seed: int = 0) -> str:
    """CSV with ten scores and a hundred features that the baseline knows. One hidden ability drives all."""
    features = baseline.python("-c", _FEATURE_KEYS).output.split()
    rng, text = np.random.default_rng(seed), io.StringIO()
    writer = csv.writer(text)
    person = ["site", "participant", "group", "sex", "birth_year"]
    writer.writerow([*person, "time_point", "date", *SCORES, *(f"{key}__6mwt__usual" for key in features)])
    mean, sd, lowest, highest = np.array(list(SCORES.values())).T
    for n in range(people):
        site = SITES[n % len(SITES)]
        details = [
            site,
            f"{site}-{n:06}",
            GROUPS[n % len(GROUPS)],
            ("female", "male")[n % 7 % 2],
            1940 + n % 41,
        ]
        for visit in range(VISITS):
            ability = rng.normal()
            scores = np.clip(mean + sd * rng.normal(ability, 0.3, len(SCORES)), lowest, highest).round()
            values = rng.normal(1 + 0.1 * ability, 0.1, len(features)).round(5)
            writer.writerow([*details, f"T{visit}", f"2024-0{5 + visit}-01", *scores.astype(int), *values])
    return text.getvalue()


@dataclass
class WideStudy:
    """`owner` is the admin, and `coordinator` has every site. Both have `PASSWORD`."""

    site: Site
    id: int
    tokens: dict[str, str]

    def api(self, method: str, path: str, user: str = "owner", record: Any = None, **options: Any) -> Any:
        """A successful reply. `record` is what was read before, for a change that needs its version."""
        if user not in self.tokens:
            sign_in = {"username": user, "password": PASSWORD, "name": "benchmark"}
            self.tokens[user] = requests.post(f"{self.site.url}/api/v1/token/", sign_in).json()["token"]
        headers = {"Authorization": f"Token {self.tokens[user]}"}
        headers |= {"If-Match": f'"{record["version"]}"'} if record else {}
        reply = requests.request(method, f"{self.site.url}/api/v1/{path}", headers=headers, **options)
        if not reply.ok:
            raise SystemExit(f"{method} {path}: {reply.status_code} {reply.text[:500]}")
        return reply

    def preview(self, table: str) -> Any:
        upload = self.api("POST", "imports/", data={"study": self.id}, files={"file": ("table.csv", table)})
        self.api("POST", f"imports/{upload.json()['id']}/check/", record=upload.json())
        return self.awaited(upload.json())

    def confirm(self, previewed: Any) -> None:
        self.api(
            "POST", f"imports/{previewed['id']}/confirm/", record=previewed, json={"reason": "Benchmark"}
        )

    def awaited(self, upload: Any) -> Any:
        """The import, once its job has ended."""
        status = f"SELECT status FROM exchange_tableimport WHERE id = {upload['id']}"
        while self.site.query(status)[0][0] in ("checking", "importing"):
            time.sleep(0.1)
        ended = self.api("GET", f"imports/{upload['id']}/").json()
        if ended["notice"]:
            raise SystemExit(f"The import failed: {ended['notice']}")
        if ended["counts"]["problems"]:
            raise SystemExit(self.api("GET", f"imports/{upload['id']}/preview/?part=problems").text[:1000])
        return ended


def empty_study(release: Release, folder: Path, **settings: str) -> WideStudy:
    """A study without participants, on a site that has not been started."""
    site = release.site(folder, **settings)
    site.command("migrate").check_returncode()
    return WideStudy(site, int(site.python(_SET_UP)), {})


def filled_study(baseline: Release, release: Release, folder: Path, people: int = PEOPLE) -> WideStudy:
    """The table as the baseline imported it, on a stopped site of `release`, which has upgraded it."""
    kept = KEPT / f"wide-study-{BASELINE_NAME}-{people}"
    if not kept.exists():
        study = empty_study(baseline, folder / "first")
        with study.site.running("--workers", "1"):
            previewed = study.preview(wide_table(baseline, people))
            study.confirm(previewed)
            study.awaited(previewed)
            study.site.wait_until_idle()
        study.site.query("ANALYZE")
        (study.site.data / _ACCOUNTS).write_text(json.dumps([study.id, study.tokens]))
        shutil.move(study.site.data, kept)
    site = release.site(folder)
    shutil.copytree(kept, site.data)
    site.command("migrate").check_returncode()
    return WideStudy(site, *json.loads((site.data / _ACCOUNTS).read_text()))
