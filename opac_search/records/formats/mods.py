"""MODS, the Library of Congress's Metadata Object Description Schema, in any wrapper."""

import re
from collections.abc import Iterator
from io import BufferedReader

from lxml import etree

from opac_search.records.formats.definition import OaiMetadataFormat, RecordFormat
from opac_search.records.formats.draft import RecordDraft, first, inverted_name, page_range
from opac_search.records.formats.dublin_core.record import type_named
from opac_search.records.formats.dublin_core.subjects import classified
from opac_search.records.formats.splitting.xml_records import RecordElement, read_xml_records
from opac_search.records.formats.splitting.xml_text import text_of
from opac_search.records.formats.splitting.xml_values import (
    attribute,
    drop_namespaces,
    running_text,
    text_at,
    texts_at,
)
from opac_search.records.links import link_kind
from opac_search.records.model import Holding, Host, Notation, Piece, Read, Subject, Thesis
from opac_search.records.roles import role_code
from opac_search.records.values import year_in
from opac_search.text.cleaning import clean

_RECORD = RecordElement("mods", repair=True, suffix=".mods.xml")
_MODS = re.compile(rb"loc\.gov/mods|[<:]titleInfo[\s>]")
# A note of any other type is left out: the types are free text, and many are for staff.
_PUBLIC_NOTE = re.compile(
    r"|general|public|content|bibliography|language|thesis|venue|performers|numbering|publications?"
    r"|citation/reference|creation/production credits|biographical/historical|date|original version"
    r"|additional physical form|date/sequential designation|reproduction"
    r"|system details|version identification"
)
_PRIVATE_LABEL = re.compile("intern(?!et|at)|staff|privat|admin|proven[ai]|acqui|donor|owner", re.I)
_SCHEMES = {"hdl": "handle", "issn-l": "issn", "eissn": "issn"}
_PUBLIC_SCHEMES = ("isbn", "issn", "doi", "urn", "handle", "ismn", "zdb", "lccn", "oclc", "pmid", "arxiv")
_DATES = ("dateIssued", "copyrightDate", "dateCreated", "dateOther")


def recognises(head: bytes) -> bool:
    return _RECORD.comes_first_in(head) and bool(_MODS.search(head))


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    return read_xml_records(stream, name, _RECORD, _convert)


def _convert(mods: etree._Element) -> Read:
    drop_namespaces(mods)
    for element in list(mods.iterdescendants("*")):
        is_hidden = attribute(element, "shareable") == "no"
        if is_hidden or _PRIVATE_LABEL.match(attribute(element, "displayLabel")):
            element.clear()
    draft = RecordDraft(text_at(mods, "recordInfo/recordIdentifier"))
    record = draft.record
    for info in sorted(mods.iterfind("titleInfo"), key=_title_rank):
        draft.add_title(_marked_title(info))
    record.volume = text_at(mods, "titleInfo/partNumber")
    _add_names(draft, mods)
    _add_origin(draft, mods)
    for language in mods.iterfind("language"):
        if attribute(language, "objectPart") in ("", "text"):
            draft.add_language(text_at(language, "languageTerm[@type='code']", "languageTerm"))
    record.extent = text_at(mods, "physicalDescription/extent")
    draft.abstracts += map(running_text, mods.iterfind("abstract"))
    entries = re.split(r"\s--\s", " -- ".join(texts_at(mods, "tableOfContents")))
    record.contents = tuple(filter(None, entries))
    _add_notes(draft, mods)
    _add_subjects(draft, mods)
    _add_numbers(draft, mods, "own")
    for item in mods.iterfind("relatedItem"):
        _add_related_item(draft, item, mods)
    for location in mods.iterfind("location"):
        _add_location(draft, location)
    for url in texts_at(
        mods, "identifier[@type='uri']", "identifier[@type='purl']", "identifier[@type='hdl']"
    ):
        draft.add_link(url)
    record.type = _type(draft, mods)
    if record.type == "thesis":
        record.thesis = _thesis(mods, record.year)
    return Read(draft.finished())


