"""What is asked of every page: axe-core finds nothing serious, and it fits three sizes of screen."""

from axe_playwright_python.sync_playwright import Axe

PHONE, TABLET, DESKTOP = (390, 844), (768, 1024), (1280, 800)
MAX_HEIGHT_PX = 3 * DESKTOP[1]

_HELPERS = """
// No size depends on a chart's width, so Plotly need not redraw at each one.
addEventListener("resize", (event) => event.isTrusted && event.stopImmediatePropagation());

window.untilDrawn = async () => {
  const waiting = "figure.chart:not([data-drawn]), .job-progress[hx-get], #signal > .empty";
  const isBusy = () => [...document.querySelectorAll(waiting)].find((each) => each.checkVisibility());
  const isLoading = () => document.readyState !== "complete";
  for (const end = Date.now() + 120_000; isLoading() || isBusy(); ) {
    await new Promise((done) => setTimeout(done, 15));
    if (Date.now() > end) throw new Error(`Still busy: ${isBusy()?.outerHTML.slice(0, 200)}`);
  }
  await document.fonts.ready;
};

window.pageSize = () => {
  const { scrollWidth, clientWidth, scrollHeight } = document.documentElement;
  return [scrollWidth - clientWidth, scrollHeight];
};

window.unfold = () => {
  window.unfolded = [...document.querySelectorAll("details:is(.fold, .report-fold):not([open])")];
  for (const each of window.unfolded) each.open = true;
};

// The rules of lesser impact are most of axe's time. It cannot tell a contrast over a table's edge shadow.
window.seriousFaults = async () => {
  await untilDrawn();
  if (!window.axe) loadAxe();
  for (const each of document.querySelectorAll(".table-responsive")) each.style.background = "none";
  const options = { resultTypes: ["violations"], selectors: false, preload: false };
  const lesser = axe._audit.rules.filter((rule) => ["minor", "moderate"].includes(rule.impact));
  const rules = Object.fromEntries(lesser.map((rule) => [rule.id, { enabled: false }]));
  // A chart's marks are thousands of elements without a text or a role, to which no rule applies.
  const marks = [...document.querySelectorAll(".main-svg g:not(:has(text, a, [role], [tabindex]))")];
  const contents = marks.map((group) => [...group.children]);
  for (const group of marks) group.replaceChildren();
  const { violations } = await axe.run({ rules, ...options });
  marks.forEach((group, index) => group.replaceChildren(...contents[index]));
  for (const each of window.unfolded) each.open = false;
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id} at ${html.slice(0, 120)}`));
};
"""


def prepare(page):
    """Call it before the page is opened. Chromium then receives and compiles axe once, not on every page."""
    page.add_init_script(f"window.loadAxe = () => {{{Axe().axe_script}\n}};{_HELPERS}")


def resize(page, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})


def size_faults(page, size, *, may_be_long=False, measure="pageSize()"):
    resize(page, size)
    overflow_px, height_px = page.evaluate(measure)
    faults = [f"{overflow_px} px too wide at {size[0]} px"] if overflow_px > 0 else []
    if size == DESKTOP and height_px > MAX_HEIGHT_PX and not may_be_long:
        faults.append(f"{height_px} px tall")
    return faults


def faults_of(page, *, may_be_long=False):
    """The height is that of the page as it opens. The other checks see its folded parts too."""
    return [
        *size_faults(page, DESKTOP, may_be_long=may_be_long),
        *size_faults(page, PHONE, measure="unfold(), pageSize()"),
        *size_faults(page, TABLET),
        *page.evaluate("seriousFaults()"),
    ]
