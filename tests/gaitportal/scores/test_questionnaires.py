import csv
import io
from dataclasses import replace

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from analysis.readers.tables import read_cells
from analysis.scales.own import QuestionnaireItem, QuestionnaireRules
from gaitportal.audit.labels import changed_values
from gaitportal.audit.trail import history
from gaitportal.core.errors import Locked
from gaitportal.exchange.exporting import tables
from gaitportal.exchange.exporting.contents import ExportContents
from gaitportal.measures.definitions import study_measures
from gaitportal.measures.table import session_table, study_sessions
from gaitportal.predictions.options import is_part_of
from gaitportal.scores.models import Questionnaire, Score
from gaitportal.scores.redcap import proposed_questionnaires
from gaitportal.scores.services import questionnaires as services
from gaitportal.scores.services import save_score
from gaitportal.studies.models import Session
from tests.support.imports import as_upload, imported, previewed, results
from tests.support.tabs import Tab
from tests.support.world import make_session

ITEMS = (
    QuestionnaireItem(1, 5, "I tire <b>quickly</b>", subscale="Body", column="fat_a"),
    QuestionnaireItem(1, 5, reverse=True, subscale="Body", column="fat_b"),
    QuestionnaireItem(1, 5, subscale="Mind", column="fat_c"),
    QuestionnaireItem(1, 5, subscale="Mind", column="fat_d"),
)
RULES = QuestionnaireRules("Fatigue", "lower", ITEMS, max_missing=1, mcid=2)
CHOICES = '"1, Never | 2, Rarely | 3, At times | 4, Often | 5, Always"'
DICTIONARY = f"""\
Variable / Field Name,Form Name,Field Type,Field Label,"Choices, Calculations, OR Slider Labels",Identifier?
record_id,enrolment,text,Record,,
sex,enrolment,radio,Sex,"1, Male | 2, Female",
fat_date,fatigue,text,Date,,
fat_a,fatigue,radio,<b>1. Tired</b>,{CHOICES},
fat_b,fatigue,radio,2. Rested,{CHOICES},
fat_c,fatigue,dropdown,Slow,"1, a | 2, b | 3, c | 4, d | 5, e | 99, Unknown",
fat_d,fatigue,radio,Forgetful,{CHOICES},
fat_body,fatigue,calc,Body,[fat_a] + (6 - [fat_b]),
fat_mind,fatigue,calc,Mind,"sum([fat_c],[fat_d])",
fat_total,fatigue,calc,Total,[fat_a]+6-[fat_b]+[fat_c]+[fat_d],
"""


@pytest.fixture
def fatigue(world):
    return services.add_questionnaire(user=world.admin, study=world.study, rules=RULES)


def enter(world, session, *values, **more):
    items = {str(number): value for number, value in enumerate(values, 1)}
    return save_score(user=world.admin, session=session, scale="q_fatigue", items=items, **more)


def change(world, row, reason="The manual says so", **changes):
    row.refresh_from_db()
    rules = replace(row.rules, **changes)
    return services.change_questionnaire(
        user=world.admin, questionnaire=row, version=row.version, rules=rules, reason=reason
    )


def test_it_is_entered_and_analysed_with_its_subscales(world, fatigue, client_for, api_for):
    client = client_for("coordinator")
    address = reverse("score-entry", args=[world.session.pk, "q_fatigue"])
    assert "1. I tire &lt;b&gt;quickly" in client.get(address).text
    page = client.post(address, {"1": 5, "2": 1, "3": 3}, follow=True).text
    assert "17.33" in page
    assert "prorated from 3 of 4 items" in page
    assert "estimated from the answered items" in page
    enter(world, world.other_session, 2, 2, 1, 1)
    measures = study_measures(world.admin, world.study)
    keys = ["q_fatigue", "q_fatigue__sub_body", "q_fatigue__sub_mind"]
    table = session_table(study_sessions(world.admin, world.study), [measures[key] for key in keys])
    assert table[keys].fillna(-1).values.tolist() == [[pytest.approx(52 / 3), 10, -1], [8, 6, 2]]
    assert measures["q_fatigue"].scale.mcid.improvement == 2
    assert all(is_part_of(one, other) for one in keys for other in keys)
    for route, arguments in (("participant", world.participant), ("cohort-overview", world.study)):
        assert "Fatigue" in client.get(reverse(route, args=[arguments.pk])).text
    api, score = api_for("coordinator"), world.session.scores.get()
    reply = api.patch(
        f"/api/v1/scores/{score.pk}/", {"items": {"4": 1}, "reason": "Found"}, "json", HTTP_IF_MATCH="1"
    )
    assert (reply.json()["total"], reply.json()["subscales"]) == (14, {"sub_body": 10, "sub_mind": 4})


def test_a_change_of_scoring_makes_a_version_and_rescores_what_is_saved(world, fatigue):
    change(world, fatigue, reason="", method="mean", mcid=None)
    change(world, fatigue, reason="", method="sum")
    full, partial = enter(world, world.session, 5, 1, 3, 2), enter(world, world.other_session, 1, 1, 1)
    assert change(world, fatigue, reason="", label="Tiredness", mdc=3) == 0
    assert (fatigue.scoring_version, full.scale_version, full.total) == (1, "1", 15)
    unreversed = tuple(replace(item, reverse=False) for item in ITEMS)
    with pytest.raises(ValidationError, match="reason"):
        change(world, fatigue, reason="", items=unreversed)
    assert change(world, fatigue, items=unreversed, max_missing=0) == 2
    assert list(Score.objects.order_by("pk").values_list("total", "status", "scale_version")) == [
        (11, "complete", "2"),
        (None, "partial", "2"),
    ]
    entry = history(partial)[0]
    assert (entry.action, entry.detail.new) == ("rescored", {"total": None})
    assert ("Item 2", "1 to 5 · reversed · Body", "1 to 5 · Body") in changed_values(history(fatigue)[0])


