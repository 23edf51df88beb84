"""What matplotlib is asked to draw, against positions worked out by hand."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.text import Text
from plotly.graph_objects import Figure as PlotlyFigure

from analysis import i18n
from analysis.report.blocks import Figure
from analysis.report.drawing.picture import draw, picture
from analysis.report.drawing.properties import UnsupportedPlotError
from analysis.report.plot import CORRELATION_SCALE, Plot
from tests.analysis.report.test_blocks import OtherLanguage


def drawn(plot):
    PlotlyFigure(plot.to_data())
    return draw(Figure("Title", plot), 700).axes


def labels(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def corners(collection):
    """Left, bottom, right and top of each bar."""
    return [list(path.get_extents().extents.round(6)) for path in collection.get_paths()]


def test_a_forest_plot_has_its_intervals_on_the_rows_of_their_names():
    bars = {"array": [1.0, 4.0], "arrayminus": [0.5, 2.0]}
    plot = Plot().add("scatter", x=[1.0, 4.0], y=["b &lt; 1", "a<br>c"], mode="markers", error_x=bars)
    line = {"type": "line", "x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1}
    (axes,) = drawn(plot.arrange(xaxis={"type": "log"}, yaxis={"autorange": "reversed"}, shapes=[line]))
    assert [s.tolist() for s in axes.collections[0].get_segments()] == [[[0.5, 0], [2, 0]], [[2, 1], [8, 1]]]
    assert (labels(axes.yaxis), axes.get_ylim()) == (["b < 1", "a\nc"], (1.5, -0.5))
    assert (axes.get_xscale(), labels(axes.xaxis)) == ("log", ["0.5", "1", "2", "5"])


@pytest.mark.parametrize(
    ("mode", "second"),
    [
        ("group", [[0, 0, 0.4, 3], [1, -1, 1.4, 0]]),
        ("stack", [[-0.4, 1, 0.4, 4], [0.6, 1, 1.4, 2]]),
        ("relative", [[-0.4, 1, 0.4, 4], [0.6, -1, 1.4, 0]]),
    ],
)
def test_bars_share_their_places(mode, second):
    plot = Plot().add("bar", x=["a", "b"], y=[1, 2]).add("bar", x=["a", "b"], y=[3, -1])
    assert corners(drawn(plot.arrange(barmode=mode))[0].collections[1]) == second


def test_a_waterfall_runs_on_and_a_histogram_counts_every_value():
    (axes,) = drawn(Plot().add("waterfall", orientation="h", base=10, x=[2, -5], y=[0, 1]))
    assert corners(axes.collections[0]) == [[10, -0.4, 12, 0.4], [7, 0.6, 12, 1.4]]
    (axes,) = drawn(Plot().add("histogram", x=[0.1, 0.2, 1.5, 3.0, None], xbins={"size": 1}))
    assert [bar[3] for bar in corners(axes.collections[0])] == [2, 1, 0, 1]


def test_a_box_has_plotlys_quartiles_and_shows_its_outlier():
    values = [1, 2, 3, 4, 5, 6, 7, 50]
    (axes,) = drawn(Plot().add("box", y=values, name="A").add("box", y=values, name="B", boxpoints=False))
    assert sorted(set(axes.patches[0].get_xy()[:, 1])) == [2.5, 6.5]
    assert set(np.nan_to_num(axes.lines[0].get_ydata())) == {0, 1, 2.5, 4.5, 6.5, 7}
    assert axes.collections[0].get_offsets().tolist() == [[0, 50]]
    assert labels(axes.xaxis) == ["A", "B"]


def test_a_heat_map_keeps_its_rows_and_leaves_a_gap_empty():
    z, look = [[1, None], [-0.5, 0.25]], {"colorscale": CORRELATION_SCALE, "zmin": -1, "zmax": 1}
    axes, bar = drawn(Plot().add("heatmap", z=z, y=["p", "q"], texttemplate="%{z:.2f}", **look))
    assert {text.get_text(): text.xy for text in axes.texts} == {
        "1.00": (0, 0),
        "−0.50": (0, 1),
        "0.25": (1, 1),
    }
    assert bar.get_ylim() == (-1, 1)


def test_subplots_share_a_date_axis_and_numbers_follow_the_language(monkeypatch):
    monkeypatch.setattr(i18n, "_translator", OtherLanguage())
    days = ["2025-01-01", "2025-07-01"]
    plot = Plot().add("scatter", x=days, y=[0, 0.1]).add("scatter", x=days, y=[0.2, 1], fill="tonexty")
    plot.add("scatter", x=days[:1], y=[0.5], yaxis="y2")
    lower = {"domain": [0, 0.4], "tickformat": ".0%", "range": [0, 1], "dtick": 0.5}
    top, bottom = drawn(
        plot.arrange(yaxis={"domain": [0.6, 1], "dtick": 0.5}, yaxis2=lower, xaxis={"anchor": "y2"})
    )
    assert top.get_xlim() == bottom.get_xlim()
    assert top.get_position().y0 > bottom.get_position().y1
    assert (labels(top.xaxis), labels(bottom.xaxis)[0]) == ([], "01/2025")
    assert (labels(top.yaxis), labels(bottom.yaxis)) == (["0,0", "0,5", "1,0"], ["0%", "50%", "100%"])
    assert set(top.collections[1].get_paths()[0].vertices[:, 1]) == {0, 0.1, 0.2, 1}


def test_a_picture_carries_its_title_numbers_and_mark_and_nothing_is_cut_off():
    plot = (
        Plot().add("scatter", x=[0, 1], y=["long name " * 12, "b"], name="_series").arrange(showlegend=True)
    )
    note = {"text": "<b>Box</b>", "x": 1.0, "xref": "paper", "xanchor": "left", "y": 1, "showarrow": False}
    figure = Figure("Title", plot.arrange(annotations=[note]), "Other. n = 9.", key_numbers=[("AUC", 0.75)])
    found = draw(figure, 500, letter="B", simulated=True)
    found.draw_without_rendering()
    texts = {each.get_text(): each for each in found.findobj(Text) if each.get_visible() and each.get_text()}
    assert {"B  Title", "AUC: 0.750. n = 9.", "Simulated data", "_series", "Box"} <= texts.keys()
    for name, each in texts.items():
        assert found.bbox.count_contains(each.get_window_extent().corners()) == 4, name


@pytest.mark.parametrize(
    ("plot", "named"),
    [
        (Plot().add("sankey"), "sankey"),
        (Plot().add("scatter", y=[1], stackgroup="a"), "scatter.stackgroup"),
        (Plot().add("scatter", y=[1], error_y={"type": "percent"}), "percent"),
        (Plot().add("waterfall", y=[1], measure=["total"]), "waterfall.measure"),
        (Plot().arrange(xaxis={"rangebreaks": []}), "xaxis.rangebreaks"),
    ],
)
def test_nothing_is_dropped_silently(plot, named):
    with pytest.raises(UnsupportedPlotError, match=named):
        draw(Figure("", plot), 700)


def test_threads_draw_the_same_picture():
    figure = Figure("Title", Plot().add("scatter", y=[1, 3, 2]))
    with ThreadPoolExecutor(3) as pool:
        pictures = pool.map(lambda _: picture(figure, width_cm=5, most_height_cm=9).png, range(3))
    assert len(set(pictures)) == 1
