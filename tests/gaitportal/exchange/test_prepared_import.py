"""An import works outside the write lock. Nobody sees it half done, and it overwrites no later change."""

import json
import re

import pytest
from django.apps import apps
from django.db import connection
from django.db.models.signals import pre_migrate

from gaitportal.audit.models import AuditDetail, AuditEntry
from gaitportal.core import prepared
from gaitportal.core.unattached import attached_rows, delete_unattached
from gaitportal.exchange.importing import jobs, services, values
from gaitportal.exchange.models import TableImport
from gaitportal.jobs import transitions
from gaitportal.jobs.models import Job, JobStatus
from gaitportal.jobs.runner import MAX_FRESH_STARTS
from gaitportal.measures.models import FeatureColumn, FeatureOrigin, FeatureValue
from gaitportal.operations.backup import tables
from gaitportal.recordings.models import FeatureSet
from gaitportal.recordings.services.imports import ImportedFeatures, import_features
from gaitportal.scores.models import Score
from gaitportal.scores.services import save_score
from gaitportal.studies.models import Participant, Session, Site
from gaitportal.studies.services import people
from tests.support.imports import confirmed, imported, previewed

SPEED, TIME = "gait_speed_mps", "stride_time_s"
HEAD = f"code,visit,born,TUG,{SPEED}__walk__usual,{TIME}__walk__usual\n"
TABLE = HEAD + "NOR-001,T0,1960,9,1.1,\nNOR-001,T1,,8,1.2,\nNEW,T0,1950,7,0.1234567890123456,1e-7\n"
WRITTEN = (Participant, Session, Score, FeatureColumn, FeatureSet, FeatureValue, FeatureOrigin, AuditEntry)
sqlite_only = pytest.mark.only_on("sqlite")  # PostgreSQL writes nothing ahead.


@pytest.fixture(autouse=True)
def written_ahead(monkeypatch):
    monkeypatch.setattr(prepared, "ROWS_AHEAD", 1)


def before_saving(monkeypatch, step, times=1):
    """Call `step` between an import's preparation and its transaction. Returns a list of the preparations."""
    finish, prepared_imports = transitions.finish, []

    def interrupted(job, value):
        if isinstance(value, jobs.PreparedImport):
            prepared_imports.append(value)
            if len(prepared_imports) <= times:
                step()
        return finish(job, value)

    monkeypatch.setattr(transitions, "finish", interrupted)
    return prepared_imports


def features():
    where = ("session__participant__code", "session__time_point__name", "column__feature")
    return {tuple(key): value for *key, value in FeatureValue.objects.values_list(*where, "value")}


def backed_up():
    return [list(tables.dump(model)) for model in (*WRITTEN, AuditDetail)]


def unattached_counts():
    models = (Score, FeatureSet, FeatureValue, AuditDetail)
    return [model.objects.count() - attached_rows(model).count() for model in models]


def test_no_reader_sees_any_of_it_before_the_commit(world, monkeypatch, api_for):
    def read():
        names = ("participants", "sessions", "scores", "feature-sets", "audit")
        reached = [list(model.objects.restrict(world.admin).values()) for model in WRITTEN]
        return [api.get(f"/api/v1/{name}/").json()["results"] for name in names], reached, backed_up()

    table, seen = previewed(world.coordinator, world.study, TABLE), []
    api = api_for("admin")
    before = read()
    before_saving(monkeypatch, lambda: seen.extend([read(), unattached_counts()]))
    assert confirmed(table, "Typed wrongly").status == "done"
    assert seen == [before, [2, 2, 3, 4] if connection.vendor == "sqlite" else [0] * 4]
    assert unattached_counts() == [0] * 4
    assert features() == {
        ("NOR-001", "T0", SPEED): 1.1,
        ("NOR-001", "T1", SPEED): 1.2,
        ("NEW", "T0", SPEED): 0.1234567890123456,
        ("NEW", "T0", TIME): 1e-7,
    }


