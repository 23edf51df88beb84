"""The bytes that Chromium receives on a first and a next visit to the chart pages of a large study.

    python -m benchmarks.page_weight [--people 3000]

Both releases show the same study, with a model that the baseline trained on all its sessions. A visit ends
when every chart in view is drawn. The browser offers gzip alone, and the first visit has an empty cache.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.baseline import releases
from benchmarks.wide_study import PASSWORD, PEOPLE, filled_study
from gaitportal.cli.output import print_table
from tests.support.browser import LOOPBACK_ONLY, PROGRAMS, QUIET, sign_in
from tests.support.site import Site
from tests.support.transfer import FIRST_VISIT_KB, NEXT_VISIT_KB, Transfer, transfer

SPEED = "gait_speed_mps__6mwt__usual"
TRAINING = {"target": "mdgi", "recipe": "default", "feature_sets": ["liuzzi_2023"], "clinical": []}
PAGES = {
    "Participant": "/participants/1/",
    "Cohort overview": "/studies/1/cohort/?run=1",
    "Correlations": "/studies/1/cohort/correlations/?run=1",
    "Responsiveness": f"/studies/1/responsiveness/?run=1&measure={SPEED}",
    "Model card": "/models/1/",
}


def measure(site: Site) -> dict[str, Transfer]:
    program = next(filter(None, map(shutil.which, PROGRAMS)))
    # With a profile, the cache is on disk. The one in memory would not keep the baseline's large Plotly.
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as profile:
        context = playwright.chromium.launch_persistent_context(
            profile, executable_path=program, args=[*QUIET, LOOPBACK_ONLY], base_url=site.url
        )
        context.set_default_timeout(120_000)
        page = context.new_page()
        sign_in(page, "owner", PASSWORD)
        found = {name: transfer(page, address) for name, address in PAGES.items()}
        context.close()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=PEOPLE)
    people = parser.parse_args().people
    baseline, checkout = releases()
    with tempfile.TemporaryDirectory() as folder:
        study = filled_study(baseline, baseline, Path(folder) / "before", people)
        with study.site.running("--workers", "2"):
            study.api("POST", "models/", json={"study": study.id, "comparisons": False, **TRAINING})
            study.site.wait_until_idle()
            before = measure(study.site)
        site = checkout.site(Path(folder) / "now")
        shutil.move(study.site.data, site.data)
        with site.running("--workers", "1"):
            now = measure(site)

    def row(name: str) -> list[str]:
        pairs = zip(before[name], now[name], strict=True)
        return [
            name,
            *(cell for old, new in pairs for cell in (f"{old:.0f}", f"{new:.0f}", f"{old / new:.1f}")),
        ]

    columns = [
        f"First visit, {baseline.name} (kB)",
        "Now",
        "Ratio",
        f"Next, {baseline.name} (kB)",
        "Now",
        "Ratio",
    ]
    print_table([f"{people:,} participants", *columns], [row(name) for name in PAGES])
    if heavy := [
        name for name, kb in now.items() if kb.first_kb >= FIRST_VISIT_KB or kb.next_kb >= NEXT_VISIT_KB
    ]:
        raise SystemExit(f"Above {FIRST_VISIT_KB} kB at first or {NEXT_VISIT_KB} kB next: {', '.join(heavy)}")


if __name__ == "__main__":
    main()
