"""Writes a record as MODS 3.7, whatever format it was imported from."""

from collections.abc import Iterable
from urllib.parse import quote

from lxml import etree

from opac_search.records.exports import description
from opac_search.records.exports.description import MACHINE_MADE, add, add_text
from opac_search.records.model import Contributor, Host, Notation, Record, Subject
from opac_search.records.roles import role_label
from opac_search.text.cleaning import clean

NAMESPACE = "http://www.loc.gov/mods/v3"

_RESOURCE_TYPES = {
    "audio": "sound recording",
    "music": "notated music",
    "map": "cartographic",
    "video": "moving image",
    "image": "still image",
    "dataset": "software, multimedia",
    "software": "software, multimedia",
    "other": "mixed material",
}
_ISSUANCE = {"book": "monographic", "journal": "serial", "series": "serial"}
_URI_PUNCTUATION = "%/:?#@!$&'()*+,;="


def to_xml(record: Record) -> etree._Element:
    mods = etree.Element(f"{{{NAMESPACE}}}mods", version="3.7", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    _add_titles(mods, record)
    for contributor in description.contributors(record):
        _add_name(mods, contributor)
    add_text(mods, "typeOfResource", _RESOURCE_TYPES.get(record.type or "", "text"))
    add_text(mods, "genre", record.type)
    _add_publication(mods, record)
    _add_notes(mods, record)
    _add_subjects(mods, record.subjects, record.notations, None)
    _add_subjects(mods, record.automatic_subjects, record.automatic_notations, MACHINE_MADE)
    _add_related_items(mods, record)
    _add_numbers(mods, record, "own")
    _add_numbers(mods, record, "invalid")
    _add_locations(mods, record)
    add_text(add(mods, "recordInfo"), "recordIdentifier", record.id)
    _drop_empty_elements(mods)
    return mods


def _drop_empty_elements(parent: etree._Element) -> None:
    for element in list(parent):
        _drop_empty_elements(element)
        if not len(element) and not element.text and not element.get("valueURI"):
            parent.remove(element)


def _uri(text: str | None) -> str:
    """The address with the characters escaped that the schema's type anyURI does not allow."""
    return quote(clean(text or ""), safe=_URI_PUNCTUATION)


def _add_title(parent: etree._Element, title: str, number: str | None = None, **attributes: str) -> None:
    info = add(parent, "titleInfo", **attributes)
    add_text(info, "title", title)
    add_text(info, "partNumber", number)


def _add_titles(mods: etree._Element, record: Record) -> None:
    skipped, main, subtitle = description.title_parts(record)
    info = add(mods, "titleInfo", usage="primary")
    add_text(info, "nonSort", skipped)
    if len(info) and skipped.endswith(" "):
        info[0].text = f"{info[0].text} "
    add_text(info, "title", main)
    add_text(info, "subTitle", subtitle)
    add_text(info, "partNumber", record.volume)
    originals = [original.text for original in record.original_script if original.field == "title"]
    for title in dict.fromkeys([*record.other_titles, *originals]):
        _add_title(mods, title, type="alternative")


def _add_name(parent: etree._Element, contributor: Contributor) -> None:
    kind = "corporate" if contributor.is_body else "personal"
    name = add(parent, "name", type=kind, valueURI=_uri(contributor.uri))
    add_text(name, "namePart", contributor.name)
    for role in contributor.roles:
        element = add(name, "role")
        add_text(element, "roleTerm", role_label(role, "en"), type="text")
        if description.is_relator_code(role):
            add_text(element, "roleTerm", role, type="code", authority="marcrelator")


def _add_publication(mods: etree._Element, record: Record) -> None:
    origin = add(mods, "originInfo", eventType="publication")
    add_text(add(origin, "place"), "placeTerm", record.place, type="text")
    add_text(origin, "publisher", record.publisher)
    add_text(origin, "dateIssued", f"{record.year:04}" if record.year else None, encoding="w3cdtf")
    add_text(origin, "edition", record.edition)
    add_text(origin, "issuance", _ISSUANCE.get(record.type or ""))
    for language in record.all_languages:
        if code := description.marc_language(language):
            add_text(add(mods, "language"), "languageTerm", code, type="code", authority="iso639-2b")
        else:
            add_text(add(mods, "language"), "languageTerm", language, type="text")
    add_text(add(mods, "physicalDescription"), "extent", record.extent)


def _add_notes(mods: etree._Element, record: Record) -> None:
    for paragraph in record.paragraphs:
        add_text(mods, "abstract", paragraph)
    add_text(mods, "tableOfContents", " -- ".join(record.contents))
    add_text(mods, "note", record.responsibility, type="statement of responsibility")
    if thesis := record.thesis:
        parts = filter(None, (thesis.degree, thesis.institution, thesis.year))
        add_text(mods, "note", ", ".join(map(str, parts)), type="thesis")
    for note in record.notes:
        add_text(mods, "note", note)


def _add_subjects(
    mods: etree._Element, subjects: Iterable[Subject], notations: Iterable[Notation], origin: str | None
) -> None:
    for subject in subjects:
        authority = description.vocabulary(subject.uri)
        element = add(mods, "subject", authority=authority, valueURI=_uri(subject.uri), displayLabel=origin)
        add_text(element, "topic", subject.label)
    for notation in notations:
        add_text(mods, "classification", notation.notation, authority=notation.scheme, generator=origin)


def _add_related_items(mods: etree._Element, record: Record) -> None:
    if host := description.host(record):
        _add_host(add(mods, "relatedItem", type="host"), host, record)
    all_series = description.all_series(record)
    for series in all_series:
        item = add(mods, "relatedItem", type="series")
        _add_title(item, series.title, series.number)
        if len(all_series) == 1:  # The record does not say which series a number belongs to.
            _add_numbers(item, record, "series")
    _add_numbers(add(mods, "relatedItem", type="otherFormat"), record, "other_form")
    related = {
        "constituent": record.works,
        "preceding": record.earlier_titles,
        "succeeding": record.later_titles,
    }
    for kind, titles in related.items():
        for title in titles:
            _add_title(add(mods, "relatedItem", type=kind), title)


def _add_host(item: etree._Element, host: Host, record: Record) -> None:
    _add_title(item, host.title)
    for editor in host.editors:
        _add_name(item, Contributor(editor, ("edt",)))
    _add_numbers(item, record, "host")
    part = add(item, "part")
    add_text(add(part, "detail", type="volume"), "number", host.volume)
    add_text(add(part, "detail", type="issue"), "number", host.issue)
    extent = add(part, "extent", unit="pages")
    pages = (host.pages or "").split("-")
    if len(pages) == 2:
        add_text(extent, "start", pages[0])
        add_text(extent, "end", pages[1])
    else:
        add_text(extent, "list", host.pages)


def _add_numbers(parent: etree._Element, record: Record, relation: str) -> None:
    invalid = "yes" if relation == "invalid" else None
    for number in description.standard_numbers(record):
        if number.relation == relation:
            kind = "hdl" if number.scheme == "handle" else number.scheme
            add_text(parent, "identifier", number.value, type=kind, invalid=invalid)


def _add_locations(mods: etree._Element, record: Record) -> None:
    for link in description.links(record):
        label = link.label or description.LINK_LABELS.get(link.kind)
        access = "preview" if link.kind == "cover" else None
        usage = "primary display" if link.url == record.url else None
        add_text(add(mods, "location"), "url", _uri(link.url), displayLabel=label, access=access, usage=usage)
    for holding in record.holdings:
        location = add(mods, "location")
        add_text(location, "physicalLocation", holding.library)
        copy = add(add(location, "holdingSimple"), "copyInformation")
        add_text(copy, "subLocation", holding.location)
        add_text(copy, "shelfLocator", holding.call_number)
        add_text(copy, "note", holding.note, type="public")
