import pytest
from django.template import RequestContext, Template
from django.urls import reverse

from analysis.scales.own import QuestionnaireItem, QuestionnaireRules
from gaitportal.audit import trail
from gaitportal.cohort.models import AdoptedCutoff
from gaitportal.cohort.selectors import adopted_cutoffs, compare_with_cutoffs, cutoffs_for
from gaitportal.scores.services import save_score, set_double_entry
from gaitportal.scores.services.questionnaires import add_questionnaire
from gaitportal.studies.models import Group, Participant
from tests.support.cohort import LDLJ

pytestmark = pytest.mark.usefixtures("table")


@pytest.fixture
def adopt(world, ask, client_for):
    def adopt(who="admin", method="youden", meanwhile=lambda: None, **query):
        report = ask("cutoff", "admin", measure=LDLJ, **query)
        meanwhile()
        given = {"result": report["result_id"], "method": method}
        return report, client_for(who).post(
            reverse("cutoff-adopt", args=[world.study.pk]), given, follow=True
        )

    return adopt


def test_an_adopted_cutoff_shows_beside_the_persons_latest_value(world, table, adopt, rf):
    report, _ = adopt(site=world.site.pk)
    cutoff = AdoptedCutoff.objects.get()
    assert (cutoff.value, cutoff.direction) == (report["results"]["roc"]["cutoff"], "lower")
    assert cutoff.sensitivity == report["results"]["corrected"]["sensitivity"]
    assert [entry.action for entry in trail.history(cutoff)] == ["adopted"]
    assert "some sites only" in cutoff.source
    assert "nor" not in cutoff.source.lower()

    later = table[table.point == world.t1.pk].sort_values("ldlj_ap")
    for row, flagged in ((later.iloc[0], True), (later.iloc[-1], False)):
        person = Participant.objects.get(pk=row.participant_id)
        (reading,) = compare_with_cutoffs(world.clinician, person)
        assert (reading.value, reading.time_point, reading.flagged) == (row.ldlj_ap, "T1", flagged)
    request = rf.get("/")
    request.user = world.clinician
    html = Template('{% include "cohort/_participant_panel.html" %}').render(
        RequestContext(request, {"participant": person})
    )
    assert "does not meet the cut-off" in html
    assert "n = 60" in html


def test_a_cutoff_is_not_shown_outside_its_groups(world, adopt):
    adopt()
    assert compare_with_cutoffs(world.clinician, world.participant)[0].value is None
    world.participant.group = Group.objects.create(study=world.study, name="Stroke", diagnosis="stroke")
    assert cutoffs_for(world.clinician, world.participant) == []


@pytest.mark.parametrize(
    ("who", "status"), [("coordinator", 403), ("clinician", 403), ("other_study_admin", 404)]
)
def test_only_the_admin_adopts(adopt, who, status):
    assert (adopt(who)[1].status_code, AdoptedCutoff.objects.count()) == (status, 0)


def test_an_outdated_result_cannot_be_adopted(world, adopt):
    _, response = adopt(
        meanwhile=lambda: save_score(user=world.admin, session=world.session, scale="mdgi", total=9)
    )
    assert ("data has changed" in response.text, AdoptedCutoff.objects.count()) == (True, 0)


def test_a_new_cutoff_replaces_the_old_and_can_be_withdrawn(world, adopt, client_for):
    adopt()
    adopt(method="cross_validated")
    current = adopted_cutoffs(world.clinician, world.study)
    cutoff, client = current.get(), client_for("admin")
    assert cutoff.method == "cross_validated"
    client.post(reverse("cutoff-withdraw", args=[cutoff.pk]), {"reason": " "})
    assert current.exists()
    client.post(reverse("cutoff-withdraw", args=[cutoff.pk]), {"reason": "Too few people"})
    assert (current.exists(), AdoptedCutoff.objects.count()) == (False, 2)


def test_the_adopted_cutoff_says_who_was_abnormal_for_an_mcid(world, table, adopt, ask):
    value = adopt()[0]["results"]["roc"]["cutoff"]
    first = table[(table.point == world.t0.pk) & table.duplicated("participant_id", keep=False)]
    assert ask("mcid", measure=LDLJ, abnormal="adopted")["results"]["anchored"]["n"] == sum(
        first.ldlj_ap <= value
    )


def test_the_api_adopts_and_withdraws(world, ask, api_for):
    given = {"study": world.study.pk, "result_id": ask("cutoff", "admin")["result_id"], "method": "youden"}
    address, admin = reverse("api-cutoff-list"), api_for("admin")
    assert api_for("coordinator").post(address, given).status_code == 403
    created = admin.post(address, given).json()
    assert api_for("other_site_coordinator").get(address).json()["results"] == [created]
    assert admin.post(f"{address}{created['id']}/withdraw/", {"reason": "Test"}).json()["withdrawn_at"]


def test_a_subscale_that_awaits_its_second_entry_is_not_shown_beside_its_cutoff(world, adopt):
    items = tuple(QuestionnaireItem(1, 5, subscale=name) for name in ("Body", "Body", "Mind", "Mind"))
    add_questionnaire(
        user=world.admin, study=world.study, rules=QuestionnaireRules("Fatigue", "lower", items)
    )
    adopt()
    AdoptedCutoff.objects.update(measure="q_fatigue__sub_body")
    set_double_entry(user=world.admin, study=world.study, scales=["q_fatigue"])
    save_score(user=world.admin, session=world.session, scale="q_fatigue", items=dict.fromkeys("1234", 3))
    assert compare_with_cutoffs(world.clinician, world.participant)[0].value == 6
    assert compare_with_cutoffs(world.coordinator, world.participant)[0].value is None