def _title_rank(info: etree._Element) -> tuple[bool, bool]:
    return attribute(info, "usage") != "primary", bool(attribute(info, "type"))


def _marked_title(info: etree._Element) -> str:
    title = " : ".join(texts_at(info, "title", "subTitle"))
    title = ". ".join(filter(None, (title, *texts_at(info, "partName"))))
    if title and (article := text_at(info, "nonSort")):
        gap = "" if article[-1] in "'’-" else " "
        return f"\x98{article}{gap}\x9c{title}"
    return title


def _title(item: etree._Element) -> str | None:
    return first(clean(_marked_title(info)) for info in sorted(item.iterfind("titleInfo"), key=_title_rank))


def _name(name: etree._Element) -> str | None:
    family = " ".join(texts_at(name, "namePart[@type='family']"))
    given = " ".join(texts_at(name, "namePart[@type='given']"))
    parts = [clean(text_of(part)).rstrip(",") for part in name.iterfind("namePart") if not part.get("type")]
    whole = (", " if name.get("type") == "personal" else ". ").join(filter(None, parts))
    return inverted_name(family or whole, given) or text_at(name, "displayForm")


def _roles(name: etree._Element) -> list[str]:
    terms = (text_at(role, "roleTerm[@type='code']", "roleTerm") for role in name.iterfind("role"))
    return [role_code(term) for term in terms if term]


def _names_with_role(item: etree._Element, role: str) -> tuple[str, ...]:
    return tuple(filter(None, (_name(name) for name in item.iterfind("name") if role in _roles(name))))


def _add_names(draft: RecordDraft, mods: etree._Element) -> None:
    for name in mods.iterfind("name"):
        is_body = name.get("type") in ("corporate", "conference")
        draft.add_contributor(_name(name), _roles(name), is_body, attribute(name, "valueURI") or None)


def _add_origin(draft: RecordDraft, mods: etree._Element) -> None:
    """Digital collections describe the scan in an origin of its own, which is not the work's."""
    record = draft.record
    for origin in sorted(
        mods.iterfind("originInfo"), key=lambda info: info.get("eventType") != "publication"
    ):
        edition = text_at(origin, "edition")
        if attribute(origin, "eventType").startswith("digiti") or edition == "[Electronic ed.]":
            continue
        places = [place for place in origin.iterfind("place/placeTerm") if place.get("type") != "code"]
        record.place = record.place or first(clean(text_of(place)) for place in places)
        record.publisher = record.publisher or text_at(origin, "publisher", "agent/namePart")
        record.year = record.year or first(map(year_in, texts_at(origin, *_DATES)))
        record.edition = record.edition or edition


def _add_notes(draft: RecordDraft, mods: etree._Element) -> None:
    for note in mods.iterfind("note"):
        kind = attribute(note, "type").lower()
        if kind == "statement of responsibility":
            draft.record.responsibility = clean(text_of(note)) or None
        elif _PUBLIC_NOTE.fullmatch(kind):
            draft.notes.append(text_of(note))


def _add_subjects(draft: RecordDraft, mods: etree._Element) -> None:
    for subject in mods.iterfind("subject"):
        parts = list(subject.iterchildren("topic", "geographic", "temporal", "genre", "name", "titleInfo"))
        whole_uri = attribute(subject, "valueURI")
        found = [Subject(whole_uri)] if whole_uri and len(parts) != 1 else []
        for part in parts:
            label = _name(part) if part.tag == "name" else clean(text_of(part))
            uri = attribute(part, "valueURI") or (whole_uri if len(parts) == 1 else "")
            if uri or label:
                found.append(Subject(uri or None, label or None))
        if attribute(subject, "displayLabel") == "machine-generated":
            draft.record.automatic_subjects += tuple(found)
        else:
            draft.subjects += found
    for element in mods.iterfind("classification"):
        if text := clean(text_of(element)):
            notation = classified(text, attribute(element, "authority") or "local")
            if attribute(element, "generator") and isinstance(notation, Notation):
                draft.record.automatic_notations += (notation,)
            else:
                draft.subjects.append(notation)


