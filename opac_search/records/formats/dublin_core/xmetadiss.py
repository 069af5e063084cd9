"""xMetaDissPlus: Dublin Core with structured names and theses, as repositories deliver it to the DNB."""

import re
from collections.abc import Iterator
from io import BufferedReader

from lxml import etree
from msgspec.structs import replace

from opac_search.records.formats.definition import OaiMetadataFormat, RecordFormat
from opac_search.records.formats.draft import RecordDraft, first, inverted_name
from opac_search.records.formats.dublin_core.record import draft_of
from opac_search.records.formats.dublin_core.statements import Description
from opac_search.records.formats.splitting.xml_records import RecordElement, read_xml_records
from opac_search.records.formats.splitting.xml_text import local_name, text_of
from opac_search.records.formats.splitting.xml_values import attribute, drop_namespaces, text_at, texts_at
from opac_search.records.model import Host, Piece, Read, Thesis
from opac_search.records.values import year_in
from opac_search.text.cleaning import clean
from opac_search.text.uris import GND

_RECORD = RecordElement("xMetaDiss", repair=True, suffix=".xmetadiss.xml")
_NOT_AS_IN_DUBLIN_CORE = ("creator", "contributor", "publisher", "title", "alternative", "isPartOf")
_DEGREES = {
    "thesis.doctoral": "Dissertation",
    "thesis.habilitation": "Habilitationsschrift",
    "bachelor": "Bachelorarbeit",
    "master": "Masterarbeit",
    "other": None,
}
_ROLES = {"advisor": "dgs", "referee": "dgc"}


def recognises(head: bytes) -> bool:
    return _RECORD.comes_first_in(head)


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    return read_xml_records(stream, name, _RECORD, _convert)


def _convert(element: etree._Element) -> Read:
    draft = draft_of(Description(element, without=_NOT_AS_IN_DUBLIN_CORE), None)
    for child in element:
        if local_name(child) == "identifier" and attribute(child, "type") == "URL":  # the DNB's own element
            draft.add_link(clean(text_of(child)))
    drop_namespaces(element)
    record = draft.record
    _add_titles(draft, element)
    for agent in element.iterchildren("creator", "contributor"):
        role = attribute(agent, "role") or ("aut" if agent.tag == "creator" else "ctb")
        _add_agent(draft, agent, _ROLES.get(role, role))
    record.publisher = text_at(element, "publisher//name") or clean(element.findtext("publisher", "")) or None
    record.place = text_at(element, "publisher//place")
    _add_larger_work(draft, element)
    if level := text_at(element, "degree/level"):
        record.type = record.type or "thesis"
    if record.type == "thesis":
        year = year_in(text_at(element, "dateAccepted") or "") or record.year
        degree = _DEGREES.get(level or "other", level)
        record.thesis = Thesis(degree, text_at(element, "degree/grantor//name"), year)
    return Read(draft.finished())


def _add_titles(draft: RecordDraft, element: etree._Element) -> None:
    """An `alternative` is the subtitle of the title in its language."""

    def is_translated(title: etree._Element) -> bool:
        return "translated" in title.values()

    subtitles = {attribute(one, "lang"): clean(text_of(one)) for one in element.findall("alternative")[::-1]}
    for title in sorted(element.iterfind("title"), key=is_translated):
        draft.add_title(text_of(title), subtitles.pop(attribute(title, "lang"), None))
    draft.titles += subtitles.values()


def _add_agent(draft: RecordDraft, agent: etree._Element, role: str) -> None:
    given = " ".join(filter(None, (text_at(agent, ".//foreName"), text_at(agent, ".//prefix"))))
    person = inverted_name(text_at(agent, ".//surName"), given) or text_at(
        agent, ".//personEnteredUnderGivenName"
    )
    body = text_at(agent, "person/name/organisationName", "universityOrInstitution/name")
    number = first(attribute(one, "GND-Nr") or attribute(one, "PND-Nr") for one in agent.iter("*"))
    name = person or body or clean(agent.text or "")
    draft.add_contributor(name, [role], bool(body and not person), number and GND + number)


def _add_larger_work(draft: RecordDraft, element: etree._Element) -> None:
    """`isPartOf` holds a series, or a journal's title, number and issue, as its type says."""
    values = {}
    for part in element.iterfind("isPartOf"):
        kind, text = attribute(part, "type").rpartition(":")[2], clean(text_of(part))
        if kind in ("ISSN", "ISBN"):
            draft.add_number(kind.lower(), text, "host" if draft.is_part else "series")
        elif kind in ("", "noScheme") and not draft.is_part:
            draft.add_series(*map(clean, text.split(";", 1)))
        else:
            values[kind] = text
    title = values.get("ZSTitel") or values.get("noScheme") or values.get("")
    if title and not re.fullmatch(r"[\d\W]+", title):
        host = draft.record.host or Host(title)
        issue = values.get("ZS-Issue") or host.issue or values.get("ZS-Ausgabe")
        draft.record.host = replace(host, volume=values.get("ZS-Volume") or host.volume, issue=issue)
    draft.add_number("zdb", values.get("Erstkat-ID"), "host")
    draft.record.contents = tuple(texts_at(element, "tableOfContents"))


FORMAT = RecordFormat(
    "xMetaDissPlus",
    recognises,
    read,
    oai=(OaiMetadataFormat(27, r"standards/xmetadissplus", "xmetadiss(plus)?"),),
    takes_oai_identifier=True,
)
