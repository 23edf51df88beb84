"""Bytes in the file store, under names that the site makes up."""

import hashlib
import logging
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.files import File as Content
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import transaction

from analysis.errors import InputError
from gaitportal.recordings.models import File

logger = logging.getLogger(__name__)


class StorageRefused(Exception):
    def __init__(self) -> None:
        super().__init__(
            "The server could not store the file, so nothing was saved. Its disk may be full: "
            "tell an admin, then upload again."
        )


def sha256_of(content: Content) -> str:
    digest = hashlib.sha256()
    for chunk in content.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def store(content: Content, folder: str = "uploads") -> str:
    """Keep the bytes, and return the name under which the store has them."""
    key = uuid.uuid4().hex
    name = f"{folder}/{key[:2]}/{key}"
    content.seek(0)
    try:
        return default_storage.save(name, content)
    except Exception as error:  # Each kind of store raises errors of its own.
        logger.exception("The file store refused a write")
        discard([name])
        raise StorageRefused from error


def discard(names: Iterable[str]) -> None:
    for name in names:
        try:
            default_storage.delete(name)
        except Exception:
            logger.exception("The file store refused to delete %s", name)


def discard_on_commit(name: str | None) -> None:
    if name:
        transaction.on_commit(lambda: discard([name]))


@contextmanager
def local_copy(file: File) -> Iterator[Path]:
    """The file on this machine's disk, checked against the checksum of its upload."""
    name = str(file.content.name)
    if not default_storage.exists(name):
        raise InputError(f"{file.name}: The file is missing from the server. Restore it from a backup.")
    if isinstance(default_storage, FileSystemStorage):
        yield _verified(Path(default_storage.path(name)), file)
        return
    with tempfile.NamedTemporaryFile() as copy, default_storage.open(name) as stored:
        shutil.copyfileobj(stored, copy)
        copy.flush()
        yield _verified(Path(copy.name), file)


def _verified(path: Path, file: File) -> Path:
    with path.open("rb") as stream:
        if hashlib.file_digest(stream, "sha256").hexdigest() != file.sha256:
            raise InputError(f"{file.name}: The server's copy is damaged. Restore it from a backup.")
    return path
