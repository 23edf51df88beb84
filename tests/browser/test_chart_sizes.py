"""A chart fits a phone, a tablet after resizing, and paper."""

from types import SimpleNamespace

from playwright.sync_api import expect

from analysis.learning.report.figures import labelled_rows
from analysis.report.blocks import Figure
from analysis.report.html import HtmlRenderer
from analysis.report.plot import Plot
from tests.support.site import CHECKOUT

FAULTS = """() => {
  const box = (selector) => document.querySelector(selector).getBoundingClientRect();
  const [chart, data] = [box(".main-svg"), box(".nsewdrag")];
  const faults = [...document.querySelectorAll(".main-svg text")].filter((text) => {
    const { left, right, bottom } = text.getBoundingClientRect();
    return left < chart.left - 1 || right > chart.right + 1 || bottom > chart.bottom + 1;
  }).map((text) => `clipped: ${text.textContent}`);
  if (box(".legend .bg").bottom > data.top + 1) faults.push("the legend covers the data");
  if (data.width < 150) faults.push("no room for the data");
  return faults;
}"""
NOTE_PRINTED_WIDTH = """addEventListener("beforeprint", () => {
  document.body.dataset.printed = document.querySelector(".main-svg").getAttribute("width");
})"""


def serve(route):
    if (file := CHECKOUT / route.request.url.removeprefix("http://localhost/")).is_file():
        return route.fulfill(path=file)
    plot = Plot(x_title="Change for each standard deviation of a predictor (points)")
    for name in ("Parkinson's disease", "Multiple sclerosis", "Stroke"):
        plot.add("scatter", x=[1, 2, 3], y=[0, 1, 2], name=name)
    plot.arrange(**labelled_rows(["Log normalised jerk, anteroposterior", "Age", "Sex"], row_px=80))
    head = """<meta charset="utf-8"><link rel="stylesheet" href="/static/css/blocks.css">
        <link rel="stylesheet" href="/static/css/site.css">
        <script src="/static/js/charts.js" data-plotly="/static/plotly/plotly.min.js"></script>"""
    return route.fulfill(body=head + HtmlRenderer().block(Figure("Chart", plot)), content_type="text/html")


def test_nothing_is_clipped_or_covered_at_any_width(open_page):
    page = open_page(SimpleNamespace(url="http://localhost"), viewport=(360, 800))
    page.route("**/*", serve)
    page.goto("/")
    expect(page.locator("figure[data-drawn]")).to_have_count(1)
    assert page.evaluate(FAULTS) == []
    chart = page.locator(".main-svg").first
    page.set_viewport_size({"width": 768, "height": 800})
    expect(chart).to_have_attribute("width", "752")
    assert page.evaluate(FAULTS) == []

    page.evaluate(NOTE_PRINTED_WIDTH)
    page.pdf()
    expect(page.locator("body")).to_have_attribute("data-printed", "680")
    expect(chart).to_have_attribute("width", "752")
