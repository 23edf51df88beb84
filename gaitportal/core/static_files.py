"""Static files under names that hold a hash of their content, compressed, for browsers to keep for good.

Each process reads, hashes and compresses a file when it is first needed, and keeps it in memory. So there
is no `collectstatic` step and nothing is written, and servers with the same release give the same names.
"""

import gzip
import hashlib
import posixpath
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.utils.cache import get_conditional_response

from gaitportal.core.compression import accepts_gzip
from gaitportal.core.middleware import Handler

_HASH_LENGTH = 12
_HASHED_NAME = re.compile(rf"(.+)\.[0-9a-f]{{{_HASH_LENGTH}}}(\.\w+)")
_RELATIVE_URL = re.compile(rb'url\("([\w./-]+)"\)')
# Not from `mimetypes`, which on Windows follows the registry and may call a script plain text.
_TEXT_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".map": "application/json",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
}
_CONTENT_TYPES = _TEXT_TYPES | {".ico": "image/x-icon", ".png": "image/png", ".woff2": "font/woff2"}


@dataclass(frozen=True)
class StaticFile:
    name: str
    content: bytes

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:_HASH_LENGTH]

    @cached_property
    def hashed_name(self) -> str:
        stem, suffix = posixpath.splitext(self.name)
        return f"{stem}.{self.digest}{suffix}"

    @cached_property
    def gzipped(self) -> bytes:
        return gzip.compress(self.content, mtime=0)


class HashedNameStorage(StaticFilesStorage):
    """Makes `{% static %}` give the hashed name."""

    def url(self, name: str | None) -> str:
        return f"{settings.STATIC_URL}{_read(name).hashed_name if name in _paths() else name}"


def serve_static_files(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith(settings.STATIC_URL):
            asked = request.path_info.removeprefix(settings.STATIC_URL)
            hashed = _HASHED_NAME.fullmatch(asked)
            name = hashed[1] + hashed[2] if hashed else asked
            if name in _paths():
                return _reply(request, _read(name), asked)
        return get_response(request)

    return middleware


def _reply(request: HttpRequest, file: StaticFile, asked_name: str) -> HttpResponse:
    if request.method not in ("GET", "HEAD"):
        return HttpResponseNotAllowed(["GET", "HEAD"])
    suffix = posixpath.splitext(file.name)[1]
    compress = suffix in _TEXT_TYPES and accepts_gzip(request)
    body, etag = file.gzipped if compress else file.content, f'W/"{file.digest}"'
    headers = {
        "Content-Type": _CONTENT_TYPES.get(suffix, "application/octet-stream"),
        "Content-Length": str(len(body)),
        "Cache-Control": _cache_rule(file, asked_name),
        "ETag": etag,
        "Vary": "Accept-Encoding",
    }
    if compress:
        headers["Content-Encoding"] = "gzip"
    response = HttpResponse(body if request.method == "GET" else b"", headers=headers)
    return get_conditional_response(request, etag=etag, response=response) or response


def _cache_rule(file: StaticFile, asked_name: str) -> str:
    if asked_name == file.hashed_name:
        return "max-age=31536000, public, immutable"
    if asked_name == file.name:
        return "max-age=600, public"
    # Another release's name: a page was open during an upgrade, or this server is not upgraded yet.
    return "no-store"


@cache
def _paths() -> dict[str, Path]:
    """Every static file by its name. Only these are ever opened, whatever an address says."""
    paths: dict[str, Path] = {}
    for finder in finders.get_finders():
        for name, storage in finder.list([]):
            paths.setdefault(Path(name).as_posix(), Path(storage.path(name)))
    return paths


@cache
def _read(name: str) -> StaticFile:
    """A style sheet gets the hashed names of the files that it uses, and so changes its own with them."""

    def hashed_url(found: re.Match[bytes]) -> bytes:
        used = posixpath.normpath(posixpath.join(posixpath.dirname(name), found[1].decode()))
        if used not in _paths():
            return found[0]
        return f'url("{settings.STATIC_URL}{_read(used).hashed_name}")'.encode()

    content = _paths()[name].read_bytes()
    return StaticFile(name, _RELATIVE_URL.sub(hashed_url, content) if name.endswith(".css") else content)
