import json

import numpy as np
import pytest

from analysis import i18n
from analysis.i18n import tr
from analysis.report import csv, terminal
from analysis.report.blocks import Facts, Figure, Label, Methods, Number, Paragraph, Section, Table, Verdict
from analysis.report.html import HtmlRenderer
from analysis.report.numbers import exact_amount
from analysis.report.plot import Plot, axis_title, text, wrapped

TABLE = Table(
    "Accuracy",
    ["Statistic", "Value (95% CI)", Label("Participants", exported_as="People")],
    [
        [Label("<AUC>", url="/a?b&c"), Number(0.996, "share", 0.9, 1.0), 12],
        ["LR+", Label("Not available in so small a sample", span=2)],
    ],
    key="accuracy",
)
BLOCKS = [
    Verdict("It <works>."),
    Paragraph("Few cases.", "warning"),
    Facts([("p", Number(0.0002, "p"))]),
    TABLE,
    Table("Empty", ["a"], []),
    None,
    Figure("ROC <curve>", Plot()),
    Methods(["One.", "Two.", "One."]),
]


class OtherLanguage(i18n.Translator):
    def is_english(self):
        return False

    def template(self, message_id, count):
        known = {"Speed of {who}": "Velocità media di {who}", "Simulated data": "Dati simulati"}
        return known.get(message_id.singular, message_id.singular)

    def number(self, english):
        return english.replace(".", ",")


@pytest.fixture
def translate(monkeypatch):
    return lambda: monkeypatch.setattr(i18n, "_translator", OtherLanguage())


def test_every_renderer_gives_the_same_number():
    page = HtmlRenderer(download_url="/x?y=1").render(BLOCKS)
    assert '99.6% <span class="interval">(90% to 100%)</span>' in page
    assert "99.6% (90% to 100%)" in terminal.render([Section("Result", BLOCKS)])
    assert csv.rows(TABLE, simulated=True)[:2] == [
        ["Statistic", "Value", "Value, 95% CI low", "Value, 95% CI high", "People", "Data"],
        ["<AUC>", 0.996, 0.9, 1.0, 12, "simulated"],
    ]


def test_html_escapes_all_text_and_leaves_out_what_is_empty():
    page = HtmlRenderer(download_url="/x?y=1").render(BLOCKS)
    assert not any(raw in page for raw in ("<works>", "<AUC>", "<curve>", "b&c", "Empty"))
    assert 'href="/x?y=1&amp;download=accuracy"' in page
    assert 'colspan="2"' in page


def test_the_terminal_aligns_tables_and_leaves_out_figures():
    lines = terminal.render([Section("Result", BLOCKS), Section("Drawn", [Figure("", Plot())])]).splitlines()
    assert "Statistic  Value (95% CI)       Participants" in lines
    assert {"Warning: Few cases.", "p: < 0.001", "One. Two."} <= set(lines)
    assert "Drawn" not in lines


def test_a_stored_figure_is_translated_then_wrapped_and_stays_escaped(translate):
    label = tr("Speed of {who}", who="<b>%{x}")
    plot = Plot(x_title=axis_title(label, "m/s"))
    plot.add("bar", name=text(label), x=[wrapped(label, 15) + "<br>n"], y=np.array([np.nan]))
    plot = Plot.from_data(i18n.loads(i18n.dumps(plot.to_data())))
    translate()
    drawn, who = json.loads(plot.to_json()), "&lt;b&gt;%\u200b{x}"
    assert drawn["layout"]["xaxis"]["title"]["text"] == f"Velocità media di {who} (m/s)"
    assert drawn["data"] == [
        {
            "type": "bar",
            "name": f"Velocità media di {who}",
            "x": [f"Velocità media<br>di {who}<br>n"],
            "y": [None],
        }
    ]
    assert "<b>" not in f"{wrapped(label)}"


def test_a_page_follows_the_language_and_a_csv_file_does_not(translate):
    translate()
    page = HtmlRenderer("it", simulated=True).render(BLOCKS)
    assert "99,6%" in page
    assert 'data-simulated="Dati simulati"' in page
    assert 'data-language="it"' in page
    assert csv.rows(TABLE)[1][1] == 0.996


def test_many_points_lose_only_digits_that_no_chart_shows():
    spread, close = np.linspace(-1, 1, 60) ** 3 * np.pi, 1e6 + np.linspace(0, 1, 60) / 3
    spread[3] = np.nan
    plot = Plot().add("scatter", x=spread, y=close).add("scatter", x=[np.pi], y=list("a" * 60))
    many, few = json.loads(plot.to_json())["data"]
    assert (many["x"][0], many["x"][3], many["x"][-1]) == (-3.14159, None, 3.14159)
    np.testing.assert_allclose(np.array(many["x"], float), spread, rtol=5e-6)
    np.testing.assert_allclose(many["y"], close, rtol=0, atol=1e-5)
    assert few["x"] == [np.pi]
    assert plot.to_data()["data"][0]["x"][-1] == np.pi


@pytest.mark.parametrize(
    ("value", "written"),
    [
        (4.5, "4.5 m"),
        (7, "7 m"),
        (-0.05, "−0.05 m"),
        (13.25, "13.25 m"),
        (1.20004, "1.200 m"),
        (1250, "1250 m"),
    ],
)
def test_a_limit_gets_no_zeros_that_it_does_not_have(value, written):
    assert exact_amount(value, "m") == written
