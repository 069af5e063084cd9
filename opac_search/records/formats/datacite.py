"""DataCite's XML (kernels 3 and 4), and OpenAIRE's format, which is built from its elements."""

import re
from collections.abc import Iterator
from io import BufferedReader

from lxml import etree

from opac_search.records.formats.definition import OaiMetadataFormat, RecordFormat
from opac_search.records.formats.draft import RecordDraft, first, inverted_name, page_range
from opac_search.records.formats.dublin_core.record import type_named
from opac_search.records.formats.dublin_core.subjects import classified, subject_parts
from opac_search.records.formats.splitting.xml_records import RecordElement, read_xml_records
from opac_search.records.formats.splitting.xml_text import text_of
from opac_search.records.formats.splitting.xml_values import (
    attribute,
    drop_namespaces,
    running_text,
    text_at,
    texts_at,
)
from opac_search.records.model import Host, Piece, Read, Thesis
from opac_search.records.values import year_in
from opac_search.text.cleaning import clean

_RECORD = RecordElement("resource", repair=True, suffix=".datacite.xml")
_NAMESPACE = re.compile(rb"datacite\.org/(?:schema|meta)/kernel")
_ROLES = {
    "Editor": "edt",
    "Translator": "trl",
    "Supervisor": "dgs",
    "Distributor": "dst",
    "HostingInstitution": "his",
    "Producer": "pro",
    "RightsHolder": "cph",
    "Sponsor": "spn",
    "Funder": "fnd",
    "RegistrationAgency": "prv",
    "RegistrationAuthority": "prv",
}
_TYPES = {  # those that the words of Dublin Core do not cover
    "Audiovisual": "video",
    "ComputationalNotebook": "software",
    "ConferencePaper": "chapter",
    "DataPaper": "article",
    "Other": None,
}
_SCHEMES = ("doi", "isbn", "issn", "urn", "handle", "arxiv", "pmid")
_RELATIONS = {
    "IsPartOf": "host",
    "IsPublishedIn": "host",
    "IsIdenticalTo": "other_form",
    "IsVariantFormOf": "other_form",
}


def recognises(head: bytes) -> bool:
    return _RECORD.comes_first_in(head) and bool(_NAMESPACE.search(head))


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    return read_xml_records(stream, name, _RECORD, _convert)


def _convert(resource: etree._Element) -> Read:
    drop_namespaces(resource)
    draft = RecordDraft(text_at(resource, "identifier"))
    record = draft.record
    _add_titles(draft, resource)
    for creator in resource.iterfind("creators/creator"):
        _add_name(draft, creator, "aut")
    for contributor in resource.iterfind("contributors/contributor"):
        _add_name(draft, contributor, _ROLES.get(attribute(contributor, "contributorType"), "ctb"))
    record.publisher = text_at(resource, "publisher")
    if resource.find("version[@uri]") is None:  # OpenAIRE's is a stage, such as "accepted manuscript"
        record.edition = text_at(resource, "version")
    record.year = first(map(year_in, texts_at(resource, "publicationYear", ".//date[@dateType='Issued']")))
    record.extent = ", ".join(texts_at(resource, "sizes/size")) or None
    for language in texts_at(resource, "language"):
        draft.add_language(language)
    _set_type(draft, resource)
    for subject in resource.iterfind("subjects/subject"):
        _add_subject(draft, subject)
    for description in [*resource.findall("descriptions/description"), *resource.findall("description")]:
        _add_description(draft, description)
    _add_identifiers(draft, resource)
    _add_host(draft, resource)
    return Read(draft.finished())


def _add_titles(draft: RecordDraft, resource: etree._Element) -> None:
    titles = sorted(resource.iterfind("titles/title"), key=lambda title: bool(title.get("titleType")))
    if not titles:
        return
    main, *others = titles
    languages = ("", attribute(main, "lang"))
    subtitles = [title for title in others if title.get("titleType") == "Subtitle"]
    subtitle = next((title for title in subtitles if attribute(title, "lang") in languages), None)
    draft.add_title(running_text(main), None if subtitle is None else clean(running_text(subtitle)))
    draft.titles += [running_text(title) for title in others if title is not subtitle]


def _name(person: etree._Element) -> str | None:
    family, given = text_at(person, "familyName"), text_at(person, "givenName")
    if family and given:
        return inverted_name(family, given)
    return text_at(person, "creatorName", "contributorName") or family


