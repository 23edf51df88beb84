"""The archive's format. It needs no Django, so an archive is verified before anything is touched.

An archive is a ZIP file. `manifest.json` lists every other member with its size and SHA-256,
and the ZIP comment ends the file with the SHA-256 of all the bytes before it.
"""

import hashlib
import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypedDict

from analysis.errors import InputError

FORMAT = 1
MANIFEST = "manifest.json"
MAX_MANIFEST_BYTES = 2**28
SEAL = b"gaitportal backup sha256:"
DIGEST_LENGTH = 64
CHUNK_BYTES = 2**20


class Manifest(TypedDict, total=False):
    format: int
    members: dict[str, dict[str, int | str]]
    release: str
    taken_at: str
    migrations: list[tuple[str, str]]
    last_ids: dict[str, int]


class ArchiveWriter:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.manifest: Manifest = {"format": FORMAT, "members": {}}

    def add(self, name: str, chunks: Iterable[bytes]) -> None:
        digest, size = hashlib.sha256(), 0
        with self.archive.open(name, "w", force_zip64=True) as member:
            for chunk in chunks:
                digest.update(chunk)
                size += member.write(chunk)
        self.manifest["members"][name] = {"bytes": size, "sha256": digest.hexdigest()}


@contextmanager
def writing(path: Path) -> Iterator[ArchiveWriter]:
    """The archive appears at `path` whole or not at all, readable by its owner alone."""
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist.")
    if path.exists() and not (path.is_file() and _seal_of(path)):
        raise InputError(f"{path} exists and is not a gaitportal backup. Choose another file name.")
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.", suffix=".draft")
    try:
        with open(descriptor, "w+b") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                writer = ArchiveWriter(archive)
                yield writer
                archive.writestr(MANIFEST, json.dumps(writer.manifest, indent=1))
                archive.comment = SEAL + b"0" * DIGEST_LENGTH
            file.write(_digest_before_seal(file))
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def verify(path: Path, *, unpack_to: Path) -> Manifest:
    """Check every byte and every name, and return the manifest."""
    damaged = InputError(f"{path} is damaged: its checksums do not match. Use another copy.")
    seal = _seal_of(path)
    if not seal:
        raise InputError(f"{path} is not a gaitportal backup, or it is damaged or incomplete.")
    with path.open("rb") as file:
        if _digest_before_seal(file) != seal:
            raise damaged
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = _read_manifest(archive)
            _refuse_unsafe(archive, unpack_to)
            found = {name: _fingerprint(archive, name) for name in archive.namelist() if name != MANIFEST}
            if found != manifest["members"]:
                raise damaged
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise damaged from error
    return manifest


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(CHUNK_BYTES), b"")


def _read_manifest(archive: zipfile.ZipFile) -> Manifest:
    with archive.open(MANIFEST) as member:
        manifest = json.loads(member.read(MAX_MANIFEST_BYTES))
    if manifest["format"] > FORMAT:
        raise InputError("This backup comes from a newer release. Install the latest; nothing was changed.")
    return manifest


def _refuse_unsafe(archive: zipfile.ZipFile, unpack_to: Path) -> None:
    for name in archive.namelist():
        if "\\" in name or {"", ".", ".."} & set(name.split("/")):
            raise InputError(f"The backup names a file outside its folder: {name!r}.")
    # zipfile never reads past a member's declared size, so the declared sizes are a true bound.
    needed = sum(member.file_size for member in archive.infolist())
    free = shutil.disk_usage(next(path for path in (unpack_to, *unpack_to.parents) if path.exists())).free
    if needed > free:
        raise InputError(
            f"The disk is too full: the backup unpacks to {needed / 1e6:,.1f} MB, "
            f"but {free / 1e6:,.1f} MB are free."
        )


def _fingerprint(archive: zipfile.ZipFile, name: str) -> dict[str, int | str]:
    with archive.open(name) as member:
        digest = hashlib.file_digest(member, "sha256")  # type: ignore[call-overload]
    return {"bytes": archive.getinfo(name).file_size, "sha256": digest.hexdigest()}


def _seal_of(path: Path) -> bytes | None:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - len(SEAL) - DIGEST_LENGTH))
        return file.read() if file.read(len(SEAL)) == SEAL else None


def _digest_before_seal(file: IO[bytes]) -> bytes:
    """Leaves the file at the place of its digest."""
    end = file.seek(-DIGEST_LENGTH, os.SEEK_END)
    file.seek(0)
    digest = hashlib.sha256()
    for start in range(0, end, CHUNK_BYTES):
        digest.update(file.read(min(CHUNK_BYTES, end - start)))
    file.seek(end)
    return digest.hexdigest().encode()
