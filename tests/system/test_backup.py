import json
import shutil
import sqlite3
import threading
import zipfile
from contextlib import closing

import pytest

from tests.support.site import Site
from tests.system.processes import refusal, succeeds
from tests.system.snippets import CONTENTS, SEED

pytestmark = pytest.mark.xdist_group("backup")

ODD_ONES = """
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
default_storage.save("loose/ü b.bin", ContentFile(bytes(range(256))))
from gaitportal.studies.models import Participant, Site
Participant.objects.create(pk=500, site=Site.objects.first(), code="erased").delete()
"""
NEXT_ID = """
from gaitportal.studies.models import Participant, Site
print(Participant.objects.create(site=Site.objects.first(), code="new").pk)
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("original")).migrated()
    site.contents = json.loads(site.python(SEED + ODD_ONES + CONTENTS).splitlines()[-1])
    site.archive = site.folder / "backup.zip"
    succeeds(site.command("backup", site.archive))
    return site


@pytest.fixture
def copy(original, tmp_path):
    site = Site(tmp_path / "copy")
    shutil.copytree(original.data, site.data)
    return site


def assert_restores_the_same(archive, site, original):
    succeeds(site.command("restore", archive))
    contents, next_id = site.python(CONTENTS + NEXT_ID).splitlines()
    assert json.loads(contents) == original.contents
    assert next_id == "501", "An erased person's id went to someone else."


def test_the_backed_up_study_has_rows_in_every_table_of_ours(original):
    """So that the comparisons after a restore leave no app's data out."""
    empty = {label for label, rows in original.contents["rows"].items() if not rows}
    # Libraries' tables, and those whose rows last only until a job or a request has ended.
    unused = ("auth.", "axes.", "otp_static.", "accounts.User_", "predictions.PendingSession", "submissions.")
    assert sorted(label for label in empty if not label.startswith(unused)) == []


def test_sqlite_to_sqlite(original, tmp_path):
    assert original.contents["files"]
    assert sum(value is not None for _, value, _, _ in original.contents["predicted"]) >= 24
    assert original.contents["rows"]["audit.AuditEntry"]
    assert_restores_the_same(original.archive, Site(tmp_path), original)


def test_sqlite_to_postgresql_and_s3_and_back(original, postgres, s3, tmp_path):
    server = Site(tmp_path / "server", settings={"DATABASE_URL": postgres.new_database(), **s3.new_bucket()})
    succeeds(server.command("restore", original.archive))
    assert not (server.data / "files").exists()
    succeeds(server.command("backup", tmp_path / "server.zip"))
    contents, next_id = server.python(CONTENTS + NEXT_ID).splitlines()
    assert (json.loads(contents), next_id) == (original.contents, "501")
    assert_restores_the_same(tmp_path / "server.zip", Site(tmp_path / "laptop"), original)


def test_a_backup_is_of_one_moment_while_others_write(copy):
    """Each transaction renames a group and a study alike, in tables that are copied at different times."""
    done = threading.Event()

    def write():
        with closing(sqlite3.connect(copy.data / "gaitportal.sqlite3", timeout=20)) as connection:
            for number in range(10**6):
                with connection:
                    for table in ("studies_group", "studies_study"):
                        connection.execute(f"UPDATE {table} SET name = 'name {number}' WHERE id = 1")
                if done.wait(0.0005):
                    return

    writer = threading.Thread(target=write)
    writer.start()
    try:
        succeeds(copy.command("backup", "busy.zip"))
    finally:
        done.set()
        writer.join()
    with zipfile.ZipFile(copy.folder / "busy.zip") as archive:
        names = set()
        for table in ("studies_group", "studies_study"):
            columns, first, *_ = map(json.loads, archive.read(f"tables/{table}.jsonl").splitlines())
            names.add(first[columns.index("name")])
    (name,) = names
    assert name.startswith("name ")


def test_restore_refuses_a_site_that_holds_data(original, copy):
    copy.query("UPDATE studies_study SET name = 'Changed since'")
    assert "already holds data" in refusal(copy.command("restore", original.archive))
    assert copy.query("SELECT DISTINCT name FROM studies_study") == [("Changed since",)]


def test_restore_refuses_someone_elses_folder_and_a_damaged_archive(original, tmp_path):
    site = Site(tmp_path)
    (tmp_path / "cut.zip").write_bytes(original.archive.read_bytes()[:-200])
    assert "damaged" in refusal(site.command("restore", "cut.zip"))
    assert not site.data.exists()
    assert "already holds data (cut.zip)" in refusal(site.command("restore", original.archive, "--data", "."))
    assert "holds no gaitportal data" in refusal(site.command("backup", "nothing.zip"))


def test_an_upgrade_starts_with_a_backup_that_this_release_restores(original, copy, tmp_path):
    copy.python(
        "from django.core.management import call_command\n"
        "call_command('migrate', 'operations', 'zero', verbosity=0, skip_checks=True)"
    )
    assert "before the upgrade" in succeeds(copy.command("migrate"))
    (archive,) = copy.data.glob("backups/*.zip")
    assert "tables/operations_backup.jsonl" not in zipfile.ZipFile(archive).namelist()
    restored = Site(tmp_path / "restored")
    assert_restores_the_same(archive, restored, original)
    assert restored.query("SELECT count(*) FROM operations_backup") == [(0,)]


@pytest.mark.parametrize(
    "trace",
    [
        "INSERT INTO operations_release VALUES ('99.0', '2030-01-01')",
        "INSERT INTO django_migrations (app, name, applied) VALUES ('studies', '0099_later', '2030-01-01')",
    ],
)
def test_data_from_a_newer_release_is_refused(copy, trace):
    copy.query(trace)
    assert "newer release" in refusal(copy.command("up", "--port", 0))
