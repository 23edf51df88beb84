"""The worked example of the API's page, run as it is printed."""

import re
import subprocess
import sys

from tests.support.site import CHECKOUT, environment


def test_the_example_prints_what_the_page_says(demo_site):
    page = (CHECKOUT / "docs/api.md").read_text(encoding="utf-8")
    (script,), (printed,) = (re.findall(f"```{kind}\n(.*?)```", page, re.S) for kind in ("python", "text"))
    demo_site.wait_until_idle()
    env = environment(
        GAITPORTAL_URL=demo_site.url, GAITPORTAL_TOKEN=demo_site.account("coordinator")["token"]
    )
    done = subprocess.run(
        [sys.executable, "-c", script], env=env, capture_output=True, text=True, timeout=300
    )
    assert (done.stderr, done.stdout) == ("", printed)
