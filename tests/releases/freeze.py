"""`python -m tests.releases.freeze`: keep this release's data and surface, for every later one to honour.

Run it once for each release. What it writes for an earlier release is never written again.
"""

import json
import os
import shutil
import tempfile
from pathlib import Path

import django

from gaitportal import __version__
from tests.releases.surface import surface
from tests.support.site import Site
from tests.system.snippets import CONTENTS, SEED

FOLDER = Path(__file__).parent


def freeze_data(target):
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder) / "site")
        site.command("migrate").check_returncode()
        kept = Path(folder) / "kept"
        kept.mkdir()
        (kept / "contents.json").write_text(site.python(SEED + CONTENTS))
        site.command("backup", kept / "backup.zip").check_returncode()
        shutil.copytree(site.data, kept / "data", ignore=shutil.ignore_patterns("secret-key", "queue"))
        print(shutil.make_archive(target, "xztar", kept))


def freeze_surface(target):
    start_without_data()
    target.write_text(json.dumps(surface(), indent=0) + "\n")


def start_without_data():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()


if __name__ == "__main__":
    freeze_data(FOLDER / __version__)
    freeze_surface(FOLDER / f"{__version__}.json")
