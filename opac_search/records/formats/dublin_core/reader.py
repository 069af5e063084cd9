"""Simple and qualified Dublin Core: bare, in RDF or inside an SRU response."""

import html
import re
from collections.abc import Iterator
from io import BufferedReader
from itertools import chain

from opac_search.records.formats.dublin_core.record import record_of
from opac_search.records.formats.dublin_core.statements import description_in
from opac_search.records.formats.splitting.xml_sections import breaks_off, local_name, parse_mended, sections
from opac_search.records.formats.splitting.xml_text import broken_off, unpacked, xml_chunks
from opac_search.records.model import Read, ReadResult, Rejected
from opac_search.records.values import UnusableRecordError

_NAMESPACE = re.compile(rb"purl\.org/dc/(?:elements/1\.[01]|terms)")
_ROOT = re.compile(rb"<!DOCTYPE|<[A-Za-z_]")
_SRU_IDENTIFIER = re.compile(rb"<(?:[\w.-]+:)?recordIdentifier>([^<]+)<")


def recognises(head: bytes) -> bool:
    return head.startswith(b"<") and _record_name(head) is not None


def read(stream: BufferedReader, name: str) -> Iterator[ReadResult]:
    chunks = xml_chunks(stream, name)
    head = next(chunks)
    start = rb"<(?:[\w.-]+:)?%b[\s>]" % re.escape(_record_name(head) or b"dc")
    first, number = None, 0
    for section in sections(chain([head], chunks), start, name):
        first = first or section
        if not section.raw:
            continue
        number += 1
        given = _SRU_IDENTIFIER.search(section.after)
        identifier = html.unescape(given[1].decode(errors="replace")).strip() if given else None
        try:
            yield Read(record_of(section.parsed(), identifier))
        except UnusableRecordError as error:
            label = b"<recordIdentifier>%b</recordIdentifier>\n" % given[1] if given else b""
            raw = section._replace(raw=section.raw + label).standalone()
            yield Rejected(name, f"record {number} at line {section.line}", str(error), raw)
    if first and breaks_off(first, section):
        yield broken_off(name, section.line)


def _record_name(head: bytes) -> bytes | None:
    """Dublin Core names no element for a record, so it is whatever holds the first title."""
    if not _NAMESPACE.search(head) or not (root := _ROOT.search(head)):
        return None
    description = description_in(parse_mended(unpacked(head[root.start() :]))[0])
    return None if description is None else local_name(description).encode()
