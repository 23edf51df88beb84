import datetime

import pytest
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.utils import timezone

from analysis.errors import InputError
from gaitportal.audit.models import AuditEntry
from gaitportal.erasure.services import erase
from gaitportal.exchange.importing import jobs, services, writing
from gaitportal.exchange.models import TableImport
from gaitportal.jobs.runner import run_pending
from gaitportal.measures.models import FeatureOrigin, FeatureValue
from gaitportal.measures.store import store_features
from gaitportal.scores.models import Score
from gaitportal.scores.services import save_score
from gaitportal.studies.models import Participant, Session
from gaitportal.studies.services import people
from tests.support.imports import Wizard, as_upload, checked, confirmed, imported, places, previewed

CLEAN = (
    "code,visit,group,sex,height,date,TUG,mDGI,arm\n"
    "0042,T0,Patients,F,1.62,2024-03-31,12.5,0,Tai chi é\n"
    "42,T0,Controls,M,1.8,2024-04-02,,64,\n"
    "42,T1,,,,2024-06-01,unable,,\n"
)
SAVED = {
    ("0042", "T0"): ("Patients", "female", 1.62, "Tai chi é", "2024-03-31", {"tug_s": 12.5, "mdgi": 0}),
    ("42", "T0"): ("Controls", "male", 1.8, "", "2024-04-02", {"mdgi": 64}),
    ("42", "T1"): ("Controls", "male", 1.8, "", "2024-06-01", {"tug_s": None}),
}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def saved(world):
    return {
        (person.code, session.time_point.name): (
            *(str(person.group), person.sex, person.height_m, person.arm, str(session.date)),
            dict(session.scores.values_list("scale", "total")),
        )
        for person in world.site.participants.exclude(code="NOR-001")
        for session in person.sessions.all()
    }


def totals(scale):
    scores = Score.objects.filter(scale=scale)
    return {(s.session.participant.code, s.session.time_point.name): s.total for s in scores}


def preview(world, data, **options):
    return previewed(world.coordinator, world.study, data, **options)


def bring(world, data, **options):
    return imported(world.coordinator, world.study, data, **options)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", "^"),
        SEMICOLONS.encode("cp1252"),
        "Gait study\n\n" + CLEAN.replace("\n", "\r\n,,,\r\n").replace("code,visit", " CODE , Visit "),
        CLEAN.replace("2024-03-31", "31/03/2024").replace("2024-04-02", "02/04/2024"),
        CLEAN.replace("2024-03-31", "45382").replace(",,64", ",-99.0,64").replace(",F,", ", female ,"),
    ],
    ids=["bom", "utf16", "carets", "semicolons", "title", "day-first", "serial"],
)
def test_files_as_people_save_them_give_the_same_data(world, data):
    bring(world, data, missing_codes=["-99"])
    assert saved(world) == SAVED


def test_nothing_is_saved_before_confirmation_and_the_same_file_again_changes_nothing(world):
    table = preview(world, CLEAN)
    assert (saved(world), table.counts["participants_added"], table.counts["sessions_added"]) == ({}, 2, 3)
    confirmed(table)
    entries = AuditEntry.objects.filter(source="import")
    assert entries.filter(object_type="scores.score", user=world.coordinator, site=world.site).count() == 4
    count = entries.count()
    again = bring(world, CLEAN)
    assert (again.recognised, again.counts["participants_unchanged"], entries.count()) == (True, 2, count + 1)
    assert {
        *Score.objects.values_list("version", flat=True),
        *Session.objects.values_list("version", flat=True),
    } == {1}


def test_a_change_shows_old_beside_new_and_needs_a_reason(world):
    bring(world, CLEAN)
    table = preview(world, CLEAN.replace("12.5", "13").replace("1.62", "1.63"))
    changes = [(line["row"], line["column"], line["old"], line["new"]) for line in table.preview["changed"]]
    assert changes == [(2, "height", "1.62", "1.63"), (2, "TUG", "12.5", "13")]
    with pytest.raises(ValidationError, match="Enter a reason"):
        confirmed(table)
    confirmed(table, "Retyped")
    detail = AuditEntry.objects.filter(object_type="scores.score").first().detail
    assert (detail.old, detail.new, detail.reason) == ({"total": 12.5}, {"total": 13}, "Retyped")
    person = Participant.objects.get(code="0042")
    assert (person.height_m, person.version) == (1.63, 2)


