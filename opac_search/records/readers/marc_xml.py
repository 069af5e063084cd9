"""MARCXML and MarcXchange, in any wrapper.

An XML parser gives up at the first fault. So each record is parsed alone, behind the opening of its
document, which declares its namespaces and entities.
"""

import codecs
import re
from collections.abc import Iterator
from io import BufferedReader
from itertools import pairwise
from typing import Any

from lxml import etree

from opac_search.errors import InputError
from opac_search.files import wide_encoding
from opac_search.records.marc.entry import UnimarcError, entry_of
from opac_search.records.marc.fields import Field, MarcRecord
from opac_search.records.model import Entry, Rejected
from opac_search.records.readers.pieces import chunks_of, split_after
from opac_search.records.values import UnusableRecordError, check_size

_FETCH_NOTHING: dict[str, Any] = {"resolve_entities": "internal", "load_dtd": False, "no_network": True}
_PREFIX = rb"(?:[\w.-]+:)?"
_RECORD_START = re.compile(rb"<%brecord[\s>]" % _PREFIX)
_RECORD_END = re.compile(rb"</%brecord\s*>" % _PREFIX)
_MARC_CONTENT = re.compile(rb"""<%b(?:leader|controlfield|datafield[^<>]*tag=["']\d{3}["'])[\s>]""" % _PREFIX)
_EMPTY_COLLECTION = re.compile(rb"(?:<\?[^<>]*>\s*)*<%bcollection[^<>]*(?:/>|>\s*</[^<>]*>)\s*\Z" % _PREFIX)
_ELEMENT_NAME = re.compile(rb"<([A-Za-z_][\w.:-]*)")
_DECLARATION = re.compile(rb"<\?xml\s[^<>]*>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^<>]*encoding\s*=\s*["']([\w.-]+)""")
_COMMENT_OR_CDATA = re.compile(rb"(<!\[CDATA\[.*?(?:\]\]>|\Z))|<!--.*?(?:-->|(\Z))", re.DOTALL)
# Catalogues hold characters that XML forbids, and export them all the same.
_FORBIDDEN = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_CHARACTER_REFERENCE = re.compile(rb"&#(?:x([0-9a-fA-F]{1,8})|([0-9]{1,8}));")


def recognises(head: bytes) -> bool:
    return head.startswith(b"<") and bool(_MARC_CONTENT.search(head) or _EMPTY_COLLECTION.match(head))


def read(stream: BufferedReader, name: str) -> Iterator[Entry]:
    opening, piece, line, number = None, b"", 1, 0
    for piece in _pieces(stream, name):
        for start, raw in _marc_records_in(piece):
            before = _DECLARATION.split(piece[:start])
            if opening is None or len(before) > 1:  # documents may have been joined
                opening = before[-1]
            number += 1
            try:
                yield entry_of(_marc_of(_parsed(opening, raw)))
            except UnusableRecordError as error:
                if number == 1 and isinstance(error, UnimarcError):
                    raise InputError(f"{name}: {error}.") from error
                first_line = line + piece.count(b"\n", 0, start)
                yield Rejected(name, f"record {number} at line {first_line}", str(error), raw)
        line += piece.count(b"\n")
    if opening and _breaks_off(opening, piece):
        yield Rejected(name, f"line {line}", "the file breaks off here, and records may be missing")


def _marc_of(element: etree._Element) -> MarcRecord:
    marc = MarcRecord(element.findtext("{*}leader") or "")
    for child in element.iterchildren("{*}controlfield"):
        marc.control.setdefault(child.get("tag", ""), child.text or "")
    for child in element.iterchildren("{*}datafield"):
        indicators = (child.get("ind1") or " ")[0] + (child.get("ind2") or " ")[0]
        subfields = [(part.get("code", ""), _text_of(part)) for part in child.iterchildren("{*}subfield")]
        marc.add(Field(child.get("tag", ""), indicators, subfields))
    return marc


def _text_of(element: etree._Element) -> str:
    return "".join(map(str, element.itertext())) if len(element) else element.text or ""


def _pieces(stream: BufferedReader, name: str) -> Iterator[bytes]:
    """UTF-8 up to each end of a record, with only the line breaks left of comments."""
    unfinished = b""
    for _, piece in split_after(_RECORD_END, _utf8_chunks(stream, name)):
        piece, unfinished = unfinished + piece, b""
        if b"<!--" in piece:
            ends_inside = any(match[2] is not None for match in _COMMENT_OR_CDATA.finditer(piece))
            piece = _COMMENT_OR_CDATA.sub(lambda match: match[1] or b"\n" * match[0].count(b"\n"), piece)
            if ends_inside:
                unfinished = piece + b"<!--"
                continue
        yield piece
    if unfinished:
        yield unfinished


def _utf8_chunks(stream: BufferedReader, name: str) -> Iterator[bytes]:
    head = stream.peek()
    encoding = wide_encoding(head)
    if not encoding and (declared := _DECLARED_ENCODING.match(head)) and b"utf" not in declared[1].lower():
        encoding = declared[1].decode()
    if not encoding:
        return chunks_of(stream)
    try:
        b"<".decode(encoding, "replace")
    except (LookupError, UnicodeError) as error:
        raise InputError(f"{name} is in the unknown encoding {encoding}. Export it as UTF-8.") from error
    return (text.encode() for text in codecs.iterdecode(chunks_of(stream), encoding, "replace"))


def _marc_records_in(piece: bytes) -> Iterator[tuple[int, bytes]]:
    """There are several only where one lacks its end. A wrapper's own <record> holds no field directly."""
    starts = [match.start() for match in _RECORD_START.finditer(piece)] or [0]
    for start, end in pairwise([*starts, len(piece)]):
        if _MARC_CONTENT.search(piece, start, end):
            yield start, piece[start:end]


def _breaks_off(opening: bytes, last_piece: bytes) -> bool:
    root = _ELEMENT_NAME.search(opening)
    already_reported = _MARC_CONTENT.search(last_piece) and not _RECORD_END.search(last_piece)
    return root is not None and not already_reported and b"</" + root[1] not in last_piece


def _parsed(opening: bytes, raw: bytes) -> etree._Element:
    check_size(raw)
    if not _RECORD_END.search(raw):
        raise UnusableRecordError("the XML breaks off inside this record")
    parser: Any = etree.XMLPullParser(tag="{*}record", encoding="utf-8", **_FETCH_NOTHING)
    try:
        parser.feed(_CHARACTER_REFERENCE.sub(_allowed_reference, _FORBIDDEN.sub(b"", opening + raw)))
        elements: list[etree._Element] = [element for _, element in parser.read_events()]
        if not elements:
            parser.close()  # a stray "&" makes the parser wait; this makes it say so
    except etree.XMLSyntaxError:
        elements = []
    faults = parser.feed_error_log.filter_from_errors()
    if faults or not elements:
        detail = faults[0].message.strip() if faults else "no record element"
        raise UnusableRecordError(f"not well-formed XML ({detail})")
    return elements[-1]


def _allowed_reference(match: re.Match[bytes]) -> bytes:
    code = int(match[1], 16) if match[1] else int(match[2])
    is_allowed = code in (9, 10, 13) or 0x20 <= code < 0xD800 or 0xE000 <= code <= 0xFFFD or code > 0xFFFF
    return match[0] if is_allowed else b""
