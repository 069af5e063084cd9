"""MARCXML and MarcXchange, in any wrapper."""

import re
from collections.abc import Iterator
from io import BufferedReader

from lxml import etree

from opac_search.records.formats.marc.fields import MarcField, MarcRecord
from opac_search.records.formats.marc.record import entry_of
from opac_search.records.formats.splitting.xml_records import read_each, text_of
from opac_search.records.formats.splitting.xml_text import PREFIX, unpacked
from opac_search.records.model import ReadResult

_MARC_CONTENT = re.compile(rb"""<%b(?:leader|controlfield|datafield[^<>]*tag=["']\d{3}["'])[\s>]""" % PREFIX)
_EMPTY_COLLECTION = re.compile(rb"(?:<\?[^<>]*>\s*)*<%bcollection[^<>]*(?:/>|>\s*</[^<>]*>)\s*\Z" % PREFIX)


def recognises(head: bytes) -> bool:
    return head.startswith(b"<") and bool(
        _MARC_CONTENT.search(unpacked(head)) or _EMPTY_COLLECTION.match(head)
    )


def read(stream: BufferedReader, name: str) -> Iterator[ReadResult]:
    return read_each(stream, name, _MARC_CONTENT, lambda record: entry_of(marc_of(record)))


def marc_of(element: etree._Element) -> MarcRecord:
    marc = MarcRecord(element.findtext("{*}leader") or "")
    for child in element.iterchildren("{*}controlfield"):
        marc.control.setdefault(child.get("tag", ""), child.text or "")
    for child in element.iterchildren("{*}datafield"):
        indicators = (child.get("ind1") or " ")[0] + (child.get("ind2") or " ")[0]
        subfields = [(part.get("code", ""), text_of(part)) for part in child.iterchildren("{*}subfield")]
        marc.add(MarcField(child.get("tag", ""), indicators, subfields))
    return marc