def test_blanks_erase_only_if_that_is_chosen(world):
    bring(world, CLEAN)
    blanked = "code,visit,sex,TUG\n0042,T0,,NA\n"
    bring(world, blanked)
    assert saved(world) == SAVED
    assert bring(world, blanked, erase_blanks=True, reason="Wrong person").counts["values_erased"] == 2
    assert saved(world)["0042", "T0"] == (
        "Patients",
        "",
        1.62,
        "Tai chi é",
        "2024-03-31",
        {"tug_s": None, "mdgi": 0},
    )
    assert preview(world, blanked).mapping["erase_blanks"] is False


def test_each_problem_is_given_by_row_and_column_and_can_be_corrected_or_skipped(world):
    rows = [
        "A,T0,x,1,",
        "B,T9,,1,",
        ",T0,,1,",
        "C,T0,,65,",
        "D,T0,,2,2099-01-01",
        "E,T0,,3,",
        "E,T0,,4,",
        "F,,,5,",
    ]
    table = preview(world, "\n".join(["code,visit,sex,mDGI,date", *rows]))
    columns = ["sex", "visit", "code", "mDGI", "date", "mDGI", "mDGI", "visit"]
    assert places(table) == list(enumerate(columns, start=2))
    with pytest.raises(ValidationError, match="Fix the errors"):
        services.confirm(user=world.coordinator, table=table, version=table.version)
    mends = {"corrections": [{"row": 5, "column": "mDGI", "value": "56"}], "skipped_rows": [2, 3, 4, 6, 7, 9]}
    confirmed(
        checked(services.correct_table(user=world.coordinator, table=table, version=table.version, **mends))
    )
    assert totals("mdgi") == {("C", "T0"): 56, ("E", "T0"): 4}


@pytest.mark.parametrize(
    ("data", "asked", "answer", "read", "expected"),
    [
        ("date\nA,01/02/2024", "either way round", {"day_first": False}, "date", [datetime.date(2024, 1, 2)]),
        ("FAC\nA,3", "from 1 to 6", {"rules": {"FAC": {"unit": "1-6"}}}, "scores__total", [2]),
        ('TUG\nA,"9,125"\nB,8.5', "decimal mark", {"decimal": ","}, "scores__total", [9.125, 8.5]),
        (
            "height\nA,1.7\nB,165",
            "mix two units",
            {"rules": {"height": {"unit": "mixed"}}},
            "participant__height_m",
            [1.7, 1.65],
        ),
    ],
)
def test_what_could_be_read_two_ways_is_asked(world, data, asked, answer, read, expected):
    (problem,) = preview(world, f"code,{data}", time_point="T0").preview["problems"]
    assert asked in problem["message"]
    bring(world, f"code,{data}", time_point="T0", **answer)
    assert list(Session.objects.filter(participant__code__in="AB").values_list(read, flat=True)) == expected


def test_a_kept_mapping_is_recognised_but_units_and_time_points_are_asked_again(world):
    rules = {"Pers": {"target": "participant"}, "Arm": {"target": "group", "values": {"1": "Controls"}}}
    bring(world, "Pers,Arm,height,TUG\nA,1,170,9", rules=rules, time_point="T0")
    table = preview(world, "PERS,Arm,height,TUG\nB,1,1.7,9\nC,1,180,9")
    assert [line["message"][:21] for line in table.preview["problems"]] == [
        "Choose the time point",
        "“height”: The column ",
    ]
    bring(world, "Arm,PERS,height,TUG\nB,1,1.7,9".replace("B,1", "1,B"), time_point="T1")
    assert Participant.objects.get(code="B").group == world.controls
    assert not previewed(
        world.other_site_coordinator, world.study, "Pers,Arm,height,TUG\nA,1,170,9"
    ).recognised


