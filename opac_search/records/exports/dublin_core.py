"""Writes a record as simple Dublin Core, in SRU's wrapper element.

Simple Dublin Core cannot mark a subject as machine-made, so those subjects are left out.
"""

from lxml import etree

from opac_search.records.exports import description
from opac_search.records.model import Record, StandardNumber

NAMESPACE = "info:srw/schema/1/dc-schema"
_ELEMENTS = "http://purl.org/dc/elements/1.1/"
_PREFIXES = {"isbn": "urn:isbn:", "issn": "urn:issn:", "doi": "https://doi.org/", "handle": "hdl:", "urn": ""}


def to_xml(record: Record) -> etree._Element:
    root = etree.Element(f"{{{NAMESPACE}}}dc", nsmap={"srw_dc": NAMESPACE, "dc": _ELEMENTS})
    for name, values in _statements(record).items():
        for value in dict.fromkeys(values):
            description.add_text(root, f"{{{_ELEMENTS}}}{name}", value)
    return root


def _statements(record: Record) -> dict[str, list[str | None]]:
    people = description.contributors(record)
    links = description.links(record)
    numbers = description.standard_numbers(record)
    host = description.host(record)
    subjects: list[str | None] = [subject.label or subject.uri for subject in record.subjects]
    subjects += [f"{notation.scheme}:{notation.notation}" for notation in record.notations]
    return {
        "title": [_joined(record.title, record.volume), *record.other_titles],
        "creator": [person.name for person in people if description.is_creator(person)],
        "contributor": [person.name for person in people if not description.is_creator(person)],
        "subject": subjects,
        "description": [record.abstract, record.edition, " -- ".join(record.contents), *record.notes],
        "publisher": [record.publisher],
        "date": [f"{record.year:04}" if record.year else None],
        "type": [record.type],
        "format": [record.extent],
        "identifier": [
            *(_identifier(number) for number in numbers if number.relation == "own"),
            *(link.url for link in links if link.kind == "fulltext"),
        ],
        "source": [_joined(host.title, description.numbering(host)) if host else None],
        "language": list(record.all_languages),
        "relation": [
            *(_joined(series.title, series.number) for series in description.all_series(record)),
            *(link.url for link in links if link.kind != "fulltext"),
        ],
    }


def _identifier(number: StandardNumber) -> str:
    return _PREFIXES.get(number.scheme, f"{number.scheme}:") + number.value


def _joined(title: str, number: str | None) -> str:
    return f"{title} ; {number}" if number else title
