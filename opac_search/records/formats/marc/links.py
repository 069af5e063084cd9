"""The links of a MARC record: field 856, and Alma's electronic portfolios."""

import re
from collections.abc import Iterator

from opac_search.records.formats.marc.fields import MarcField, MarcRecord, distinct, without_separators
from opac_search.records.links import is_web_address, link_kind
from opac_search.records.model import Link, LinkKind

_ABOUT_THE_WORK = re.compile(r"inhalt|contents|verlag|review", re.IGNORECASE)
_PROVENANCE = re.compile(r"provenienz|provenance|exlibris|bookplate", re.IGNORECASE)


def links_of(marc: MarcRecord) -> tuple[Link, ...]:
    """Each web address once."""
    links: dict[str, Link] = {}
    for link in (*_from_856(marc), *_from_portfolios(marc)):
        if is_web_address(link.url):
            links.setdefault(link.url, link)
    return tuple(links.values())


def _from_856(marc: MarcRecord) -> Iterator[Link]:
    for field in marc.fields("856"):
        # $x is not for the public: it helps to tell the kind, but is never shown.
        label = ", ".join(distinct(map(without_separators, field.values("3") + field.values("yz"))))
        is_suppressed = field.first("t") == "1"  # FOLIO
        if is_suppressed or _PROVENANCE.search(label):
            continue
        for address in field.values("u"):
            url = f"http://{address}" if address.startswith("www.") else address
            yield Link(url, _kind(field, url, is_serial=marc.leader[7] == "s"), label or None)


def _kind(field: MarcField, url: str, is_serial: bool) -> LinkKind:
    """Cataloguers often leave the second indicator wrong, so words and addresses come first."""
    for words in field.values("3") + field.values("yz") + field.values("x"):
        if kind := link_kind(words, ""):
            return kind
    relation, kind = field.indicators[1], link_kind(None, url)
    if relation == "0" and (not kind or is_serial):  # A journal's home page is often a table of contents.
        return "fulltext"
    if kind:
        return kind
    if field.first("q").lower().startswith("image/"):
        return "cover"
    return "other" if relation in "234" or _ABOUT_THE_WORK.search(field.first("3")) else "fulltext"


def _from_portfolios(marc: MarcRecord) -> Iterator[Link]:
    for field in marc.fields("POR"):
        if field.first("b").lower() == "available":
            yield Link(field.first("e") or field.first("D"), "fulltext", field.first("l") or None)
    for field in marc.fields("AVE"):
        if field.first("e").lower() != "not available":
            yield Link(field.first("u"), "fulltext", ", ".join(field.values("msn")) or None)
