"""Our build of plotly.js is the one that the figures are written for, and checked against."""

from types import SimpleNamespace
from typing import get_args

from django.contrib.staticfiles import finders
from plotly.offline import get_plotlyjs_version

from analysis.report.plot import TraceType


def test_the_build_has_our_trace_types_and_the_version_that_checks_the_figures(open_page):
    page = open_page(SimpleNamespace(url="http://localhost"))
    page.add_script_tag(path=finders.find("plotly/plotly.min.js"))
    built = page.evaluate("Object.keys(Plotly.PlotSchema.get().traces)")
    assert set(built) == set(get_args(TraceType))
    # A patch release changes no property.
    assert page.evaluate("Plotly.version").split(".")[:2] == get_plotlyjs_version().split(".")[:2]
