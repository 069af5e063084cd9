"""How the library's own system names a record: in a link to it, and when it is asked for the copies."""

import re
from collections.abc import Callable
from urllib.parse import quote

from opac_search.errors import InputError
from opac_search.records.model import Record

ANY_SOURCE = "*"
_PLACE = re.compile(r"\{(id|source|isbn|doi)\}")
# No place in the host's name: a record is not to decide which server a reader is sent to.
_ADDRESS = re.compile(r"https?://[^/?#{}\\\s]+(?:[/?#]\S*)?", re.IGNORECASE)


class _RecordPatterns:
    """A setting with places for a record's identifiers: one pattern, or one for each source."""

    def __init__(self, setting: str | dict[str, str] | None) -> None:
        self._patterns = {ANY_SOURCE: setting} if isinstance(setting, str) else setting or {}
        for pattern in filter(None, self._patterns.values()):
            self._check(pattern)

    def covers(self, source: str) -> bool:
        return bool(self._pattern(source))

    def _check(self, pattern: str) -> None:
        raise NotImplementedError

    def _pattern(self, source: str) -> str | None:
        return self._patterns.get(source, self._patterns.get(ANY_SOURCE))

    def _filled(self, source: str, record: Record, escape: Callable[[str], str]) -> str | None:
        pattern = self._pattern(source)
        values = {"id": record.id, "source": source, "isbn": record.isbn or "", "doi": record.doi or ""}
        if not pattern or not all(values[name] for name in _PLACE.findall(pattern)):
            return None
        return _PLACE.sub(lambda place: escape(values[place[1]]), pattern)


class Availability(_RecordPatterns):
    """Fills the `availability` URL templates of [site] with a record's identifiers."""

    def url(self, source: str, record: Record) -> str | None:
        return self._filled(source, record, lambda value: quote(value, safe=""))

    def _check(self, pattern: str) -> None:
        if not _ADDRESS.fullmatch(pattern):
            raise InputError(
                f"availability: {pattern!r} must start with http:// or https:// and a fixed host, "
                "and hold no spaces."
            )
        _check_places("availability", pattern)


class DocumentIds(_RecordPatterns):
    """Fills the `document_id` patterns of [daia] with a record's identifiers, unchanged."""

    def of(self, source: str, record: Record) -> str | None:
        return self._filled(source, record, str)

    def _check(self, pattern: str) -> None:
        _check_places("document_id", pattern)
        if set(_PLACE.findall(pattern)) <= {"source"}:
            raise InputError(f"document_id: {pattern!r} must hold {{id}}, {{isbn}} or {{doi}}.")


def _check_places(setting: str, pattern: str) -> None:
    if stray := re.search(r"\{[^{}]*\}|[{}]", _PLACE.sub("", pattern)):
        raise InputError(f"{setting}: {stray[0]} is none of {{id}}, {{source}}, {{isbn}} and {{doi}}.")
