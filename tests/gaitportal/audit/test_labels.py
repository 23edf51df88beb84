import io
import json
import tarfile
import zipfile

import pytest
from django.urls import reverse
from django.utils import translation

from gaitportal.accounts.models import User
from gaitportal.audit import labels
from gaitportal.audit.models import AuditDetail, AuditEntry
from gaitportal.audit.trail import record
from gaitportal.studies.services import people
from tests.support.site import CHECKOUT


@pytest.fixture
def corrected(world):
    def correct(**changes):
        world.participant.refresh_from_db()
        participant = world.participant
        people.change_participant(
            user=world.admin, participant=participant, version=participant.version, reason="Typo", **changes
        )

    correct(height_m=1.7)
    correct(height_m=1.7005, sex="male")


@pytest.mark.parametrize(
    ("language", "lines"),
    [
        ("en-gb", ["Height (m):</span> 1.7 → 1.7005", "Sex:</span> Female → Male"]),
        ("it", ["Altezza (m):</span> 1,7 → 1,7005", "Sesso:</span> Femmina → Maschio"]),
    ],
)
def test_a_history_and_the_trail_show_labels(world, client_for, corrected, language, lines):
    User.objects.update(language=language)
    for route, pk in (("participant-change", world.participant.pk), ("audit-trail", world.study.pk)):
        page = client_for("admin").get(reverse(route, args=[pk])).text
        assert [line for line in lines if line not in page] == []
        assert "height_m:" not in page


def test_the_api_keeps_keys_and_english_whatever_the_language_of_the_change(world, api_for):
    with translation.override("it"):
        record(world.admin, "changed", world.session, new={"walking_aid": "one_sided"})
    entry = AuditEntry.objects.latest("pk")
    found = api_for("admin").get(f"/api/v1/audit/{entry.pk}/").json()
    assert (found["record"], found["new"]) == ("NOR-001 at T0", {"walking_aid": "one_sided"})


def test_an_action_chosen_from_the_list_matches_no_longer_one(world, client_for):
    record(world.admin, "created an API token", world.admin.memberships.get())
    client, address = client_for("admin"), reverse("audit-trail", args=[world.study.pk])
    for text, found in (("created", {"created"}), ("API", {"created an API token"})):
        assert {entry.action for entry in client.get(address, {"action": text}).context["page"]} == found


def stored_by_0_1_0(table):
    with tarfile.open(CHECKOUT / "tests" / "releases" / "0.1.0.tar.xz") as release:
        backup = zipfile.ZipFile(io.BytesIO(release.extractfile("./backup.zip").read()))
    names, *rows = map(json.loads, backup.read(f"tables/{table}.jsonl").splitlines())
    return [dict(zip(names, row, strict=True)) for row in rows]


def test_every_action_and_key_that_0_1_0_stored_has_a_label(world):
    entries = {row["id"]: AuditEntry(**row) for row in stored_by_0_1_0("audit_auditentry")}
    unlabelled = set()
    for row in stored_by_0_1_0("audit_auditdetail"):
        entry = entries[row["entry_id"]]
        entry.detail = AuditDetail(**row)
        # A scale's items are labelled from the score's row, which is not loaded here.
        keys = [key for key in row["old"] | row["new"] if not key.isdigit()]
        unlabelled |= {(entry.object_type, key) for key in keys if not labels.find_field(entry, key)}
        if entry.action not in labels.ACTION_LABELS:
            unlabelled.add((entry.object_type, entry.action))
    assert sorted(unlabelled) == []