def test_a_change_that_would_spoil_a_saved_score_is_refused_whole(world, fatigue):
    enter(world, world.session, 5, 1, 3, 2)
    for changes, said in (
        ({"items": ITEMS[:3]}, "cannot be added or removed"),
        ({"items": tuple(replace(item, highest=4) for item in ITEMS)}, "answer, 5, would fall outside"),
    ):
        with pytest.raises(ValidationError, match=said):
            change(world, fatigue, **changes)
    with pytest.raises(ValidationError, match="cannot be removed"):
        services.remove_questionnaire(user=world.admin, questionnaire=fatigue)
    Session.objects.filter(pk=world.session.pk).update(is_locked=True)
    with pytest.raises(Locked):
        change(world, fatigue, method="percent")
    Session.objects.update(is_locked=False)
    enter(world, world.other_session, total=12)
    with pytest.raises(ValidationError, match=r"ZZSECRET-001.* is only a total"):
        change(world, fatigue, method="percent")
    assert Questionnaire.objects.get().rules == RULES
    assert change(world, fatigue, max_missing=2) == 0
    assert list(Score.objects.order_by("pk").values_list("total", flat=True)) == [15, 12]


def test_a_redcap_form_becomes_a_questionnaire_and_its_export_imports(world, client_for):
    tab, address = client_for("admin"), reverse("questionnaire-list", args=[world.study.pk])
    assert "not a REDCap data dictionary" in tab.post(address, {"dictionary": as_upload("a,b\n1,2\n")}).text
    page = tab.post(address, {"dictionary": as_upload(DICTIONARY)})
    assert "fat_c also has the code 99" in page.text
    ((proposal, values),) = page.context["proposals"]
    add = reverse("questionnaire-add", args=[world.study.pk])
    form = tab.post(add, {"label": proposal.label, "review": "", **values}).context["form"]
    assert not Questionnaire.objects.exists()
    shown = {field.name: field.value() for field in form if field.value()} | {"max_missing": 0}
    assert "required" in tab.post(add, shown).text
    tab.post(add, shown | {"better": "lower"})
    texts = ("Tired", "Rested", "Slow", "Forgetful")
    expected = tuple(replace(item, text=text) for item, text in zip(ITEMS, texts, strict=True))
    assert Questionnaire.objects.get().rules == QuestionnaireRules("Fatigue", "lower", expected)

    data = "site,participant,time_point,fat_a,fat_b,fat_c,fat_d\nNOR,NOR-001,T0,5,1,3,2\n"
    imported(world.admin, world.study, data, dictionary=DICTIONARY)
    assert results("q_fatigue") == {"NOR-001": [15]}
    text = io.StringIO()
    csv.writer(text).writerows(tables.wide(ExportContents(world.coordinator, world.study)))
    (row,) = csv.DictReader(io.StringIO(text.getvalue()))
    assert [float(row[f"q_fatigue{part}"]) for part in ("", "__2", "__sub_body")] == [15, 1, 10]
    Score.objects.all().delete()
    imported(world.admin, world.study, text.getvalue())
    assert Score.objects.get().items == {"1": 5, "2": 1, "3": 3, "4": 2}


def test_a_real_dictionary_is_read(shared_data):
    cells = read_cells(shared_data / "formats/redcap/redcapr_longitudinal_dictionary.csv")
    forms = {proposal.label: proposal for proposal in proposed_questionnaires(cells)}
    assert [item.column for item in forms["Patient morale questionnaire"].items] == [
        "pmq1",
        "pmq2",
        "pmq3",
        "pmq4",
    ]


def test_two_editors_are_merged_unless_one_removed_an_item(world, fatigue):
    first, second, address = Tab("admin"), Tab("admin"), fatigue.get_absolute_url()
    mine, theirs = first.fill(address, item_3_reverse="on"), second.fill(address, label="Tiredness")
    second.post(address, theirs)
    first.post(address, mine)
    rules = Questionnaire.objects.get().rules
    assert (rules.label, [item.reverse for item in rules.items]) == ("Tiredness", [False, True, True, False])
    mine = first.fill(address, item_2_text="Meant for the second item")
    second.post(address, second.fill(address, item_1_remove="on"))
    assert "added or removed items" in first.post(address, mine).text
    assert [(item.column, item.text) for item in Questionnaire.objects.get().rules.items] == [
        (name, "") for name in ("fat_b", "fat_c", "fat_d")
    ]


def test_msws_values_that_may_be_raw_sums_are_asked_about(world):
    make_session(world, world.site, "NOR-002")
    data = "site,participant,time_point,MSWS-12\nNOR,NOR-001,T0,36\nNOR,NOR-002,T0,{}\n"
    assert "raw sums" in str(previewed(world.admin, world.study, data.format(60)).preview["problems"])
    imported(world.admin, world.study, data.format(60), rules={"MSWS-12": {"unit": "12-60"}})
    assert results("msws_12") == {"NOR-001": [50], "NOR-002": [100]}
    imported(world.admin, world.study, data.format(62.5), reason="Corrected")
    assert results("msws_12") == {"NOR-001": [36], "NOR-002": [62.5]}
