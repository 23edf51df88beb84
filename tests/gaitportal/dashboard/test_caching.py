"""Pages that one server process has cached, after a change that was made through another."""

import re

import pytest
from django.core.cache.backends.locmem import LocMemCache
from django.db import connection, connections
from django.test.utils import CaptureQueriesContext

from gaitportal.audit.models import AuditEntry
from gaitportal.erasure.services import erase
from gaitportal.measures import cache as study_cache
from gaitportal.measures.cache import StudyCache
from gaitportal.measures.store import store_features
from gaitportal.monitoring.services.leaving import transfer
from gaitportal.recordings.models import FeatureSet, Recording
from gaitportal.recordings.services.review import change_recording
from gaitportal.recordings.services.values import refresh_values
from gaitportal.scores.models import Score
from gaitportal.scores.services.scores import save_score
from gaitportal.studies.models import Participant, Session, Study


@pytest.fixture
def use_process(monkeypatch):
    """Switches to the cache of the process with this name."""
    monkeypatch.setattr(study_cache, "MIN_PARTICIPANTS", 0)
    caches = {}

    def use_process(name):
        if name not in caches:
            caches[name] = LocMemCache(name, {})
            caches[name].clear()
        monkeypatch.setattr(study_cache, "cache", caches[name])

    return use_process


@pytest.fixture
def peers(world):
    """Eleven more patients at the own site, each with a score and a walk. The first lacks the score."""
    Study.objects.filter(pk=world.study.pk).update(scales=["mdgi"], protocols=["6mwt"])
    people = Participant.objects.bulk_create(
        Participant(site=world.site, code=f"P{number}", group=world.patients) for number in range(11)
    )
    sessions = Session.objects.bulk_create(Session(participant=each, time_point=world.t0) for each in people)
    for number, session in enumerate([*sessions, world.session]):
        where = {"session": session, "protocol": "6mwt", "condition": "usual"}
        values = FeatureSet.objects.create(**where, features={"gait_speed_mps": 1 + number / 10})
        Recording.objects.create(**where, trial=1, status="done", current=values)
        refresh_values(**where)
        if number:
            Score.objects.create(session=session, scale="mdgi", total=number)
    return sessions


CHANGES = {
    "save": lambda world, session: save_score(user=world.admin, session=session, scale="mdgi", total=60),
    "erasure": lambda world, session: erase(
        user=world.admin, participant=session.participant, code="P0", reason="Asked"
    ),
    "transfer": lambda world, session: transfer(
        user=world.admin, participant=session.participant, version=1, site=world.other_site, reason="Moved"
    ),
    "exclusion": lambda world, session: change_recording(
        user=world.admin, recording=session.recordings.get(), version=1, is_excluded=True, reason="Stumbled"
    ),
    "extraction": lambda world, session: store_features(session, "6mwt", "usual", {"gait_speed_mps": 9}),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_through_another_process_shows_at_once(
    world, peers, use_process, client_for, api_for, change
):
    pages, api = client_for("coordinator"), api_for("coordinator")

    def shown(process):
        use_process(process)
        work = re.search(r"<main.*</main>", pages.get(f"/studies/{world.study.pk}/").text, re.DOTALL)[0]
        return work, api.get(f"/api/v1/participants/{world.participant.pk}/progress/").json()

    with CaptureQueriesContext(connection) as first:
        before = shown("reader")
    with CaptureQueriesContext(connection) as second:
        assert shown("reader") == before
    assert len(second) < len(first) - 8
    assert all(query["sql"].startswith("SELECT") for query in second)
    use_process("writer")
    CHANGES[change](world, peers[0])
    assert shown("reader") == shown("new") != before


def test_one_sites_tables_are_not_shown_to_another(world, peers, use_process, client_for):
    use_process("only")
    address = f"/studies/{world.study.pk}/?show=work"
    for who, codes in (
        ("admin", {"P0", "ZZSECRET-001"}),
        ("coordinator", {"P0"}),
        ("other_site_coordinator", {"ZZSECRET-001"}),
    ):
        assert set(re.findall(r">(P0|ZZSECRET-001)<", client_for(who).get(address).text)) == codes


@pytest.mark.only_on("postgresql")  # SQLite has one writer at a time.
def test_an_entry_that_is_committed_after_a_later_one_is_not_missed(transactional_db, use_process):
    use_process("only")
    reads = iter(range(10))

    def value():
        return StudyCache().get(("example",), lambda: next(reads))

    assert [value(), value()] == [0, 0]
    slow = connections.create_connection("default")
    try:
        slow.set_autocommit(False)
        slow.cursor().execute(
            "INSERT INTO audit_auditentry (at, source, action, object_type) "
            "VALUES (now(), 'page', 'changed', 'studies.session')"
        )
        AuditEntry.objects.create(action="signed in", object_type="accounts.user")
        assert value() == 0
        slow.commit()
    finally:
        slow.close()
    assert [value(), value()] == [1, 1]
