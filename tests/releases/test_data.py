"""Every release's data folder and backup must open whole in this one."""

import json
import tarfile

import numpy as np
import pytest

from benchmarks.baseline import releases
from gaitportal import __version__
from tests.releases.freeze import FOLDER
from tests.support.site import Site
from tests.system.processes import succeeds
from tests.system.snippets import CONTENTS

MODEL_FILES = "\nfrom tests.releases.model_files import check_model_files\ncheck_model_files()"
KEPT = sorted(FOLDER.glob("*.tar.xz"))


def test_this_release_is_kept():
    for suffix in ("tar.xz", "json"):
        assert (FOLDER / f"{__version__}.{suffix}").exists(), "Run `python -m tests.releases.freeze`."


@pytest.fixture(params=KEPT, ids=lambda path: path.name)
def kept(request, tmp_path):
    with tarfile.open(request.param) as archive:
        # Python has had this filter since 3.11.4, and Debian 12 has 3.11.2.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path / "kept")
    return tmp_path / "kept"


def test_a_data_folder_opens_whole(kept):
    site = Site(kept)
    succeeds(site.command("migrate"))
    check_contents(site, kept)


def test_a_backup_opens_whole(kept, tmp_path):
    site = Site(tmp_path / "restored")
    succeeds(site.command("restore", kept / "backup.zip"))
    check_contents(site, kept)


def test_a_backup_opens_whole_on_postgresql(kept, postgres, tmp_path):
    site = Site(tmp_path / "restored", settings={"DATABASE_URL": postgres.new_database()})
    succeeds(site.command("restore", kept / "backup.zip"))
    check_contents(site, kept)


@pytest.mark.parametrize("kept", KEPT[:1], indirect=True, ids=lambda path: path.name)
def test_a_postgresql_database_that_the_first_release_wrote_opens_whole(kept, postgres, tmp_path):
    settings = {"DATABASE_URL": postgres.new_database()}
    succeeds(releases()[0].site(tmp_path / "server", **settings).command("restore", kept / "backup.zip"))
    site = Site(tmp_path / "server", settings=settings)
    succeeds(site.command("migrate"))
    check_contents(site, kept)


def check_contents(site, kept):
    then, now = (
        json.loads((kept / "contents.json").read_text()),
        json.loads(site.python(CONTENTS + MODEL_FILES)),
    )
    assert then["files"] == now["files"]
    np.testing.assert_allclose(np.array(now["predicted"], float), np.array(then["predicted"], float))
    for model, rows in then["rows"].items():
        # A later release may add rows and columns.
        assert len(now["rows"][model]) >= len(rows), model
        for old, new in zip(rows, now["rows"][model], strict=False):
            assert old == {column: new[column] for column in old}, model
