"""Every page template once: axe-core finds nothing serious, nothing overflows, and no result is too tall.

Each module of `visits/` has a `visit(tour)` for one app's pages. `VISITS=scores,studies` runs only those.
"""

import os
import pkgutil
from importlib import import_module

from tests.browser import visits
from tests.browser.checks import TABLET, faults_of, prepare
from tests.browser.tour import Tour
from tests.support.site import CHECKOUT

# A heading, a sentence and a link or a plain form, in the markup of a page that is visited.
NOT_VISITED = {
    *("400", "403", "403_csrf", "500"),
    *("access/recovery_codes", "access/reset", "access/unlock", "core/notice", "submissions/refused"),
}


def page_templates():
    """Those that fill a layout, without the layouts themselves."""
    folder = CHECKOUT / "templates"
    pages = [path for path in folder.rglob("*.html") if "{% extends" in path.read_text()]
    names = {path.relative_to(folder).with_suffix("").as_posix() for path in pages}
    return {name for name in names if not name.endswith(("base", "/step"))}


def test_every_page_is_accessible_and_fits_the_screen(demo_site, browse, open_page):
    chosen = os.environ.get("VISITS")
    apps = chosen.split(",") if chosen else [each.name for each in pkgutil.iter_modules(visits.__path__)]
    demo_site.wait_until_idle()
    tour = Tour(demo_site, browse, open_page)
    try:
        for app in apps:
            import_module(f"{visits.__name__}.{app}").visit(tour)
    finally:
        faults = [f"{template} at {fault}" for template, found in tour.faults.items() for fault in found]
        print(*faults, sep="\n")
        tour.clean_up()

    assert not faults
    templates = page_templates() - NOT_VISITED
    assert tour.faults.keys() <= templates
    assert chosen or tour.faults.keys() == templates


def test_the_check_finds_a_folded_nameless_field_and_a_page_that_is_too_large(demo_site, open_page):
    page = open_page(demo_site, viewport=TABLET)
    prepare(page)
    page.goto("/accounts/login/")
    folded = '<details class="fold"><summary>More</summary><input style="width: 600px"></details>'
    page.locator("main").evaluate(
        "(main, html) => main.innerHTML = html", f'{folded}<p style="height: 2400px">'
    )
    too_tall, too_wide, nameless = faults_of(page)
    assert too_tall.endswith("px tall")
    assert too_wide.endswith("px too wide at 390 px")
    assert nameless.startswith("label at <input")
