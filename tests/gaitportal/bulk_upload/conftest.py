import pytest

from gaitportal.bulk_upload import services
from gaitportal.bulk_upload.plan import make_plan
from gaitportal.jobs.runner import run_pending
from tests.support.recordings import as_file


@pytest.fixture
def stage(world):
    """Stage files by path (each holds its own name, unless given with its content), and set the matching."""

    def stage(files, who="coordinator", **settings):
        files = files if isinstance(files, dict) else {path: path for path in files}
        user, contents = getattr(world, who), [as_file("sent", content) for content in files.values()]
        upload = services.start_upload(user=user, study=world.study, files=contents, paths=list(files))
        settings = {"protocol": "walk", **settings}
        return services.set_matching(user=user, upload=upload, version=upload.version, **settings)

    return stage


def confirm(upload, *, run=True):
    upload = services.confirm(
        user=upload.uploaded_by, upload=upload, fingerprint=make_plan(upload).fingerprint
    )
    if run:
        run_pending()
        upload.refresh_from_db()
    return upload


def problems(upload):
    return {match.file.path: " ".join(match.problems) for match in make_plan(upload).left_out}


@pytest.fixture
def stored(settings, tmp_path):
    """The files in an empty store, under this folder."""
    local = {"BACKEND": "django.core.files.storage.FileSystemStorage", "OPTIONS": {"location": tmp_path}}
    settings.STORAGES = {**settings.STORAGES, "default": local}
    return lambda folder="": [path for path in (tmp_path / folder).rglob("*") if path.is_file()]
