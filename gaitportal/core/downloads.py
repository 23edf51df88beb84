"""Downloads: files that are sent whole, and files that are sent while they are being written.

A streamed file has no stated length. If writing fails, the error reaches the web server, which breaks the
transfer off, so that a part of a file never passes for the whole.
"""

import os
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse, StreamingHttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header

from analysis.i18n import tr
from gaitportal.core.middleware import is_api
from gaitportal.core.snapshot import one_moment
from gaitportal.core.translation import in_english

Chunks = Iterable[bytes]
Arguments = ParamSpec("Arguments")
AnyRequest = TypeVar("AnyRequest", bound=HttpRequest)

CHUNK_BYTES = 1024**2
CSV_CONTENT_TYPE = "text/csv; charset=utf-8"
INCOMPLETE_CSV = b'"INCOMPLETE FILE: the download failed here. Delete this file, and download it again.\r\n'
"""Its quotation mark is never closed, so programs refuse the file, and a spreadsheet shows the sentence."""
DOWNLOADS_PER_USER = 2
"""In each server process, whose other threads stay free for everybody else."""

_running: Counter[int | None] = Counter()
_counting = threading.Lock()


def whole_file(content: bytes, file_name: str, content_type: str) -> HttpResponse:
    """For a file that is complete before it is sent. Its link needs the progress of `downloads.js`."""
    return HttpResponse(content, content_type=content_type, headers=_saved_as(file_name))


def streamed_file(chunks: Chunks, file_name: str, content_type: str) -> StreamingHttpResponse:
    body = _marked_if_incomplete(chunks) if content_type == CSV_CONTENT_TYPE else chunks
    return StreamingHttpResponse(body, content_type=content_type, headers=_saved_as(file_name))


def _saved_as(file_name: str) -> dict[str, str | None]:
    return {"Content-Disposition": content_disposition_header(True, file_name)}


def _marked_if_incomplete(chunks: Chunks) -> Iterator[bytes]:
    """Some proxies hide a broken transfer. A part of a ZIP file does not open, but a part of a CSV would."""
    try:
        yield from chunks
    except Exception:
        yield INCOMPLETE_CSV
        raise


def from_snapshot(chunks: Chunks) -> Generator[bytes, None, None]:
    """Produce a generator's chunks in English, from the current data as of one moment. It must not write.

    A thread produces them at full speed, so a slow or paused client never keeps the snapshot open.
    """
    # The request's own connection is idle until the last chunk is sent, so the thread borrows it.
    database, spool = connections[DEFAULT_DB_ALIAS], _Spool()
    producer = threading.Thread(target=_produce, args=(chunks, database, spool), name="download", daemon=True)
    producer.start()
    try:
        while chunk := spool.take():
            yield chunk
    finally:
        spool.close()
        producer.join()


def few_at_a_time(
    view: Callable[Concatenate[AnyRequest, Arguments], HttpResponseBase],
) -> Callable[Concatenate[AnyRequest, Arguments], HttpResponseBase]:
    """For a view whose download may be long: it answers 429 to a user who has too many running."""

    @wraps(view)
    def limited(
        request: AnyRequest, /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> HttpResponseBase:
        with _counted(request.user.pk) as count:
            response = view(request, *args, **kwargs) if count <= DOWNLOADS_PER_USER else _refusal(request)
        if isinstance(response, StreamingHttpResponse):
            body = () if request.method == "HEAD" else iter(response)
            response.streaming_content = _counted_while_sent(request.user.pk, body)
        return response

    return limited


@contextmanager
def _counted(user_id: int | None) -> Iterator[int]:
    with _counting:
        _running[user_id] += 1
        count = _running[user_id]
    try:
        yield count
    finally:
        with _counting:
            _running[user_id] -= 1


def _counted_while_sent(user_id: int | None, chunks: Chunks) -> Iterator[bytes]:
    with _counted(user_id):
        yield from chunks


def _refusal(request: HttpRequest) -> HttpResponse:
    title = tr("Too many downloads at once")
    detail = tr("Your other downloads are still running. Wait until one ends, or cancel one, then try again.")
    if is_api(request):
        response: HttpResponse = JsonResponse({"detail": f"{title}. {detail}"}, status=429)
    else:
        response = render(request, "core/notice.html", {"title": title, "detail": detail}, status=429)
    response["Retry-After"] = "10"
    return response


class _Spool:
    """What has been produced and not yet sent. Beyond one chunk, it waits in a file that has no name."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(CHUNK_BYTES)  # noqa: SIM115  (`close` closes it)
        self._changed = threading.Condition()
        self._taken_bytes = self._put_bytes = 0
        self._has_ended = False
        self._error: BaseException | None = None

    def put(self, chunk: bytes) -> bool:
        """False once nobody wants the rest."""
        with self._changed:
            if self._file.closed:
                return False
            self._file.seek(0, os.SEEK_END)
            self._put_bytes += self._file.write(chunk)
            self._changed.notify()
            return True

    def end(self, error: BaseException | None) -> None:
        with self._changed:
            self._has_ended, self._error = True, error
            self._changed.notify()

    def take(self) -> bytes:
        """Empty at the end. It raises the producer's error after the last chunk that was produced."""
        with self._changed:
            self._changed.wait_for(lambda: self._put_bytes or self._has_ended)
            self._file.seek(self._taken_bytes)
            chunk = self._file.read(CHUNK_BYTES)
            self._taken_bytes += len(chunk)
            if self._taken_bytes == self._put_bytes:
                self._file.truncate(0)
                self._taken_bytes = self._put_bytes = 0
            if self._error and not chunk:
                raise self._error
            return chunk

    def close(self) -> None:
        with self._changed:
            self._file.close()


def _produce(chunks: Chunks, database: BaseDatabaseWrapper, spool: _Spool) -> None:
    def produced() -> Generator[bytes, None, None]:
        yield from chunks

    failure = None
    database.inc_thread_sharing()
    connections[DEFAULT_DB_ALIAS] = database
    try:
        # Closing the generator closes its cursors while their transaction is still open.
        with one_moment(), in_english(), closing(produced()) as source:
            for chunk in source:
                if not spool.put(chunk):
                    break
    except BaseException as error:
        failure = error
    finally:
        del connections[DEFAULT_DB_ALIAS]
        database.dec_thread_sharing()
        spool.end(failure)
