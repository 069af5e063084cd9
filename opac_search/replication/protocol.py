"""What the writing machine sends to a follower.

The feed holds the latest version of each public row of the store and of each block of a file, in the order
in which they last changed. Whoever has applied it up to its end has the state that the manifest describes.
"""

import hashlib
import zlib
from functools import cache
from importlib.metadata import version
from typing import Any

from msgspec import Struct

from opac_search.storage.database import FORMAT_VERSION

ROUTE = "/follow/changes"
VERSION_HEADER = "Opac-Version"
CHECKSUM_HEADER = "Opac-Sha256"
BLOCK_BYTES = 64 * 1024
MAX_PAGE_BYTES = 256 * 1024 * 1024  # what a follower accepts; a usual page has 4 MB
FILE_MARK = "/"  # before a file's name, where a change otherwise names a table
SITE_FOLDER = "site"  # where the logo, the stylesheet and the templates go, wherever the writer has them

_PROTOCOL = 1
_SMALLEST_TO_COMPRESS = 400
_PLAIN, _COMPRESSED = b"p", b"z"

Settings = dict[str, dict[str, Any]]  # tables of config.toml


class FileFacts(Struct, frozen=True, array_like=True):
    """What a follower checks a file by."""

    size: int
    sha256: str


class Manifest(Struct, frozen=True):
    """One published state of a catalogue."""

    id: str
    catalogue_id: str
    settings: Settings
    rows: dict[str, int]  # by table
    files: dict[str, FileFacts]  # by their path in the home, with forward slashes


class Change(Struct, array_like=True, gc=False):
    """The new content of a row or a block."""

    part: str  # a table, or `FILE_MARK` and a file
    key: bytes  # in MessagePack: the row's key columns, or the block's number
    body: bytes | None  # packed: the other columns in MessagePack, or the block. None deletes.


class Cursor(Struct, frozen=True):
    """How far a follower has read. It holds only if the writer knows both manifests."""

    position: int = 0
    first: str = ""  # the manifest that the follower started from
    last: str = ""  # the manifest of the page that it read last


class Page(Struct):
    """The next changes after a cursor."""

    cursor: Cursor
    changes: list[Change] = []
    manifest: Manifest | None = None  # None if the follower has all of the newest state
    starts_over: bool = False  # the cursor did not hold, so these are the first changes of the whole feed
    is_last: bool = True
    seconds_behind: float = 0  # the manifest's age, if the writer's store has changed since
    problem: str | None = None  # why the writer cannot publish its changes


@cache
def own_version() -> str:
    """Both machines must have the same."""
    return f"{version('opac-search')} (store {FORMAT_VERSION}, feed {_PROTOCOL})"


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def pack(content: bytes) -> bytes:
    if len(content) >= _SMALLEST_TO_COMPRESS:
        compressed = zlib.compress(content, level=1)
        if len(compressed) < len(content):
            return _COMPRESSED + compressed
    return _PLAIN + content


def unpack(body: bytes) -> bytes:
    if not body.startswith(_COMPRESSED):
        return body[1:]
    decompressor = zlib.decompressobj()
    content = decompressor.decompress(body[1:], MAX_PAGE_BYTES)
    if not decompressor.eof:
        raise ValueError("a change is cut off, or too large")
    return content
