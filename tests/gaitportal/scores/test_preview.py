"""`scores.js` previews the totals that `analysis.scales.totals` saves, so the two must agree."""

import random
from types import SimpleNamespace

import pytest
from django.template.loader import render_to_string

from analysis.scales import SCALES
from analysis.scales.own import METHODS, QuestionnaireItem, QuestionnaireRules
from analysis.scales.totals import subscales_of, total_of
from gaitportal.scores.forms import ScoreForm
from tests.support.site import CHECKOUT

OWN_ITEMS = tuple(
    QuestionnaireItem(low, high, reverse=number % 3 == 0, subscale="ab"[number % 2])
    for number, (low, high) in enumerate([(1, 5), (0, 10), (-3, 3), (1, 7), (0, 1), (2, 4), (0, 100), (1, 5)])
)
TYPE_AND_READ = """(sheets) => {
  const form = document.querySelector("[data-score-form]");
  return sheets.map((ratings) => {
    for (const box of form.querySelectorAll("[data-max]")) box.value = ratings[box.name] ?? "";
    form.dispatchEvent(new Event("input"));
    return [...form.querySelectorAll("[data-total], [data-subscale-total]")].map((each) => each.textContent);
  });
}"""


def answer_sheets(scale):
    """From none missing to two more than the scale allows, and none answered."""
    draw = random.Random(0)
    for missing in [*range(scale.max_missing + 3)] * 20:
        answered = draw.sample(scale.items, max(0, len(scale.items) - missing))
        yield {item.key: draw.choice(item.ratings) for item in answered}
    yield {}


def test_the_preview_is_the_saved_score_on_every_scale(open_page):
    own = [QuestionnaireRules(method, "higher", OWN_ITEMS, method, 4).scale(method, 1) for method in METHODS]
    scales = [scale for scale in (*SCALES.values(), *own) if scale.items]
    assert {scale.method for scale in scales} == {*METHODS, "mean_of_subscales"}
    page = open_page(SimpleNamespace(url="http://localhost"))
    page.route("**/*", lambda route: route.fulfill(body=""))
    page.goto("/")
    for scale in scales:
        form = ScoreForm(None, scale, None, "")
        html = render_to_string("scores/entry.html", {"form": form, "instrument": scale})
        page.set_content(f'<html lang="en">{html[html.index("<main") : html.index("</main>")]}')
        page.add_script_tag(path=CHECKOUT / "static/js/scores.js")
        names = {item.key: field.html_name for row in form.task_rows() for item, field in row.cells}
        sheets = list(answer_sheets(scale))
        typed = [{names[key]: rating for key, rating in sheet.items()} for sheet in sheets]
        for sheet, shown in zip(sheets, page.evaluate(TYPE_AND_READ, typed), strict=True):
            saved = [total_of(scale, sheet), *subscales_of(scale, sheet).values()]
            previewed = [None if text == "–" else float(text.replace(",", "")) for text in shown]
            assert previewed == pytest.approx(saved, abs=0.00501), (scale.key, sheet)
