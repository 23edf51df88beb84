"""A cut-off is applied and replaced only among the people in whom it was found."""

from types import SimpleNamespace

import pytest
from django.urls import reverse
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.scales import SCALES
from gaitportal.audit.models import AuditEntry
from gaitportal.cohort import selectors
from gaitportal.cohort.forms import filter_fields
from gaitportal.cohort.models import AdoptedCutoff
from gaitportal.cohort.scope import Scope
from gaitportal.cohort.selection import describe_filters
from gaitportal.measures.definitions import scale_measure
from gaitportal.scores.models import DoubleEntryRule, Score
from gaitportal.scores.services import save_score
from gaitportal.studies.models import Group, Participant, Session
from tests.support.cohort import LDLJ
from tests.support.world import make_session


@pytest.fixture
def adopt(world, table, ask, api_for):
    admin = api_for("admin")

    def adopt(measure=LDLJ, reason="", **query):
        result = ask("cutoff", "admin", measure=measure, **query)["result_id"]
        body = {"study": world.study.pk, "result_id": result, "method": "youden", "reason": reason}
        return admin.post(reverse("api-cutoff-list"), body)

    return adopt


@pytest.fixture
def stored(world):
    """A cut-off with only the fields that release 0.1.0 stored."""

    def stored(population="at T0", groups=(world.patients, world.controls), **changes):
        values = {"measure": "tug_s", "label": "TUG", "value": 13.25, "direction": "higher", "auc": 0.85}
        values |= {"cases": "patients", "others": "controls", "method": "youden", "n": 40}
        return AdoptedCutoff.objects.create(
            study=world.study,
            population=population,
            group_ids=[group.pk for group in groups],
            sensitivity=0.8,
            specificity=0.8,
            **values | changes,
        )

    return stored


def in_use():
    return set(AdoptedCutoff.objects.filter(withdrawn_at=None).values_list("pk", flat=True))


def applied(world, person):
    return {cutoff.pk for cutoff in selectors.cutoffs_for(world.admin, person)}


def test_a_cutoff_found_in_women_neither_replaces_that_for_both_sexes_nor_applies_to_men(world, adopt):
    both, women = adopt().json()["id"], adopt(sex="female").json()["id"]
    assert in_use() == {both, women}
    assert applied(world, world.participant) == {both, women}
    assert applied(world, world.other_participant) == {both}
    again = adopt(sex=["male", "female"]).json()["id"]
    assert in_use() == {again, women}


def test_a_cutoff_for_one_site_applies_there_and_names_it_to_no_other(world, adopt, client_for, api_for):
    cutoff = adopt(site=world.site.pk).json()
    assert (applied(world, world.participant), applied(world, world.other_participant)) == (
        {cutoff["id"]},
        set(),
    )
    address = reverse("cutoff-list", args=[world.study.pk])
    assert "it applies at: North" in client_for("admin").get(address).text
    assert "North" not in client_for("other_site_coordinator").get(address).text
    assert "filters" not in api_for("other_site_coordinator").get(reverse("api-cutoff-list")).text
    assert "filters" not in AuditEntry.objects.get(action="adopted").detail.new


def test_age_aid_and_stage_narrow_a_cutoff_to_those_whom_the_filters_selected(world, table, adopt):
    cutoff = adopt(age_max=70, aid="none", stage_max=2, reason="Few people").json()
    first = table[table.point == world.t0.pk]
    expected = first[(first.age <= 70) & (first.aid == "none") & ~(first.hoehn_yahr > 2)]
    assert cutoff["n"] == len(expected)
    sample = first[::3]
    found = {pk for pk in sample.participant_id if applied(world, Participant.objects.get(pk=pk))}
    assert found == set(sample.participant_id) & set(expected.participant_id)


def test_every_filter_is_part_of_a_population(world, stored):
    assert filter_fields(Scope(world.admin, world.study)).keys() <= vars(stored().applies_to).keys()


@pytest.mark.parametrize(
    ("population", "applies"),
    [
        ("at T0", True),
        ("at T0; groups Patients, Controls; sex female; matched controls", True),
        ("at T0; sex male", False),
        ("at T0; age from 60 up to 65", True),
        ("at T0; age from 65.5", False),
        ("at T0; walking aid none, one-sided; age up to 80", True),
        ("at T0; walking aid two-sided", False),
        ("at T0; Hoehn and Yahr from 2 up to 2.5", True),
        ("at T0; Hoehn and Yahr from 3; matched controls", False),
        ("at T0; EDSS up to 6", False),
        ("at T0; some sites only", False),
    ],
)
def test_a_cutoff_of_the_first_release_is_applied_by_its_description(
    world, stored, client_for, population, applies
):
    """The woman is 65, walks with one stick, is at stage 2 and has no EDSS."""
    Session.objects.update(walking_aid="one_sided")
    Score.objects.create(session=world.session, scale="hoehn_yahr", total=2)
    Score.objects.create(session=world.session, scale="tug_s", total=15)
    stored(population.replace("Hoehn and Yahr", scale_measure(SCALES["hoehn_yahr"]).label))
    client = client_for("clinician")
    for name in ("participant", "participant-report"):
        assert ("13.25" in client.get(reverse(name, args=[world.participant.pk])).text) == applies


