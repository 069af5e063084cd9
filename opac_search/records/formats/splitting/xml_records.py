"""Cuts XML at the end of each <record>, in any wrapper, as MARC and PICA need it.

An XML parser gives up at the first fault. So each record is parsed alone, behind the opening of its
document, which declares its namespaces and entities.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from io import BufferedReader
from itertools import pairwise
from typing import Any

from lxml import etree

from opac_search.errors import InputError
from opac_search.records.formats.marc.record import UnimarcError
from opac_search.records.formats.splitting.delimited import split_after
from opac_search.records.formats.splitting.xml_text import (
    DECLARATION,
    ELEMENT_NAME,
    FETCH_NOTHING,
    PREFIX,
    broken_off,
    checked_opening,
    plain_fault,
    without_forbidden,
    xml_chunks,
)
from opac_search.records.model import ReadResult, Rejected
from opac_search.records.values import MAX_RECORD_BYTES, UnusableRecordError, check_size

_RECORD_START = re.compile(rb"<%brecord[\s>]" % PREFIX)
_RECORD_END = re.compile(rb"</%brecord\s*>" % PREFIX)
# No comment holds the start of another, so one that would is taken for a stray mark.
_COMMENT_OR_CDATA = re.compile(rb"(<!\[CDATA\[.*?(?:\]\]>|\Z))|<!--(?:(?!<!--).)*?(?:-->|(\Z))", re.DOTALL)


def read_each(
    stream: BufferedReader,
    name: str,
    fields: re.Pattern[bytes],
    entry_of: Callable[[etree._Element], ReadResult],
) -> Iterator[ReadResult]:
    """`fields` finds a field of the format, which a wrapper's own <record> does not hold directly."""
    opening, piece, line, number = None, b"", 1, 0
    for piece in _pieces(xml_chunks(stream, name)):
        previous = 0
        for start, raw in _records_in(piece, fields):
            before = DECLARATION.split(piece[previous:start])
            if opening is None or len(before) > 1:  # documents may have been joined
                opening = checked_opening(before[-1].replace(b"<!--", b""), name)
            line += piece.count(b"\n", previous, start)
            number, previous = number + 1, start
            try:
                yield entry_of(_parsed(opening, raw))
            except UnusableRecordError as error:
                if number == 1 and isinstance(error, UnimarcError):
                    raise InputError(f"{name}: {error}.") from error
                yield Rejected(name, f"record {number} at line {line}", str(error), raw)
        line += piece.count(b"\n", previous)
    is_reported = fields.search(piece) and not _RECORD_END.search(piece)
    root = ELEMENT_NAME.search(opening or b"")
    if root and not is_reported and b"</" + root[1] not in piece:
        yield broken_off(name, line)


def text_of(element: etree._Element) -> str:
    return "".join(map(str, element.itertext())) if len(element) else element.text or ""


def _pieces(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Up to each end of a record. Those in a comment that is never closed count as records."""
    held = bytearray()
    for _, piece in split_after(_RECORD_END, chunks):
        if not held and b"<!--" not in piece:
            yield piece
            continue
        marks = _COMMENT_OR_CDATA.finditer(b"<!--" + piece if held else piece)
        is_open = any(match[2] is not None for match in marks)
        held += piece
        if not is_open or len(held) > MAX_RECORD_BYTES:
            yield from _pieces_without_comments(bytes(held))
            held.clear()
    yield from _pieces_without_comments(bytes(held))


def _pieces_without_comments(data: bytes) -> Iterator[bytes]:
    """Their line breaks are left."""
    data = _COMMENT_OR_CDATA.sub(
        lambda match: match[0] if match[1] or match[2] is not None else b"\n" * match[0].count(b"\n"), data
    )
    return (piece for _, piece in split_after(_RECORD_END, [data]))


def _records_in(piece: bytes, fields: re.Pattern[bytes]) -> Iterator[tuple[int, bytes]]:
    """There are several only where one lacks its end."""
    starts = [match.start() for match in _RECORD_START.finditer(piece)] or [0]
    for start, end in pairwise([*starts, len(piece)]):
        if fields.search(piece, start, end):
            yield start, piece[start:end]


def _parsed(opening: bytes, raw: bytes) -> etree._Element:
    check_size(raw)
    if not _RECORD_END.search(raw):
        raise UnusableRecordError("the XML breaks off inside this record")
    parser: Any = etree.XMLPullParser(tag="{*}record", encoding="utf-8", **FETCH_NOTHING)
    try:
        parser.feed(without_forbidden(opening + raw))
        elements: list[etree._Element] = [element for _, element in parser.read_events()]
        if not elements:
            parser.close()  # a stray "&" makes the parser wait; this makes it say so
    except etree.XMLSyntaxError:
        elements = []
    faults = parser.feed_error_log.filter_from_errors()
    if faults or not elements:
        detail = plain_fault(faults[0].message) if faults else "no record element"
        raise UnusableRecordError(f"not well-formed XML ({detail})")
    return elements[-1]
