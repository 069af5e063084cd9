"""The link from a record to the library's own system, which knows whether it is on the shelf."""

import re
from urllib.parse import quote

from opac_search.errors import InputError
from opac_search.records.model import Record

ANY_SOURCE = "*"
_PLACE = re.compile(r"\{(id|source|isbn|doi)\}")
# No place in the host's name: a record is not to decide which server a reader is sent to.
_ADDRESS = re.compile(r"https?://[^/?#{}\\\s]+(?:[/?#]\S*)?", re.IGNORECASE)


class Availability:
    """Fills the `availability` URL templates of [site] with a record's identifiers."""

    def __init__(self, setting: str | dict[str, str] | None) -> None:
        self._templates = {ANY_SOURCE: setting} if isinstance(setting, str) else setting or {}
        for template in filter(None, self._templates.values()):
            _check(template)

    def url(self, source: str, record: Record) -> str | None:
        template = self._templates.get(source, self._templates.get(ANY_SOURCE))
        values = {"id": record.id, "source": source, "isbn": record.isbn or "", "doi": record.doi or ""}
        if not template or not all(values[name] for name in _PLACE.findall(template)):
            return None
        return _PLACE.sub(lambda place: quote(values[place[1]], safe=""), template)


def _check(template: str) -> None:
    if not _ADDRESS.fullmatch(template):
        raise InputError(
            f"availability: {template!r} must start with http:// or https:// and a fixed host, "
            "and hold no spaces."
        )
    if stray := re.search(r"\{[^{}]*\}|[{}]", _PLACE.sub("", template)):
        raise InputError(f"availability: {stray[0]} is none of {{id}}, {{source}}, {{isbn}} and {{doi}}.")