def _add_numbers(draft: RecordDraft, item: etree._Element, relation: str) -> None:
    for identifier in item.iterfind("identifier"):
        scheme = attribute(identifier, "type").lower()
        if (scheme := _SCHEMES.get(scheme, scheme)) in _PUBLIC_SCHEMES:
            is_invalid = identifier.get("invalid") == "yes"
            draft.add_number(scheme, clean(text_of(identifier)), "invalid" if is_invalid else relation)


def _add_related_item(draft: RecordDraft, item: etree._Element, mods: etree._Element) -> None:
    record, kind, title = draft.record, item.get("type"), _title(item)
    if relation := {"host": "host", "series": "series", "otherFormat": "other_form"}.get(kind or ""):
        _add_numbers(draft, item, relation)
    if not title:
        return
    if kind == "series":
        draft.add_series(title, text_at(item, "titleInfo/partNumber", "part/detail/number"))
    elif kind == "host" and not record.host:
        part = next(iter([*item.findall("part"), *mods.findall("part")]), item)
        volume, issue = (text_at(part, f"detail[@type='{unit}']/number") for unit in ("volume", "issue"))
        pages = page_range(text_at(part, "extent/start", "extent/list"), text_at(part, "extent/end"))
        pages = pages or page_range(text_at(part, "detail[@type='page']/number"))
        record.host = Host(title, volume, issue, pages, _names_with_role(item, "edt"))
        dates = [*texts_at(part, "date"), *texts_at(item, "originInfo/dateIssued")]
        record.year = record.year or first(map(year_in, dates))
        record.publisher = record.publisher or text_at(item, "originInfo/publisher")
    elif kind == "constituent":
        author = first(map(_name, item.iterfind("name")))
        record.works += (f"{author}: {title}" if author else title,)
    elif kind == "preceding":
        record.earlier_titles += (title,)
    elif kind == "succeeding":
        record.later_titles += (title,)


def _add_location(draft: RecordDraft, location: etree._Element) -> None:
    for url in location.iterfind("url"):
        address = clean(text_of(url))
        label = attribute(url, "displayLabel") or attribute(url, "note") or None
        is_preview = url.get("access") == "preview"
        draft.add_link(address, label, (link_kind(label, address) or "cover") if is_preview else None)
    library = text_at(location, "physicalLocation")
    for copy in location.findall("holdingSimple/copyInformation") or [location]:
        place, call_number = text_at(copy, "subLocation"), text_at(copy, "shelfLocator")
        note = "; ".join(texts_at(copy, "enumerationAndChronology", "note[@type='public']"))
        draft.holdings.append(Holding(library, place, call_number, note or None))


def _type(draft: RecordDraft, mods: etree._Element) -> str | None:
    named = type_named(texts_at(mods, "genre")) or type_named(texts_at(mods, "typeOfResource"))
    if mods.find("note[@type='thesis']") is not None:
        return "thesis"
    host = draft.record.host
    if host and named in (None, "conference", "journal") and (host.pages or host.issue):
        signs = "relatedItem[@type='host']/identifier[@type='isbn']"
        is_in_book = mods.find(signs) is not None or host.editors or not (host.volume or host.issue)
        return "chapter" if is_in_book else "article"
    issuance = {"monographic": "book", "serial": "journal", "continuing": "journal"}
    return named or issuance.get(text_at(mods, "originInfo/issuance") or "")


def _thesis(mods: etree._Element, year: int | None) -> Thesis:
    genre = first(genre for genre in texts_at(mods, "genre") if type_named([genre]) == "thesis")
    degree = text_at(mods, "extension//degree/name", "extension//degree/level") or genre
    institution = first(_names_with_role(mods, "dgg")) or text_at(mods, "extension//degree/grantor")
    return Thesis(degree and degree.rpartition("/")[2], institution, year)


FORMAT = RecordFormat(
    "MODS",
    recognises,
    read,
    oai=(OaiMetadataFormat(25, r"loc\.gov/mods", "(oai_)?mods"),),
    takes_oai_identifier=True,
)
