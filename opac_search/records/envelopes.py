"""Puts a rejected record into a form in which, once mended, it can be read again."""

import re

from msgspec.structs import replace

from opac_search.records.model import FileEnvelope, Rejected

JSON_LINES = FileEnvelope(".jsonl")

_MARC = FileEnvelope(".mrc", after_each=b"\x1d")
_NORMALIZED_PICA = FileEnvelope(".dat")
_PLAIN_PICA = FileEnvelope(".pica", after_each=b"\n\n")
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
_OTHER_XML = FileEnvelope(".xml", _DECLARATION + b"<records>\n", closing=b"</records>\n")
_XML_FRAMES = {
    rb"<(?:[\w.-]+:)?record\b[^<>]*>\s*<(?:[\w.-]+:)?header\b": replace(_OTHER_XML, suffix=".oai.xml"),
    rb"""(?:tag|id)=["'][0-9]{3}[A-Z@]["']""": FileEnvelope(
        ".pica.xml",
        _DECLARATION + b'<collection xmlns="info:srw/schema/5/picaXML-v1.0">\n',
        closing=b"</collection>\n",
    ),
    rb"<(?:[\w.-]+:)?(?:leader|controlfield|datafield)\b": FileEnvelope(
        ".marc.xml",
        _DECLARATION + b'<collection xmlns="http://www.loc.gov/MARC21/slim">\n',
        closing=b"</collection>\n",
    ),
}
_NAMESPACES = {
    b"dc": b"http://purl.org/dc/elements/1.1/",
    b"dcterms": b"http://purl.org/dc/terms/",
    b"marc": b"http://www.loc.gov/MARC21/slim",
    b"oai_dc": b"http://www.openarchives.org/OAI/2.0/oai_dc/",
    b"ppxml": b"http://www.oclcpica.org/xmlns/ppxml-1.0",
    b"rdf": b"http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    b"xsi": b"http://www.w3.org/2001/XMLSchema-instance",
}
_USED_PREFIX = re.compile(rb"<([A-Za-z_][\w.-]*):|\s([A-Za-z_][\w.-]*):[\w.-]+\s*=\s*[\"']")
_START_TAG = re.compile(rb"(<[\w.:-]+)([^<>]*)")


def framed(rejected: Rejected) -> tuple[FileEnvelope, bytes]:
    """The frame of the file that the record belongs in, and the bytes that stand for it there."""
    raw = rejected.raw
    frame = rejected.frame or _frame_of(raw.lstrip())
    if frame.suffix.endswith(".xml"):
        raw = _with_prefixes_declared(raw.strip())
    return frame, raw.rstrip(b"\r\n\x1d") + frame.after_each


def _frame_of(raw: bytes) -> FileEnvelope:
    if raw.startswith(b"<"):
        return next((frame for mark, frame in _XML_FRAMES.items() if re.search(mark, raw)), _OTHER_XML)
    if raw.startswith(b"{"):
        return JSON_LINES
    if re.match(rb"[\x1d\x1e\s]*[0-9]{3}[A-Z@](?:/[0-9]+)? \x1f", raw):
        return _NORMALIZED_PICA
    return _MARC if raw[:5].isdigit() or b"\x1e" in raw else _PLAIN_PICA


def _with_prefixes_declared(raw: bytes) -> bytes:
    """The declarations stood in the root of a document that the record has left."""
    if not (start := _START_TAG.match(raw)):
        return raw
    used = {element or attribute for element, attribute in _USED_PREFIX.findall(raw)} - {b"xml", b"xmlns"}
    declarations = [
        b' xmlns:%b="%b"' % (prefix, _NAMESPACES.get(prefix, b"urn:prefix:" + prefix))
        for prefix in sorted(used)
        if b"xmlns:%b=" % prefix not in start[2]
    ]
    return start[1] + b"".join(declarations) + raw[start.end(1) :]
