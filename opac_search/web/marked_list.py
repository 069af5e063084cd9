"""The list of records that a reader has marked. It is kept in a cookie, so the server stores nothing."""

import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote

import msgspec
from flask import Response, request, url_for

from opac_search.records.model import Record
from opac_search.search.results import Hit

RecordKey = tuple[str, str]  # source and id

MAX_MARKED = 100
# A browser keeps 4 kB in a cookie, but nginx by default has only that much for all headers of a response.
MAX_COOKIE_BYTES = 3000
_MAX_UNPACKED_BYTES = 100_000


class MarkButton(NamedTuple):
    """What the button that marks a record shows and sends."""

    is_marked: bool
    value: str  # source and id, percent-encoded, since forms change line ends
    name: str  # tells the record from the others in a list


class MarkedList:
    """Reads and writes the cookie of one blueprint. `keys` are in the order of marking."""

    def __init__(self, blueprint: str) -> None:
        self._blueprint = blueprint
        self._cookie = quote(f"{blueprint}_marked", safe="")
        self.keys = _unpacked(request.cookies.get(self._cookie, ""))

    def add(self, key: RecordKey) -> bool:
        """Adds a record. Returns False if the list has no room for it."""
        longer = list(dict.fromkeys([*self.keys, key]))
        if len(longer) > MAX_MARKED or _unpacked(_packed(longer)) != longer:
            return False
        self.keys = longer
        return True

    def remove(self, key: RecordKey) -> None:
        self.keys = [other for other in self.keys if other != key]

    def button(self, source: str, item: Hit | Record) -> MarkButton:
        value = f"{quote(source)}:{quote(item.id)}"
        name = ", ".join([str(part) for part in (item.title, item.volume, item.year) if part])
        return MarkButton((source, item.id) in self.keys, value, name)

    def save(self, response: Response) -> None:
        """Sets the cookie until the browser closes, as library computers are shared, or deletes it."""
        path = url_for(f"{self._blueprint}.search")
        if self.keys:
            value = _packed(self.keys)
            response.set_cookie(
                self._cookie, value, path=path, secure=request.is_secure, httponly=True, samesite="Lax"
            )
        elif self._cookie in request.cookies:
            response.delete_cookie(self._cookie, path=path)


def _packed(keys: Sequence[RecordKey]) -> str:
    return urlsafe_b64encode(zlib.compress(msgspec.json.encode(keys), 9)).decode().rstrip("=")


def _unpacked(value: str) -> list[RecordKey]:
    """The keys in a cookie's value; none if it is damaged or too large."""
    if not value or len(value) > MAX_COOKIE_BYTES:
        return []
    try:
        text = zlib.decompressobj().decompress(urlsafe_b64decode(value + "=="), _MAX_UNPACKED_BYTES)
        keys = msgspec.json.decode(text, type=list[RecordKey])
    except (ValueError, zlib.error, msgspec.DecodeError):
        return []
    return list(dict.fromkeys(keys))[:MAX_MARKED]