def test_its_rows_are_those_that_the_forms_write(world):
    def rows(code):
        found = []
        for model in (Score, FeatureSet, FeatureValue, FeatureOrigin):
            names = {field.attname for field in model._meta.fields} - {"id", "session_id", "created_at"}
            own = model.objects.filter(session__participant__code=code).order_by("pk")
            found.append(list(own.values(*names)))
        entries = AuditEntry.objects.filter(detail__participant__code=code).order_by("pk")
        names = ("user", "study", "site", "action", "object_type", "detail__old", "detail__new")
        labels = [entry.detail.label.id for entry in entries[1:]]
        return found, json.dumps(list(entries.values_list(*names)[1:]), sort_keys=True), labels

    user = world.coordinator
    imported(user, world.study, HEAD + "NEW,T0,1950,7.5,1.25,1e-7")
    person = people.enrol(user=user, site=world.site, code="TYPED", birth_year=1950)
    session = people.add_session(user=user, participant=person, time_point=world.t0)
    save_score(user=user, session=session, scale="tug_s", total=7.5)
    given = {SPEED: 1.25, TIME: 1e-7}
    import_features(user=user, rows=[ImportedFeatures(session.pk, "walk", "usual", given)])
    assert rows("NEW") == rows("TYPED")


def test_a_second_import_changes_erases_and_adds(world):
    imported(world.coordinator, world.study, TABLE, reason="First")
    again = f"code,visit,TUG,{SPEED}__walk__usual,{TIME}__walk__usual\nNEW,T0,6,,2\nNOR-001,T1,8,1.2,3\n"
    imported(world.coordinator, world.study, again, reason="Second", erase_blanks=True)
    assert features() == {
        ("NOR-001", "T0", SPEED): 1.1,
        ("NOR-001", "T1", SPEED): 1.2,
        ("NOR-001", "T1", TIME): 3,
        ("NEW", "T0", TIME): 2,
    }
    score = Score.objects.get(session__participant__code="NEW")
    assert (score.total, score.version, FeatureOrigin.objects.count()) == (6, 2, 3)
    changes = AuditDetail.objects.filter(reason="Second", participant__code="NEW").order_by("pk")
    assert [(each.old, each.new) for each in changes] == [
        ({"total": 7}, {"total": 6}),
        ({SPEED: 0.1234567890123456, TIME: 1e-7}, {SPEED: None, TIME: 2}),
    ]


def _save_feature(world, name):
    import_features(user=world.admin, rows=[ImportedFeatures(world.session.pk, "walk", "usual", {name: 2.0})])


CONFLICTS = {
    "score": lambda w: save_score(user=w.admin, session=w.session, scale="tug_s", total=20),
    "feature": lambda w: _save_feature(w, SPEED),
    "person": lambda w: people.change_participant(
        user=w.admin, participant=w.participant, version=1, birth_year=1961, reason="Slip"
    ),
    "enrolment": lambda w: people.enrol(user=w.admin, site=w.site, code="new"),
    "session": lambda w: people.add_session(user=w.admin, participant=w.participant, time_point=w.t1),
    "session lock": lambda w: Session.objects.update(is_locked=True),
    "site lock": lambda w: Site.objects.update(is_locked=True),
}


@pytest.mark.parametrize("change", CONFLICTS)
def test_a_conflicting_change_at_the_last_moment_gives_a_new_preview(world, monkeypatch, change):
    for name in (SPEED, TIME):
        FeatureColumn.objects.create(study=world.study, protocol="walk", condition="usual", feature=name)
    before_saving(monkeypatch, lambda: CONFLICTS[change](world))
    table = confirmed(previewed(world.coordinator, world.study, TABLE), "Typed wrongly")
    assert (table.status, table.notice) == ("previewed", jobs.CHANGED_MEANWHILE)
    assert not AuditEntry.objects.filter(source="import").exists()
    delete_unattached()


def test_a_right_lost_at_the_last_moment_saves_nothing(world, monkeypatch):
    before_saving(monkeypatch, lambda: world.coordinator.memberships.update(role="monitor"))
    table = confirmed(previewed(world.coordinator, world.study, TABLE), "Typed wrongly")
    assert (table.status, features()) == ("mapping", {})
    delete_unattached()


def test_other_work_in_the_same_session_and_site_does_not_disturb_it(world, monkeypatch):
    def work():
        save_score(user=world.admin, session=world.session, scale="mdgi", total=20)
        people.enrol(user=world.admin, site=world.site, code="OTHER")

    preparations = before_saving(monkeypatch, work)
    imported(world.coordinator, world.study, TABLE, reason="Typed wrongly")
    assert len(preparations) == 1
    assert dict(world.session.scores.values_list("scale", "total")) == {"mdgi": 20, "tug_s": 9}


