"""Writing text and ZIP files piece by piece, so that none is held in memory."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, TYPE_CHECKING

from gaitportal.core.downloads import CHUNK_BYTES, Chunks

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

Members = Iterable[tuple[str, Chunks]]


def text_bytes(lines: Iterable[str]) -> Iterator[bytes]:
    return (f"{line}\n".encode() for line in lines)


def file_chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


class _ZipBuffer(io.RawIOBase):
    """Collects what the ZIP writer has written since it was last drained."""

    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def write(self, data: "ReadableBuffer") -> int:
        self.pieces.append(bytes(data))
        return len(self.pieces[-1])

    def drained(self) -> bytes:
        data, self.pieces = b"".join(self.pieces), []
        return data


class ZipStream:
    """Without the bytes of `end`, no program opens the file."""

    def __init__(self, *, zip64: bool = True) -> None:
        """`zip64` allows members of more than 2 GB."""
        self._buffer, self._zip64 = _ZipBuffer(), zip64
        self._archive = zipfile.ZipFile(self._buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1)

    def add(self, members: Members) -> Iterator[bytes]:
        for name, chunks in members:
            with self._archive.open(name, "w", force_zip64=self._zip64) as member:
                for chunk in chunks:
                    member.write(chunk)
                    if data := self._buffer.drained():
                        yield data

    def end(self) -> bytes:
        self._archive.close()
        return self._buffer.drained()


def zip_bytes(members: Members, *, zip64: bool = True) -> Iterator[bytes]:
    stream = ZipStream(zip64=zip64)
    yield from stream.add(members)
    yield stream.end()
