"""Screenshots of the visited pages, for a person to look at.

    SCREENSHOTS=/tmp/pages SCREENSHOT_WIDTHS=390,1280 SCREENSHOT_LANGUAGES=en,it pytest -k every_page

The defaults are all three widths, in English. The sizes are checked in each language that is saved.
"""

import os
from pathlib import Path

from tests.browser.checks import DESKTOP, PHONE, TABLET, prepare, size_faults

FOLDER = os.environ.get("SCREENSHOTS")
WIDTHS = os.environ.get("SCREENSHOT_WIDTHS", "390,768,1280").split(",")
LANGUAGES = os.environ.get("SCREENSHOT_LANGUAGES", "en").split(",")
_REDRAW = """() => {
  dispatchEvent(new Event("resize"));
  return new Promise((done) => setTimeout(done, 150));
}"""


def save_pictures(page, name, *, may_be_long):
    """Returns the faults of size. The visits press English buttons, so another language gets its own tab."""
    faults = []
    for language in LANGUAGES:
        shown = page if language == "en" else _in_language(page, language)
        for size in (size for size in (PHONE, TABLET, DESKTOP) if str(size[0]) in WIDTHS):
            faults += [f"{language}: {fault}" for fault in size_faults(shown, size, may_be_long=may_be_long)]
            if shown.evaluate("'Plotly' in window"):
                shown.evaluate(_REDRAW)
            shown.screenshot(path=Path(FOLDER) / f"{name}.{language}.{size[0]}.png", full_page=True)
        if shown is not page:
            shown.close()
    return faults


def _in_language(page, language):
    twin = page.context.new_page()
    prepare(twin)
    twin.set_extra_http_headers({"Accept-Language": language})
    twin.goto(page.url)
    twin.evaluate("untilDrawn()")
    return twin
