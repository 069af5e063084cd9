"""Simple and qualified Dublin Core: bare, in RDF or inside an SRU response."""

import html
import re
from collections.abc import Iterator
from functools import partial
from io import BufferedReader
from itertools import chain

from opac_search.records.formats.definition import OaiMetadataFormat, RecordFormat
from opac_search.records.formats.dublin_core.record import record_of
from opac_search.records.formats.dublin_core.statements import description_in
from opac_search.records.formats.splitting.xml_records import RecordElement, XmlSection, XmlSplitter
from opac_search.records.formats.splitting.xml_text import (
    local_name,
    parse_repaired,
    unpack_sru_strings,
    xml_chunks,
)
from opac_search.records.model import Piece, Read, ReadResult, Rejected, Unparsed
from opac_search.records.values import UnusableRecordError

_NAMESPACE = re.compile(rb"purl\.org/dc/(?:elements/1\.[01]|terms)")
_ROOT = re.compile(rb"<!DOCTYPE|<[A-Za-z_]")
_SRU_IDENTIFIER = re.compile(rb"<(?:[\w.-]+:)?recordIdentifier>([^<]+)<")


def recognises(head: bytes) -> bool:
    return head.startswith(b"<") and _record_name(head) is not None


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    chunks = xml_chunks(stream, name)
    head = next(chunks)
    splitter = XmlSplitter(RecordElement(_record_name(head) or "dc", repair=True), name)
    for number, section in enumerate(splitter.records(chain([head], chunks)), 1):
        yield Unparsed(partial(_result, section, number, name), section.size)
    if truncation := splitter.truncation():
        yield truncation


def _result(section: XmlSection, number: int, name: str) -> ReadResult:
    given = _SRU_IDENTIFIER.search(section.after)
    identifier = html.unescape(given[1].decode(errors="replace")).strip() if given else None
    label = b"<recordIdentifier>%b</recordIdentifier>\n" % given[1] if given else b""
    raw = section._replace(raw=section.raw + label).standalone()
    try:
        return Read(record_of(section.parsed(), identifier), original=raw)
    except UnusableRecordError as error:
        return Rejected(name, f"record {number} at line {section.line}", str(error), raw)


def _record_name(head: bytes) -> str | None:
    """Dublin Core names no element for a record, so it is whatever holds the first title."""
    root = _ROOT.search(head)
    if not root or not _NAMESPACE.search(head):
        return None
    description = description_in(parse_repaired(unpack_sru_strings(head[root.start() :]))[0])
    return None if description is None else local_name(description)


FORMAT = RecordFormat(
    "Dublin Core",
    recognises,
    read,
    oai=(
        OaiMetadataFormat(20, r"purl\.org/dc/terms|dspace\.org/qualifieddc", "(oai_)?(qdc|dcterms)"),
        OaiMetadataFormat(10, r"openarchives\.org/OAI/2\.0/oai_dc", "oai_dc"),
    ),
)