def test_a_feature_saved_meanwhile_beside_the_tables_is_kept(world, monkeypatch):
    before_saving(monkeypatch, lambda: _save_feature(world, TIME))
    imported(world.coordinator, world.study, TABLE, reason="Typed wrongly")
    assert world.session.feature_sets.first().features == {TIME: 2, SPEED: 1.1}
    delete_unattached()


def test_it_gives_up_while_the_set_up_keeps_changing(world, monkeypatch):
    preparations = before_saving(
        monkeypatch, lambda: world.study.groups.create(name=f"Group {len(preparations)}"), times=99
    )
    table = confirmed(previewed(world.coordinator, world.study, TABLE), "Typed wrongly")
    assert (table.status, len(preparations), features()) == ("mapping", 1 + MAX_FRESH_STARTS, {})
    assert "other users kept changing" in table.notice
    delete_unattached()


@sqlite_only
def test_rows_written_ahead_are_deleted_once_no_import_runs(world, monkeypatch):
    def cancel():
        abandoned.delete_some()
        assert all(unattached_counts())
        services.cancel_import(user=world.coordinator, table=TableImport.objects.get())

    abandoned = jobs.AbandonedRows()
    abandoned.delete_some()
    save_score(user=world.admin, session=world.session, scale="mdgi", total=20)
    table, before = previewed(world.coordinator, world.study, TABLE), backed_up()
    before_saving(monkeypatch, cancel)
    assert confirmed(table, "Typed wrongly").status == "dropped"
    assert not Job.objects.filter(status=JobStatus.RUNNING)
    abandoned.delete_some()
    assert (unattached_counts(), backed_up()) == ([0] * 4, before)


@sqlite_only
def test_a_migration_deletes_them_and_the_import_notices(world, monkeypatch):
    def migrate():
        exchange = apps.get_app_config("exchange")
        pre_migrate.send(exchange, app_config=exchange, plan=["a migration"], apps=apps, using="default")
        connection.check_constraints()

    preparations = before_saving(monkeypatch, migrate)
    imported(world.coordinator, world.study, TABLE, reason="Typed wrongly")
    assert (len(preparations), len(features())) == (2, 4)


@sqlite_only
def test_the_planner_knows_the_new_sizes(world, django_capture_on_commit_callbacks, monkeypatch):
    monkeypatch.setattr("gaitportal.jobs.broker.wake_on_commit", lambda *queue: None)
    with django_capture_on_commit_callbacks(execute=True):
        imported(world.coordinator, world.study, TABLE, reason="Typed wrongly")
    with connection.cursor() as cursor:
        cursor.execute("SELECT stat FROM sqlite_stat1 WHERE tbl = 'measures_featurevalue'")
        assert {stat.split()[0] for (stat,) in cursor.fetchall()} == {"4"}


@pytest.mark.parametrize(
    "cells",
    [
        ["1", "-0.5", "007", "1.2345", "0.123", "12.", "1e3", "99", "99.0", "NA", "5 s", "1,5"],
        ["950.5", "870.25", "1,020", "1.234"],
        ["950.5", "1.5", "1,020"],
        ["950", "1.234", "1.234.567"],
        ["950", "1,234"],
    ],
)
def test_plain_numbers_are_read_as_the_full_parser_reads_them(world, monkeypatch, cells):
    def preview():
        text = "code;visit;TUG\n" + "".join(f"P{n};T0;{cell}\n" for n, cell in enumerate(cells))
        return previewed(world.coordinator, world.study, text, missing_codes=["99"]).preview

    quick = preview()
    monkeypatch.setattr(values, "_PLAIN_NUMBER", re.compile("(?!)"))
    assert quick == preview()


def test_only_many_values_in_existing_sessions_are_warned_of(world, monkeypatch):
    def is_warned(code):
        table = previewed(world.coordinator, world.study, HEAD + f"{code},T0,,9,1.1,1.2")
        return jobs.MANY_VALUES_WARNING in [line["message"] for line in table.preview["warnings"]]

    monkeypatch.setattr(jobs, "MANY_VALUES", 2)
    assert (is_warned("NEW"), is_warned("NOR-001")) == (False, connection.vendor == "sqlite")