@pytest.mark.parametrize(
    "data",
    [
        "id,Berg_T0,Berg (T1),sex\nA,0,41,f\nB,39,,m\n",
        "id,visit,test,score\nA,T0,Berg,0\nA,T1,BBS,41\nA,,sex,f\nB,T0,Berg,39\n",
    ],
    ids=["a column a time point", "long"],
)
def test_other_layouts(world, data):
    bring(world, data)
    assert totals("berg") == {("A", "T0"): 0, ("A", "T1"): 41, ("B", "T0"): 39}
    assert Session.objects.filter(participant__code="B").count() == 1
    assert Participant.objects.get(code="A").sex == "female"


def test_the_long_layout_through_the_pages(world, client_for):
    wizard = Wizard(client_for("admin"), world.study, "id,what,amount\nA,Berg,40\nA,Pain,0\nA,Speed,1.1\n")
    assert "measures are now listed" in wizard.map_columns(what="measure", amount="value")
    wizard.page.values[wizard.page.names["Import Speed as"].replace("target", "feature")] = "gait_speed_mps"
    assert "Added to the study: Pain" in wizard.map_columns(Pain="new_numeric", Speed="feature")
    wizard.submit({"site": "NOR", "time_point": "T1", "protocol": "10mwt", "condition": "fast"})
    wizard.submit()
    assert (totals("berg"), totals("var_pain")) == ({("A", "T1"): 40}, {("A", "T1"): 0})
    value = FeatureValue.objects.get()
    assert (str(value.column), value.value) == ("gait_speed_mps__10mwt__fast", 1.1)
    assert FeatureOrigin.objects.get().imported


def test_new_time_points_follow_the_order_of_the_table(world, client_for):
    wizard = Wizard(client_for("admin"), world.study, "site,code,visit,TUG\nNOR,A,Pre,9\nNOR,A,Post,8\n")
    wizard.submit()
    wizard.submit({wizard.field("visit", name): "new:" for name in ("Post", "Pre")})
    assert [point.name for point in world.study.time_points.order_by("position")][-2:] == ["Pre", "Post"]


def test_items_join_the_saved_ones_and_must_agree_with_a_total(world):
    save_score(user=world.admin, session=world.session, scale="berg", items={str(n): 4 for n in range(1, 14)})
    assert places(preview(world, "code,visit,berg_14,berg_total\nNOR-001,T0,1,56")) == [(2, "berg_total")]
    bring(world, "code,visit,berg_14\nNOR-001,T0,1")
    assert totals("berg") == {("NOR-001", "T0"): 53}


def test_imported_features_never_mix_with_extracted_ones(world):
    store_features(world.session, "walk", "usual", {"stride_time_s": 1.1})
    table = preview(world, "code,visit,gait_speed_mps\nNOR-001,T0,1", protocol="walk")
    assert "cannot be mixed" in table.preview["problems"][0]["message"]


def test_redcap_repeats_are_never_collapsed(world):
    data = (
        "rid,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,sex,tug\n"
        "1,t0_arm_1,,,0,\n1,t0_arm_1,walk,1,,9\n1,t0_arm_1,walk,2,,11\n2,t0_arm_1,,,1,\n"
    )
    dictionary = "field_name,field_type,field_label,select_choices_or_calculations\n"
    dictionary += 'sex,radio,Sex,"0, Male | 1, Female"'
    assert places(preview(world, data, dictionary=dictionary)) == [(4, "redcap_event_name")]

    def second_repeat_as(name):
        return {
            "dictionary": dictionary,
            "rules": {"redcap_event_name": {"values": {"t0_arm_1, repeat 2": name}}},
        }

    assert places(preview(world, data, **second_repeat_as("T0"))) == [(3, "tug"), (4, "tug")]
    bring(world, data, **second_repeat_as("T1"))
    assert totals("tug_s") == {("1", "T0"): 9, ("1", "T1"): 11}
    assert dict(Participant.objects.filter(code__in="12").values_list("code", "sex")) == {
        "1": "male",
        "2": "female",
    }


def test_a_redcap_list_of_stages_gives_its_labels_not_its_codes(world):
    dictionary = (
        'field_name,field_type,field_label,select_choices_or_calculations\nhy,radio,,"1, 1 | 2, 1.5 | 3, 2"'
    )
    bring(world, "record_id,hy,form_complete\nA,2,2", dictionary=dictionary, time_point="T0")
    assert totals("hoehn_yahr") == {("A", "T0"): 1.5}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("field_name,field_type,field_label\nage,text,Age", "This is a data dictionary"),
        ("code,age\n", "no rows"),
    ],
)
def test_the_wrong_file_is_refused_with_advice(world, data, message):
    with pytest.raises(InputError, match=message):
        services.upload_table(user=world.coordinator, study=world.study, file=as_upload(data))


