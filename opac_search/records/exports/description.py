"""What the MARCXML, MODS and Dublin Core writers share: a record's parts as lists, and XML-safe elements.

A record may have only the plain fields, such as `authors` and `series`, or the structured ones beside them.
"""

import re
from contextlib import suppress

from langcodes import Language
from lxml import etree
from msgspec.structs import replace

from opac_search.records.exports.citation import bare_doi, isbns
from opac_search.records.exports.numbering import parse_host, parse_series
from opac_search.records.model import Contributor, Host, Link, Record, Series, StandardNumber
from opac_search.records.roles import is_private_role
from opac_search.text.cleaning import clean
from opac_search.text.uris import GND, STW, canonical_uri

MACHINE_MADE = "machine-generated"

# The link readers know these labels, so a link keeps its kind when it is imported again.
LINK_LABELS = {
    "fulltext": "Full text",
    "cover": "Cover",
    "contents": "Table of contents",
    "abstract": "Abstract",
    "review": "Review",
    "sample": "Sample",
}
_VOCABULARIES = {
    GND: "gnd",
    STW: "stw",
    "http://id.loc.gov/authorities/subjects/": "lcsh",
    "http://id.worldcat.org/fast/": "fast",
}
_THREE_LETTERS = re.compile("[a-z]{3}")


def add(parent: etree._Element, name: str, /, **attributes: str | None) -> etree._Element:
    """Appends an element, in its parent's namespace unless it names one. Empty attributes are left out."""
    tag = name if name.startswith("{") else etree.QName(etree.QName(parent).namespace, name).text
    element = etree.SubElement(parent, tag)
    for attribute, value in attributes.items():
        if text := clean(value or ""):
            element.set(attribute, text)
    return element


def add_text(parent: etree._Element, name: str, value: str | int | None, /, **attributes: str | None) -> None:
    """Appends an element with this text, if there is any. Characters that XML forbids are dropped."""
    text = "" if value is None else clean(str(value))
    if text:
        add(parent, name, **attributes).text = text


def contributors(record: Record) -> list[Contributor]:
    """Everyone who had a part in the work, without former owners and donors."""
    named = {contributor.name for contributor in record.contributors}
    public = []
    for contributor in record.contributors:
        roles = tuple(role for role in contributor.roles if not is_private_role(role))
        if roles or not contributor.roles:
            public.append(replace(contributor, roles=roles))
    return public + [Contributor(name) for name in record.authors if name not in named]


def is_creator(contributor: Contributor) -> bool:
    return not contributor.roles or not {"aut", "cre", "cmp", "art", "ctg", "pht"}.isdisjoint(
        contributor.roles
    )


def is_relator_code(role: str) -> bool:
    return _THREE_LETTERS.fullmatch(role) is not None


def standard_numbers(record: Record) -> list[StandardNumber]:
    numbers = [StandardNumber("isbn", isbn) for isbn in isbns(record)]
    if record.issn:
        numbers.append(StandardNumber("issn", record.issn))
    if record.doi:
        numbers.append(StandardNumber("doi", bare_doi(record) or record.doi))
    return list(dict.fromkeys([*numbers, *record.identifiers]))


def links(record: Record) -> list[Link]:
    if record.url and all(link.url != record.url for link in record.links):
        return [Link(record.url, "fulltext"), *record.links]
    return list(record.links)


def all_series(record: Record) -> tuple[Series, ...]:
    return record.all_series or ((parse_series(record.series),) if record.series else ())


def host(record: Record) -> Host | None:
    return record.host or (parse_host(record.published_in) if record.published_in else None)


def numbering(host: Host) -> str:
    """The place in the host, as in "Vol. 12, no. 3, p. 45-67"."""
    parts = {"Vol.": host.volume, "no.": host.issue, "p.": host.pages}
    return ", ".join(f"{label} {value}" for label, value in parts.items() if value)


def title_parts(record: Record) -> tuple[str, str, str]:
    """The leading words that do not file, the main title without them, and the subtitle."""
    main, _, subtitle = record.title.partition(" : ")
    skipped = record.title.removesuffix(record.sort_title or record.title)
    if len(skipped) >= len(main):
        skipped = ""
    return skipped, main.removeprefix(skipped), subtitle


def marc_language(language: str) -> str | None:
    """The ISO 639-2/B code, such as `ger`. None if the record's language is no code."""
    if re.fullmatch("[a-z]{2}", language):
        with suppress(LookupError, ValueError):
            return Language.get(language, normalize=False).to_alpha3(variant="B")
    return language if _THREE_LETTERS.fullmatch(language) else None


def vocabulary(uri: str | None) -> str | None:
    """The source code of a subject's vocabulary, such as `gnd`."""
    canonical = canonical_uri(uri or "")
    return next((code for start, code in _VOCABULARIES.items() if canonical.startswith(start)), None)
