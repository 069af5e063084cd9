"""PICA XML and the DNB's PicaPlus-xml, in any wrapper. As with MARCXML, each record is parsed alone."""

import re
from collections.abc import Iterator
from io import BufferedReader
from itertools import pairwise

from lxml import etree

from opac_search.records.model import Entry, Rejected
from opac_search.records.pica.entry import entry_of
from opac_search.records.pica.fields import Field, PicaRecord
from opac_search.records.readers.marc_xml import (
    _DECLARATION,
    _RECORD_END,
    _RECORD_START,
    _breaks_off,
    _parsed,
    _pieces,
    _text_of,
)
from opac_search.records.values import UnusableRecordError

_PICA_CONTENT = re.compile(
    rb"""<(?:[\w.-]+:)?(?:datafield|tag)\s[^<>]*\b(?:tag|id)\s*=\s*["'][012]\d\d[A-Z@]["']"""
)


def recognises(head: bytes) -> bool:
    return head.startswith(b"<") and _PICA_CONTENT.search(head) is not None


def read(stream: BufferedReader, name: str) -> Iterator[Entry]:
    opening, piece, line, number = None, b"", 1, 0
    for piece in _pieces(stream, name):
        starts = [match.start() for match in _RECORD_START.finditer(piece)] or [0]
        for start, end in pairwise([*starts, len(piece)]):
            if not _PICA_CONTENT.search(raw := piece[start:end]):
                continue
            *earlier_documents, before = _DECLARATION.split(piece[:start])
            opening = before if opening is None or earlier_documents else opening
            number += 1
            try:
                yield entry_of(PicaRecord(_fields_in(_parsed(opening, raw))))
            except UnusableRecordError as error:
                position = f"record {number} at line {line + piece.count(0x0A, 0, start)}"
                yield Rejected(name, position, str(error), raw)
        line += piece.count(b"\n")
    is_reported = _PICA_CONTENT.search(piece) and not _RECORD_END.search(piece)
    if opening and not is_reported and _breaks_off(opening, piece):
        yield Rejected(name, f"line {line}", "the file breaks off here, and records may be missing")


def _fields_in(record: etree._Element) -> Iterator[Field]:
    for field in record.iter("{*}datafield", "{*}tag"):
        occurrence = field.get("occurrence") or field.get("occ") or ""
        parts = field.iterchildren("{*}subfield", "{*}subf")
        yield Field(
            field.get("tag") or field.get("id") or "",
            int(occurrence) if re.fullmatch("[0-9]{1,3}", occurrence) else 0,
            [(part.get("code") or part.get("id") or "", _text_of(part)) for part in parts],
        )
