"""MARCXML and MarcXchange, in any wrapper."""

import re
from collections.abc import Iterator
from io import BufferedReader

from lxml import etree

from opac_search.records.formats.definition import OaiMetadataFormat, RecordFormat
from opac_search.records.formats.marc.fields import MarcField, MarcRecord
from opac_search.records.formats.marc.record import to_result
from opac_search.records.formats.splitting.xml_records import RecordElement, read_xml_records
from opac_search.records.formats.splitting.xml_text import PREFIX, text_of, unpack_sru_strings
from opac_search.records.model import Piece, ReadResult

_MARC_CONTENT = re.compile(rb"""<%b(?:leader|controlfield|datafield[^<>]*tag=["']\d{3}["'])[\s>]""" % PREFIX)
_RECORD = RecordElement("record", fields=_MARC_CONTENT)
_OTHER_DIALECTS = "unimarc|intermarc|danmarc|mab"
_EMPTY_COLLECTION = re.compile(rb"(?:<\?[^<>]*>\s*)*<%bcollection[^<>]*(?:/>|>\s*</[^<>]*>)\s*\Z" % PREFIX)


def recognises(head: bytes) -> bool:
    return head.startswith(b"<") and bool(
        _MARC_CONTENT.search(unpack_sru_strings(head)) or _EMPTY_COLLECTION.match(head)
    )


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    return read_xml_records(stream, name, _RECORD, _convert)


def _convert(record: etree._Element) -> ReadResult:
    return to_result(marc_of(record))


def marc_of(element: etree._Element) -> MarcRecord:
    marc = MarcRecord(element.findtext("{*}leader") or "")
    for child in element.iterchildren("{*}controlfield"):
        marc.control.setdefault(child.get("tag", ""), child.text or "")
    for child in element.iterchildren("{*}datafield"):
        indicators = (child.get("ind1") or " ")[0] + (child.get("ind2") or " ")[0]
        subfields = [(part.get("code", ""), text_of(part)) for part in child.iterchildren("{*}subfield")]
        marc.add(MarcField(child.get("tag", ""), indicators, subfields))
    return marc


FORMAT = RecordFormat(
    "MARCXML",
    recognises,
    read,
    oai=(
        OaiMetadataFormat(
            50, r"loc\.gov/MARC21/slim", "marc-?(21)?[-_]?(xml)?", unless_prefix=_OTHER_DIALECTS
        ),
        OaiMetadataFormat(40, "marcxchange", unless_prefix=_OTHER_DIALECTS),
    ),
)