def test_codes_that_look_alike_and_implausible_values_are_pointed_out(world):
    table = preview(world, "code,TUG\n0042,9\n42,9\nnor-001,500", time_point="T0")
    assert places(table, "warnings") == [(3, "code"), (4, "TUG")]
    assert (
        "will be two participants" in preview(world, "code,sex\nNOR- 001,f").preview["warnings"][0]["message"]
    )


def test_a_cell_of_two_lines_is_not_joined_by_the_form_that_corrects_it(world, client_for):
    wizard = Wizard(client_for("coordinator"), world.study, 'code,visit,6MWT\nA,T0,"12\n5"\n')
    wizard.submit()
    wizard.submit()
    assert wizard.page.values["problems-1"] == "12 5"
    assert "is not a number" in wizard.submit(to="import-mend")
    assert TableImport.objects.get().corrections == []


@pytest.mark.parametrize("typed", ["99,999", "-99 999"])
def test_missing_codes_that_could_be_one_or_two_are_refused(world, client_for, typed):
    wizard = Wizard(client_for("coordinator"), world.study, "code,visit,6MWT\nA,T0,999\n")
    wizard.submit()
    assert "with semicolons" in wizard.submit({"missing_codes": typed})
    wizard.submit({"missing_codes": "99, 999"})
    assert TableImport.objects.get().counts["values_added"] == 0


@pytest.mark.parametrize("meanwhile", ["score", "person", "enrolment", "lock"])
def test_data_changed_since_the_preview_is_noticed(world, meanwhile):
    table = preview(world, "code,visit,born,TUG\nNOR-001,T0,1960,9\nNEW,T0,1950,8")
    if meanwhile == "score":
        save_score(user=world.admin, session=world.session, scale="tug_s", total=20)
    elif meanwhile == "person":
        people.change_participant(
            user=world.admin, participant=world.participant, version=1, birth_year=1961, reason="Slip"
        )
    elif meanwhile == "enrolment":
        people.enrol(user=world.admin, site=world.site, code="NEW")
    else:
        Session.objects.update(is_locked=True)
    table = confirmed(table)
    assert (table.status, table.notice) == ("previewed", jobs.CHANGED_MEANWHILE)
    assert not AuditEntry.objects.filter(source="import").exists()
    if meanwhile == "score":
        assert [(line["old"], line["new"]) for line in table.preview["changed"]] == [("20", "9")]


def test_a_refusal_at_the_last_step_saves_nothing(world, monkeypatch):
    def refuse(*arguments):
        raise ValidationError("Refused.")

    monkeypatch.setattr(writing, "write_features", refuse)
    table = confirmed(preview(world, CLEAN))
    assert (table.status, table.notice, saved(world)) == ("mapping", "Nothing was saved. Refused.", {})


@pytest.mark.parametrize("how", ["done", "dropped", "stale", "erasure", "erasure while queued"])
def test_the_table_and_its_preview_are_deleted(world, django_capture_on_commit_callbacks, monkeypatch, how):
    monkeypatch.setattr("gaitportal.jobs.broker.wake_on_commit", lambda *queue: None)
    table = preview(world, CLEAN)
    services.cancel_stale()
    name = table.content.name
    assert default_storage.exists(name)
    with django_capture_on_commit_callbacks(execute=True):
        if how in ("done", "erasure while queued"):
            services.confirm(user=world.coordinator, table=table, version=table.version)
        if how == "dropped":
            services.cancel_import(user=world.coordinator, table=table)
        elif how == "stale":
            TableImport.objects.update(changed_at=timezone.now() - datetime.timedelta(hours=25))
            services.cancel_stale()
        elif how != "done":
            erase(user=world.admin, participant=world.participant, code="NOR-001", reason="Asked")
        run_pending()
    assert not default_storage.exists(name)
    assert "0042" not in str(list(TableImport.objects.values()))
    assert bool(saved(world)) == (how == "done")
