"""PICA XML and the DNB's PicaPlus-xml, in any wrapper."""

import re
from collections.abc import Iterator
from io import BufferedReader

from lxml import etree

from opac_search.records.formats.definition import OaiMetadataFormat, RecordFormat
from opac_search.records.formats.pica.fields import PicaField, PicaRecord
from opac_search.records.formats.pica.record import to_result
from opac_search.records.formats.splitting.xml_records import RecordElement, read_xml_records
from opac_search.records.formats.splitting.xml_text import text_of, unpack_sru_strings
from opac_search.records.model import Piece, ReadResult

_PICA_CONTENT = re.compile(
    rb"""<(?:[\w.-]+:)?(?:datafield|tag)\s[^<>]*\b(?:tag|id)\s*=\s*["'][012]\d\d[A-Z@]["']"""
)
_RECORD = RecordElement("record", fields=_PICA_CONTENT)


def recognises(head: bytes) -> bool:
    return head.startswith(b"<") and _PICA_CONTENT.search(unpack_sru_strings(head)) is not None


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    return read_xml_records(stream, name, _RECORD, _convert)


def _convert(record: etree._Element) -> ReadResult:
    return to_result(PicaRecord(_fields_in(record)))


def _fields_in(record: etree._Element) -> Iterator[PicaField]:
    for field in record.iter("{*}datafield", "{*}tag"):
        occurrence = field.get("occurrence") or field.get("occ") or ""
        parts = field.iterchildren("{*}subfield", "{*}subf")
        yield PicaField(
            field.get("tag") or field.get("id") or "",
            int(occurrence) if re.fullmatch("[0-9]{1,3}", occurrence) else 0,
            [(part.get("code") or part.get("id") or "", text_of(part)) for part in parts],
        )


FORMAT = RecordFormat(
    "PICA XML",
    recognises,
    read,
    oai=(OaiMetadataFormat(30, "info:srw/schema/5/picaXML|ppxml", "pica(plus)?[-_]?(xml)?"),),
)
