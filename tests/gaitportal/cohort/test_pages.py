import csv
import html
import io
import json
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from plotly.graph_objects import Figure

from gaitportal.audit.models import AuditEntry
from gaitportal.cohort.analyses import ANALYSES
from gaitportal.measures.models import FeatureValue
from gaitportal.scores.models import Score
from gaitportal.studies.models import Group, Participant, Session
from tests.support.cohort import LDLJ, SPEED, fill

QUERY = {"measure": LDLJ, "measures": [LDLJ, "mdgi"], "other": "mini_bestest"}


def visible(response):
    return re.sub(r"<[^>]*>", " ", response.text)


def one_patient(world):
    patients = Participant.objects.filter(group=world.patients)
    patients.exclude(code="NOR-00000").update(group=None)


def constant(world):
    FeatureValue.objects.update(value=0)
    Score.objects.update(total=0)


def perfect_split(world):
    FeatureValue.objects.update(value=1)
    FeatureValue.objects.filter(session__participant__group=world.patients).update(value=-1)


def nobody_came_back(world):
    Session.objects.filter(time_point=world.t1).delete()


def no_sessions(world):
    Session.objects.update(missed_reason="Ill")


@pytest.mark.parametrize("spoil", [one_patient, constant, perfect_split, nobody_came_back, no_sessions])
def test_awkward_data_gives_a_result_or_a_reason_on_every_page(world, table, page, spoil):
    spoil(world)
    for key in ANALYSES:
        response = page(key, **QUERY)
        report = response.context["answer"].report
        assert report["unavailable"] or report["sections"], key
        assert not re.search(r"\b(nan|inf|infinity)\b", visible(response), re.IGNORECASE), key


def test_a_new_study_says_what_to_do_next(world, client_for):
    client = client_for("other_study_admin")
    for analysis in ANALYSES.values():
        response = client.get(reverse(analysis.url_name, args=[world.other_study.pk]), {"run": 1})
        assert response.status_code == 200
    assert "Enrol participants" in client.get(reverse("cohort-overview", args=[world.other_study.pk])).text


def test_a_one_site_users_results_do_not_move_when_another_site_fills(world, table, ask):
    def everything():
        return {key: ask(key, **QUERY) | {"result_id": None} for key in ANALYSES}

    before = everything()
    fill(world, world.other_site, 40, seed=1, more_features=["ldlj_v"])
    world.study.jobs.all().delete()  # And with them the kept results, so that all is computed again.
    assert everything() == before
    assert not any(report["unavailable"] for report in before.values())
    assert ask("compare", "admin", **QUERY)["results"]["comparisons"][LDLJ]["n"] == 100
    assert "site" in ask("compare", status=400, site=world.other_site.pk)
    assert "measure" in ask("distributions", status=400, measure="ldlj_v__6mwt__usual")


def test_queries_do_not_grow_with_the_cohort(world, table, client_for):
    client = client_for("admin")

    def count(key):
        with CaptureQueriesContext(connection) as queries:
            client.get(reverse(f"cohort-{key}", args=[world.study.pk]), QUERY)
        return len(queries)

    quick = ("overview", "distributions", "compare", "correlations", "change")
    count("overview")
    before = list(map(count, quick))
    fill(world, world.other_site, 100)
    assert list(map(count, quick)) == before


def test_a_table_downloads_with_every_digit_and_the_intervals_ends(world, table, page, ask):
    effect = ask("compare", measures=LDLJ)["results"]["comparisons"][LDLJ]["effect"]
    response = page("compare", measures=LDLJ, download="tests")
    (row,) = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    assert [float(row[f"Effect{end}"]) for end in ("", ", 95% CI low")] == [effect["value"], effect["low"]]
    assert "scipy 1." in page("compare", measures=LDLJ, download="methods").text


def test_every_table_has_its_download_and_every_chart_is_valid_plotly(table, page, client_for):
    client = client_for("admin")
    for key in ANALYSES:
        response = page(key, "admin", **QUERY)
        links = re.findall(r'href="([^"]*download=(?!word")[^"]*)"', response.text)
        assert len(set(links)) == response.text.count("<table") + 1, key
        assert client.get(html.unescape(links[0]))["Content-Type"].startswith("text/csv")
        for drawn in re.findall(r'data-figure="([^"]*)"', response.text):
            assert Figure(json.loads(html.unescape(drawn))).data


def test_users_text_stays_text(world, table, page):
    Group.objects.filter(pk=world.patients.pk).update(name="=<img src=x>")
    response = page("compare", measures=SPEED)
    assert "<img src=x" not in response.text
    (drawn,) = re.findall(r'data-figure="([^"]*)"', response.text)
    assert "<img" not in html.unescape(drawn)
    assert "&lt;img" in html.unescape(drawn)
    assert "\r\n'=<img src=x>,24," in page("compare", measures=SPEED, download=f"groups-{SPEED}").text


def test_a_simulated_studys_download_says_so(world, table, page):
    world.study.simulated = True
    world.study.save()
    response = page("change", download="people")
    assert "simulated-change-people.csv" in response["Content-Disposition"]
    assert response.text.count(",simulated\r\n") == 54
    assert AuditEntry.objects.get(action="exported").detail.new["rows"] == 54


@pytest.mark.parametrize(
    ("key", "query", "field"),
    [
        ("overview", {"age_min": 70, "age_max": 60}, "age_max"),
        ("overview", {"age_min": "nan"}, "age_min"),
        ("overview", {"time_point": "9" * 30}, "time_point"),
        ("compare", {"measures": "sex", "by": "sex"}, "by"),
        ("correlations", {"measures": "mdgi"}, "measures"),
        ("cutoff", {"target": "at_least:falls_12m"}, "threshold"),
        ("cutoff", {"measure": "falls_12m", "target": "at_least:falls_12m", "threshold": 5}, "measure"),
        ("cutoff", {"prevalence": 100}, "prevalence"),
        ("mcid", {"anchor": "tug_s"}, "anchor_gain"),
        ("mcid", {"abnormal": "adopted"}, "abnormal"),
    ],
)
def test_bad_settings_are_refused_beside_their_field(page, key, query, field):
    response = page(key, **query)
    assert list(response.context["form"].errors) == [field]
    assert f'id="id_{field}_error"' in response.text


def test_filters_go_along_to_the_other_analyses(world, page):
    address = reverse("cohort-cutoff", args=[world.study.pk])
    assert f'href="{address}?sex=female&amp;age_min=50"' in page("overview", sex="female", age_min=50).text


def test_a_page_counts_the_participants_without_a_group(world, table, page):
    Participant.objects.update(group=world.patients)
    assert "no group" not in visible(page("associations", **QUERY))
    Participant.objects.filter(code__in=["NOR-00000", "NOR-00001"]).update(group=None)
    for key in ("associations", "distributions"):
        assert "2 participants have no group, and are left out" in visible(page(key, **QUERY))


def test_matching_counts_the_participants_without_a_group(world, table, page):
    Participant.objects.filter(pk=world.participant.pk).update(group=world.patients)
    Participant.objects.filter(code="NOR-00000").update(group=None)
    assert "1 participant has no group, and could not be matched." in visible(page("matching"))
