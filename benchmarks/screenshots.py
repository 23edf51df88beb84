"""Take the pictures of the README and the role guides from a running demo, once its jobs have ended.

python -m benchmarks.screenshots DATA_FOLDER [--port N] [--roles ROLE ...]

Each role reaches its pages by the links that its guide names. No study data is changed. The demo has no
monitor, so one is invited, with the admin's password.
"""

import argparse
import io
import json
import re
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, Page, expect, sync_playwright

from tests.support.browser import LOOPBACK_ONLY, PROGRAMS, QUIET, sign_in
from tests.support.picker import pick

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
WIDTH_PX, HEIGHT_PX, MARGIN_PX = 1280, 900, 6
TIMEOUT_MS = 120_000
HOME = "/studies/1/"
MONITOR = "demo-monitor"


def save_picture(page: Page, path: Path, first: Locator | None = None, last: Locator | None = None) -> None:
    """The page's first screen, or the part from the top of one element to the bottom of another."""
    page.wait_for_load_state()
    expect(page.locator(".job-progress[hx-get]")).to_have_count(0)
    for figure in page.locator("figure.chart:visible").all():
        figure.scroll_into_view_if_needed()
        expect(figure).to_have_attribute("data-drawn", "")
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    page.mouse.move(0, 0)
    if first:
        top, bottom = first.bounding_box(), (last or first).bounding_box()
        clip = {
            "x": top["x"] - MARGIN_PX,
            "y": top["y"] - MARGIN_PX,
            "width": top["width"] + 2 * MARGIN_PX,
            "height": bottom["y"] + bottom["height"] - top["y"] + 2 * MARGIN_PX,
        }
        png = page.screenshot(clip=clip, full_page=True)
    else:
        png = page.screenshot()
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    # A palette keeps the text sharp at a third of the size.
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        path, optimize=True
    )
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


def take(page: Page, name: str, *selectors: str) -> None:
    page.wait_for_load_state("networkidle")
    save_picture(page, IMAGES / f"{name}.png", *(page.locator(f"main {each}").first for each in selectors))


def follow(page: Page, *names: str) -> None:
    for name in names:
        page.get_by_role("link", name=name, exact=True).first.click()
        page.wait_for_load_state()


def press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).click()
    page.wait_for_load_state()


def find_participant(page: Page, code: str) -> None:
    page.locator("header input[type=search]").fill(code)
    page.keyboard.press("Enter")
    page.wait_for_url("**/participants/*/")


def coordinator(page: Page) -> None:
    take(page, "coordinator-work-list", ".page-head", "tbody tr >> nth=4")
    page.locator("main a[href^='/queries/']").first.click()
    take(page, "coordinator-query", ".narrow")
    follow(page, "Home", "Enrol a participant")
    take(page, "coordinator-enrol", ".narrow")
    find_participant(page, "NOR-011")
    follow(page, "Session T1")
    page.locator("#scores a[href$='/mdgi/']").first.click()
    take(page, "score-entry", ".page-head", "form")
    page.go_back()
    follow(page, "Trial 1", "Signal review")
    take(page, "coordinator-signal-review", ".page-head", "figure")


def clinician(page: Page) -> None:
    take(page, "clinician-alerts", ".page-head", ".alerted > li >> nth=1")
    find_participant(page, "NOR-007")
    take(page, "clinician-change", "#changes")
    page.get_by_text("Why the model predicts this").click()
    take(page, "clinician-prediction", "#predictions", "#predictions details figure")
    follow(page, "Analyses", "Find a cut-off")
    pick(page, "Measure", "Gait speed")
    press(page, "Find the cut-off")
    page.locator("figure.chart").first.wait_for()
    take(page, "clinician-cutoff", ".page-head", "figure")


def monitor(page: Page) -> None:
    follow(page, "Monitoring")
    page.get_by_role("link", name=re.compile("^Partial: ")).click()
    take(page, "monitor-visits", ".panel", "tbody tr >> nth=3")
    follow(page, "Checks", "Raise a query")
    take(page, "monitor-query", ".narrow")
    follow(page, "Monitoring", "Audit trail")
    page.get_by_label("Participant code").fill("NOR-007")
    press(page, "Filter")
    take(page, "monitor-audit-trail", ".panel", "tbody tr >> nth=2")


def admin(page: Page) -> None:
    take(page, "home")
    take(page, "admin-enrolment", "#enrolment")
    follow(page, "Set-up")
    take(page, "admin-set-up", ".row")
    follow(page, "Members", "Invite a member")
    take(page, "admin-invite", ".narrow")
    follow(page, "Models", "Open the model card")
    take(page, "model-card")
    take(page, "admin-model-card", ".page-head", ".key-numbers")
    find_participant(page, "NOR-011")
    take(page, "participant")
    follow(page, "Open the recording of T1")
    take(page, "recording")
    page.goto(f"{HOME}cutoffs/?measure=ldlj_ap__6mwt__usual&prevalence=39&run=1")
    page.locator("figure.chart").first.wait_for()
    take(page, "cohort")


def add_monitor(admin_page: Page, new_page: Page, password: str) -> None:
    follow(admin_page, "Set-up", "Members")
    if admin_page.get_by_text(MONITOR).count():
        return
    follow(admin_page, "Invite a member")
    admin_page.get_by_label("Name of the invitee").fill(MONITOR)
    admin_page.get_by_label("Role").select_option("monitor")
    admin_page.get_by_label("North").check()
    press(admin_page, "Create the link")
    new_page.goto(admin_page.locator("#link").inner_text())
    new_page.get_by_label("Username").fill(MONITOR)
    for name in ("password1", "password2"):
        new_page.fill(f"[name={name}]", password)
    press(new_page, "Join the study")


ROLES = {each.__name__: each for each in (admin, coordinator, clinician, monitor)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the running demo's data folder")
    parser.add_argument("--port", type=int, default=8000)
    parser.add_argument("--roles", nargs="+", choices=ROLES, default=list(ROLES))
    arguments = parser.parse_args()
    accounts = {
        each["role"]: (each["username"], each["password"])
        for each in json.loads((arguments.data / "demo-accounts.json").read_text())
        if each["site"] in (None, "NOR")
    }
    _, password = accounts["admin"]
    accounts["monitor"] = MONITOR, password
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        program = next(filter(None, map(shutil.which, PROGRAMS)), None)
        browser = playwright.chromium.launch(executable_path=program, args=[*QUIET, LOOPBACK_ONLY])

        def new_page() -> Page:
            size = {"width": WIDTH_PX, "height": HEIGHT_PX}
            return browser.new_page(base_url=f"http://127.0.0.1:{arguments.port}", viewport=size)

        def home_of(role: str) -> Page:
            page = new_page()
            page.set_default_timeout(TIMEOUT_MS)
            sign_in(page, *accounts[role])
            page.goto(HOME)
            return page

        if "monitor" in arguments.roles:
            add_monitor(home_of("admin"), new_page(), password)
        for role in arguments.roles:
            ROLES[role](home_of(role))


if __name__ == "__main__":
    main()
