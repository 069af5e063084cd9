"""The links of a PICA+ record, each with its kind and label."""

import re

from opac_search.records.formats.pica.fields import PicaField, PicaRecord
from opac_search.records.formats.pica.holdings import Copy
from opac_search.records.links import is_web_address, link_kind
from opac_search.records.model import Link, LinkKind

_TAGS_OF_THE_WORK = ("017C", "017D", "009P", "009Q")
_RELATED_TAGS = ("017G", "017H")
_KIND_OF_ONIX_CODE: dict[str, LinkKind] = {
    **dict.fromkeys(("01", "02", "03", "17", "18"), "abstract"),
    **dict.fromkeys(("07", "08"), "review"),
    **dict.fromkeys(("23", "24"), "sample"),
    **dict.fromkeys(map(str, range(30, 40)), "fulltext"),
    "04": "contents",
    "93": "cover",
}
_IMAGE = re.compile(r"\.(?:jpe?g|gif|png)$", re.IGNORECASE)


def links_of(pica: PicaRecord, copies: list[Copy]) -> tuple[Link, ...]:
    """The links of the title, then those of the copies."""
    fields = list(pica.fields(*_TAGS_OF_THE_WORK, *_RELATED_TAGS))
    for copy in copies:
        fields += copy.fields.fields("209R")
    links: dict[str, Link] = {}
    for field in fields:
        if url := next(filter(is_web_address, map(field.verbatim, "ua")), None):
            names = [text for text in field.values("3") + field.values("y") if _is_label(text)]
            label = ": ".join(dict.fromkeys(names)) or None
            kind = _kind(field, label, url)
            is_mislabelled = kind == "cover" and link_kind(label, "") == "fulltext"
            links.setdefault(url, Link(url, kind, None if is_mislabelled else label))
    return tuple(links.values())


def _is_label(text: str) -> bool:
    """The same subfields also hold codes."""
    return len(text) > 1 and not text.isdigit()


def _kind(field: PicaField, label: str | None, url: str) -> LinkKind:
    code = next(filter(str.isdigit, field.values("3") + field.values("5")), "")
    named = link_kind(label or field.first("z"), "") or _KIND_OF_ONIX_CODE.get(code)
    if named in (None, "fulltext") and _IMAGE.search(url):
        return "cover"
    is_related = field.tag in _RELATED_TAGS or bool(code)
    return named or link_kind(None, url) or ("other" if is_related else "fulltext")