def _add_name(draft: RecordDraft, person: etree._Element, role: str) -> None:
    is_body = person.find("*[@nameType='Organizational']") is not None
    uri = text_at(person, "nameIdentifier") or ""
    if orcid := text_at(person, "nameIdentifier[@nameIdentifierScheme='ORCID']"):
        uri = "https://orcid.org/" + orcid.rpartition("/")[2]
    draft.add_contributor(_name(person), [role], is_body, uri if uri.startswith("http") else None)


def _set_type(draft: RecordDraft, resource: etree._Element) -> None:
    """The general type decides, unless it is as vague as "Text": the free text beside it may say anything."""
    record, detail = draft.record, text_at(resource, "resourceType")
    general = (
        first(attribute(kind, "resourceTypeGeneral") for kind in resource.iterfind("resourceType")) or ""
    )
    record.type = _TYPES.get(general, type_named([general])) or type_named([detail or "", general])
    if record.type == "thesis":
        record.thesis = Thesis(detail, None, record.year)


def _add_subject(draft: RecordDraft, subject: etree._Element) -> None:
    text, scheme = clean(text_of(subject)), attribute(subject, "subjectScheme").lower()
    scheme = "ddc" if "dewey" in scheme else scheme
    if code := attribute(subject, "classificationCode"):
        draft.subjects.append(classified(code, scheme or "local"))
    draft.subjects += subject_parts(text, scheme, attribute(subject, "valueURI"))


def _add_description(draft: RecordDraft, description: etree._Element) -> None:
    kind, text = attribute(description, "descriptionType"), running_text(description)
    if kind in ("Abstract", "Methods", ""):
        draft.abstracts.append(text)
    elif kind == "TableOfContents":
        draft.record.contents += tuple(filter(None, map(clean, re.split(r"\n\n|\s--\s", text))))
    elif kind == "SeriesInformation" and draft.is_part:
        draft.record.published_in = clean(text) or None
    elif kind == "SeriesInformation":
        draft.add_series(*map(clean, text.split(";", 1)))
    else:
        draft.notes.append(text)


def _add_identifiers(draft: RecordDraft, resource: etree._Element) -> None:
    for element in [*resource.findall("identifier"), *resource.findall("*/alternateIdentifier")]:
        kind = attribute(element, "identifierType") or attribute(element, "alternateIdentifierType")
        value = clean(text_of(element))
        _add_number(draft, kind, value, "own")
        draft.add_link(value)
    for file in texts_at(resource, "file[@objectType='fulltext']"):
        draft.add_link(file, kind="fulltext")
    for element in resource.iterfind("relatedIdentifiers/relatedIdentifier"):
        if relation := _RELATIONS.get(attribute(element, "relationType")):
            relation = "series" if relation == "host" and not draft.is_part else relation
            _add_number(draft, attribute(element, "relatedIdentifierType"), clean(text_of(element)), relation)


def _add_number(draft: RecordDraft, kind: str, value: str, relation: str) -> None:
    scheme = "issn" if kind.lower().endswith("issn") else kind.lower()
    if scheme in _SCHEMES:
        draft.add_number(scheme, value, relation)


def _add_host(draft: RecordDraft, resource: etree._Element) -> None:
    host = None
    if title := text_at(resource, "citationTitle"):  # OpenAIRE
        pages = page_range(*texts_at(resource, "citationStartPage", "citationEndPage"))
        host = Host(title, text_at(resource, "citationVolume"), text_at(resource, "citationIssue"), pages)
    for item in resource.iterfind("relatedItems/relatedItem"):
        title = text_at(item, "titles/title")
        if host or not title or _RELATIONS.get(attribute(item, "relationType")) != "host":
            continue
        editors = filter(
            None, map(_name, item.iterfind("contributors/contributor[@contributorType='Editor']"))
        )
        pages = page_range(*texts_at(item, "firstPage", "lastPage"))
        host = Host(title, text_at(item, "volume"), text_at(item, "issue"), pages, tuple(editors))
        for number in item.iterfind("relatedItemIdentifier"):
            _add_number(draft, attribute(number, "relatedItemIdentifierType"), clean(text_of(number)), "host")
    if host and draft.record.type in ("book", "report", "thesis"):
        draft.add_series(host.title, host.volume or host.issue)
    else:
        draft.record.host = host


FORMAT = RecordFormat(
    "DataCite",
    recognises,
    read,
    oai=(
        OaiMetadataFormat(23, r"datacite\.org/(schema/kernel|oai/oai)", "(oai_)?datacite[34]?"),
        OaiMetadataFormat(22, r"namespace\.openaire\.eu/schema/oaire"),
    ),
    takes_oai_identifier=True,
)
