"""Caching of static files: their URL holds a hash of the content, so browsers may keep them for a year."""

import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from flask import Response, request

_STATIC = Path(__file__).with_name("static")
_YEAR_SECONDS = 365 * 24 * 60 * 60


@dataclass(frozen=True)
class Asset:
    """A file served from memory, such as the library's logo."""

    content: bytes
    mimetype: str

    @cached_property
    def version(self) -> str:
        return _digest(self.content)

    def response(self) -> Response:
        response = Response(self.content, mimetype=self.mimetype)
        response.set_etag(self.version)
        response.make_conditional(request)
        return _with_lifetime(response, self.version)


def shipped_version(filename: str) -> str | None:
    file = _shipped_file(filename)
    try:
        return _file_version(file, file.stat().st_mtime_ns)
    except (OSError, ValueError):
        return None


def cache_if_versioned(response: Response) -> Response:
    if request.endpoint == f"{request.blueprint}.static" and response.status_code in (200, 304):
        return _with_lifetime(response, shipped_version((request.view_args or {})["filename"]))
    return response


def _with_lifetime(response: Response, version: str | None) -> Response:
    """Allows caching only if the URL names this version: in an upgrade, an old worker may get a new URL."""
    lasting = request.args.get("v") == version
    response.headers["Cache-Control"] = (
        f"public, max-age={_YEAR_SECONDS}, immutable" if lasting else "no-cache"
    )
    return response


@lru_cache
def _shipped_file(filename: str) -> Path:
    return _STATIC / filename


@lru_cache
def _file_version(file: Path, modified: int) -> str:
    return _digest(file.read_bytes())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
