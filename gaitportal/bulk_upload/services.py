"""Starting an upload, adding its files, saying how they match, and confirming it."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File as Content
from django.db import transaction
from django.utils import timezone

from analysis.errors import InputError
from analysis.extraction import POSITIONS
from gaitportal.accounts.models import User
from gaitportal.bulk_upload import staging
from gaitportal.bulk_upload.models import BulkUpload, StagedFile, State
from gaitportal.bulk_upload.patterns import Pattern
from gaitportal.bulk_upload.plan import Plan, make_plan
from gaitportal.bulk_upload.proposal import propose_pattern
from gaitportal.bulk_upload.sheets import read_sheet
from gaitportal.bulk_upload.vocabulary import Vocabulary
from gaitportal.core.writes import claim, require_version
from gaitportal.jobs.services import enqueue
from gaitportal.recordings import storage
from gaitportal.recordings.services.upload import protocols_of, require_protocol
from gaitportal.studies.locks import require_unlocked
from gaitportal.studies.models import Session, Site, Study

SAVE = "bulk_upload"
SETTINGS = (
    "pattern",
    "site",
    "time_point",
    "position",
    "protocol",
    "condition",
    "rate_hz",
    "accept_proposed",
)
MAX_UNCONFIRMED = 5
_FIRST_VERSION = 1


def start_upload(
    *, user: User, study: Study, files: Sequence[Content], paths: Sequence[str] = ()
) -> BulkUpload:
    """Stage the first files. The time point and the protocol are filled in if only one is in use."""
    Study.objects.find(user, "change", pk=study.pk)
    require_unlocked(study)
    unconfirmed = BulkUpload.objects.restrict(user, "change").filter(study=study, confirmed_at=None)
    if unconfirmed.count() >= MAX_UNCONFIRMED:
        raise InputError(f"You have {MAX_UNCONFIRMED} uploads that are not confirmed. Discard one first.")
    sessions = Session.objects.restrict(user, "change").filter(time_point__study=study)
    in_use = list(sessions.order_by().values_list("time_point", flat=True).distinct())
    protocols = list(protocols_of(study))
    upload = BulkUpload.objects.create(
        study=study,
        uploaded_by=user,
        time_point_id=in_use[0] if len(in_use) == 1 else None,
        protocol=protocols[0] if len(protocols) == 1 else "",
    )
    try:
        return add_files(user=user, upload=upload, files=files, paths=paths)
    except BaseException:
        upload.delete()
        raise


def add_files(
    *, user: User, upload: BulkUpload, files: Sequence[Content], paths: Sequence[str] = ()
) -> BulkUpload:
    """Stage all of these files, or none. `paths` gives each file's name with its folders.

    A file that is sent again is kept once. Until somebody sets a pattern, one is proposed.
    Raises `storage.StorageRefused` if the bytes cannot be kept.
    """
    _require_open(BulkUpload.objects.find(user, "change", pk=upload.pk))
    if not files or (paths and len(paths) != len(files)):
        raise InputError("Give a path for every file, or for none." if files else "Choose some files.")
    staged: list[StagedFile] = []
    kept: list[StagedFile] = []
    try:
        # Copying comes before the transaction, so that a large upload keeps nobody else from saving.
        with staging.unpacked(files, paths) as sources:
            if not sources:
                raise InputError("There are only hidden files or empty folders in this.")
            sizes = dict(upload.files.values_list("path", "size_bytes"))
            sizes_bytes = [each.size for each in sources if each.name not in sizes]
            staging.require_room([*sizes.values(), *sizes_bytes])
            staged.extend(staging.stage(source) for source in sources)
        with transaction.atomic():
            upload = _claim_open(user, upload)
            added = _add_rows(upload, staged)
            if upload.version == _FIRST_VERSION:
                names = list(upload.files.values_list("path", flat=True))
                upload.pattern = propose_pattern(names, Vocabulary(user, upload.study))
            upload.save()
            kept = added
        return upload
    finally:
        storage.discard({str(e.content.name) for e in staged if e.content} - {e.content.name for e in kept})


def _add_rows(upload: BulkUpload, staged: list[StagedFile]) -> list[StagedFile]:
    known = {file.path: file for file in upload.files.all()}
    for file in staged:
        file.upload = upload
        if known.setdefault(file.path, file).sha256 != file.sha256:
            raise InputError(
                f"Two different files are called {file.path}. Choose the folder that holds them both, "
                "or take the first one out."
            )
    staging.require_room([file.size_bytes for file in known.values()])
    return StagedFile.objects.bulk_create(file for file in known.values() if file.pk is None)


@transaction.atomic
def remove_file(*, user: User, upload: BulkUpload, path: str) -> None:
    _claim_open(user, upload).files.filter(path=staging.clean_path(path)).delete()


@transaction.atomic
def remove_identical(*, user: User, upload: BulkUpload) -> None:
    """Take out every trial that shares a file with another visit, for when nobody can tell whose it is."""
    upload = _claim_open(user, upload)
    shared = [match.file.pk for trial in make_plan(upload).identical for match in trial.matches]
    upload.files.filter(pk__in=shared).delete()


def set_matching(
    *, user: User, upload: BulkUpload, version: int | None, sheet: Content | None = None, **changes: Any
) -> BulkUpload:
    """Change any of `SETTINGS`. A sheet takes the place of the pattern, and a pattern that of the sheet."""
    if unknown := changes.keys() - set(SETTINGS):
        raise TypeError(f"These fields cannot be set here: {sorted(unknown)}")
    try:
        rows = read_sheet(sheet) if sheet else None
    except InputError as error:
        raise ValidationError({"sheet": str(error)}) from error
    with transaction.atomic():
        upload = _claim_open(user, upload)
        require_version(upload, version)
        for name, value in changes.items():
            setattr(upload, name, value)
        if rows:
            upload.sheet, upload.pattern = rows, ""
        elif upload.pattern:
            upload.sheet = []
        _check_settings(user, upload)
        upload.version += 1
        upload.save()
    return upload


def _check_settings(user: User, upload: BulkUpload) -> None:
    upload.full_clean()
    sites = Site.objects.restrict(user, "change").filter(study=upload.study)
    if upload.site and upload.site not in sites:
        raise ValidationError({"site": "Choose one of your sites in this study."})
    if upload.time_point and upload.time_point.study_id != upload.study_id:
        raise ValidationError({"time_point": "This time point belongs to another study."})
    if upload.position not in ("", *POSITIONS):
        raise ValidationError({"position": f"Choose from {', '.join(POSITIONS)}."})
    if upload.protocol:
        require_protocol(upload.study, upload.protocol)
    if upload.pattern:
        try:
            Pattern(upload.pattern)
        except InputError as error:
            raise ValidationError({"pattern": str(error)}) from error


@transaction.atomic
def confirm(*, user: User, upload: BulkUpload, fingerprint: str) -> BulkUpload:
    """Queue the saving of what the preview with this fingerprint showed.

    Confirming again does nothing, unless the saving was stopped: then it goes on from there.
    """
    upload = claim(user, upload)
    require_unlocked(upload.study)
    if upload.confirmed_at is None:
        plan = make_plan(upload)
        if plan.fingerprint != fingerprint:
            raise InputError(
                "The study or the files changed after the preview. Look at it again, then confirm."
            )
        if not plan.new:
            raise InputError("There is nothing new to save.")
        _fix_plan(plan)
        upload.confirmed_at, upload.sheet = timezone.now(), []
    if (upload.job is None or upload.job.has_ended) and upload.files.filter(state=State.WAITING).exists():
        upload.job = enqueue(SAVE, study=upload.study, user=user, payload={"upload": upload.pk}, bulk=True)
    upload.save()
    return upload


def _fix_plan(plan: Plan) -> None:
    """Write on each file what is to become of it, and drop the bytes of those that are not to be saved."""
    files = []
    for match in plan.left_out:
        match.file.state, match.file.problem = State.LEFT_OUT, " ".join(match.problems)
        match.file.participant = match.target.participant if match.target else None
        files.append(match.file)
    for bundle, trial in enumerate([*plan.new, *plan.present]):
        for match in trial.matches:
            file = match.file
            file.state, file.recording = State.PRESENT if trial.present else State.WAITING, trial.present
            file.participant, file.time_point = trial.target[:2]
            file.bundle, file.position, file.details = bundle, match.position, trial.details
            files.append(file)
    for file in files:
        if file.state != State.WAITING:
            storage.discard_on_commit(file.content.name)
            file.content = ""
    columns = [
        "state",
        "problem",
        "content",
        "bundle",
        "participant",
        "time_point",
        "position",
        "details",
        "recording",
    ]
    StagedFile.objects.bulk_create(files, update_conflicts=True, update_fields=columns, unique_fields=["id"])


@transaction.atomic
def discard_upload(*, user: User, upload: BulkUpload) -> None:
    """Drop the staged files and the summary. Recordings that were saved stay."""
    upload = claim(user, upload)
    if upload.job and not upload.job.has_ended:
        raise InputError("The files are being saved. Cancel that first.")
    upload.delete()


def _claim_open(user: User, upload: BulkUpload) -> BulkUpload:
    upload = claim(user, upload)
    _require_open(upload)
    return upload


def _require_open(upload: BulkUpload) -> None:
    require_unlocked(upload.study)
    if upload.confirmed_at:
        raise InputError("This upload is confirmed. Start another for more files.")