_LIMIT = st.none() | st.integers(-40, 400).map(lambda quarters: quarters / 4)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.fixed_dictionaries(
        {
            "group": st.lists(st.just(1), max_size=1),
            "sex": st.lists(st.sampled_from(["female", "male"]), unique=True),
            "aid": st.lists(st.sampled_from(["none", "one_sided", "two_sided"]), unique=True),
            "stage_scale": st.sampled_from(["hoehn_yahr", "edss"]),
            **dict.fromkeys(("age_min", "age_max", "stage_min", "stage_max"), _LIMIT),
        }
    ),
    st.text("Tage 1;,é(", min_size=1, max_size=12),
)
def test_a_description_gives_back_the_filters_that_it_describes(filters, name):
    from gaitportal.cohort.populations import Population

    stages = {key: scale_measure(SCALES[key]) for key in ("hoehn_yahr", "edss")}
    scope = SimpleNamespace(groups={1: SimpleNamespace(name=name)}, measures=stages)
    description = "; ".join([f"at {name}", *describe_filters(scope, filters)])
    expected = Population.from_settings(filters | {"time_point": 7}, [1])
    assert Population.from_description(description, [1], {name: 7}) == expected


def test_a_new_cutoff_replaces_one_of_the_first_release_only_in_the_same_population(stored, adopt):
    stored("at T0; sex female", measure=LDLJ)
    men = stored("at T0; sex male", measure=LDLJ)
    women = adopt(sex="female").json()["id"]
    assert in_use() == {men.pk, women}


def test_the_mcid_takes_the_cutoff_of_the_selected_people(world, table, stored, ask):
    both = stored(measure=LDLJ, direction="lower", value=-4.9)
    women = stored("at T0; sex female", measure=LDLJ, direction="lower", value=-4.6)
    stroke = Group.objects.create(study=world.study, name="Stroke", diagnosis="stroke")
    stored(groups=[stroke], measure=LDLJ, direction="lower", value=-9)

    def limit(**query):
        return ask("mcid", measure=LDLJ, abnormal="adopted", **query)["settings"]["abnormal_value"]

    assert (limit(), limit(sex="male"), limit(sex="female")) == (-4.9, -4.9, -4.6)
    both.delete()
    assert (
        "None of the selected"
        in ask("mcid", status=400, measure=LDLJ, abnormal="adopted", sex="male")["abnormal"][0]
    )
    report = ask("mcid", measure=LDLJ, abnormal="adopted")
    first = table[table.point == world.t0.pk]
    returned = first[first.participant_id.isin(table.participant_id[table.point == world.t1.pk])]
    assert report["results"]["anchored"]["n"] == sum(
        (returned.sex == "female") & (returned.ldlj_ap <= women.value)
    )
    assert f"does not apply to {sum(first.sex == 'male')} selected" in report["sections"][0]["warnings"][0]


@pytest.mark.usefixtures("table")
def test_the_mcid_asks_where_several_cutoffs_apply(stored, ask):
    women = stored("at T0; sex female", measure=LDLJ, direction="lower", value=-4.6)
    stored("at T0; sex male", measure=LDLJ, direction="lower", value=-4.9)
    assert "More than one" in ask("mcid", status=400, measure=LDLJ, abnormal="adopted")["abnormal"][0]
    assert ask("mcid", measure=LDLJ, abnormal=f"adopted:{women.pk}")["settings"]["abnormal_value"] == -4.6
    assert "another measure" in ask("mcid", status=400, abnormal=f"adopted:{women.pk}")["abnormal"][0]


def test_a_cutoff_that_does_not_discriminate_needs_a_reason(world, table, adopt, page):
    for session_id, rank in zip(table.session_id, table.index % 7, strict=True):
        Score.objects.create(session_id=session_id, scale="tug_s", total=10 + rank)
    refused = adopt("tug_s", reason=" ")
    assert (refused.status_code, in_use()) == (400, set())
    assert 'name="reason"' in page("cutoff", "admin", measure="tug_s").text
    cutoff = adopt("tug_s", reason="The protocol names it").json()
    assert cutoff["auc"] < 0.6
    assert ("has not been shown" in cutoff["warning"], cutoff["reason"]) == (True, "The protocol names it")
    assert selectors.cutoffs_to_review(world.admin, world.study) == []


@pytest.mark.usefixtures("table")
def test_a_cutoff_that_does_not_discriminate_shows_with_a_warning(world, stored, client_for, page):
    stored(measure="mdgi", direction="lower", value=50.5, auc=0.53)
    client, warning = client_for("clinician"), "has not been shown to discriminate"
    shown = client.get(world.participant.get_absolute_url()).text
    assert ("is typical of" in shown, warning in shown) == (False, True)
    assert warning in client.get(reverse("cutoff-list", args=[world.study.pk])).text
    assert warning in page("mcid", measure="mdgi", abnormal="adopted").text


def test_cutoffs_of_the_first_release_that_break_a_rule_are_listed(world, stored):
    _, weak, unplaced = stored(), stored(auc=0.53), stored("at T0; some sites only")
    assert [cutoff for cutoff, _ in selectors.cutoffs_to_review(world.admin, world.study)] == [weak, unplaced]


def test_a_reading_is_of_the_session_asked_for_and_never_falls_back_from_unable(world, stored):
    stored()
    later = make_session(world, world.site, "NOR-001", world.t1)
    Score.objects.create(session=world.session, scale="tug_s", total=11)
    Score.objects.create(session=later, scale="tug_s", status="unable")
    (latest,) = selectors.compare_with_cutoffs(world.clinician, world.participant)
    assert (latest.value, latest.time_point) == (None, "T1")
    assert latest.unable
    (first,) = selectors.compare_with_cutoffs(world.clinician, world.participant, world.session)
    assert (first.value, first.time_point, first.unable) == (11, "T0", False)


def test_a_reading_keeps_a_score_from_the_person_who_is_to_enter_it_again(world, stored):
    stored()
    DoubleEntryRule.objects.create(study=world.study, scale="tug_s")
    save_score(user=world.admin, session=world.session, scale="tug_s", total=17.75)
    values = [
        selectors.compare_with_cutoffs(user, world.participant)[0].value
        for user in (world.coordinator, world.clinician)
    ]
    assert values == [None, 17.75]
