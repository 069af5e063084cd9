"""Decodes, repairs and parses the XML of record files."""

import re
from collections.abc import Iterator
from html.entities import html5
from io import BufferedReader
from itertools import chain
from typing import Any

from lxml import etree

from opac_search.errors import InputError
from opac_search.limits import TOO_DEEP
from opac_search.records.formats.splitting.streams import chunks_of, split_after
from opac_search.storage.encoding import declared_encoding, decode_mixed, recoded_to_utf8, wide_encoding

PREFIX = rb"(?:[\w.-]+:)?"
DECLARATION = re.compile(rb"<\?xml\s[^<>]*>")

_FORBIDDEN = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_CHARACTER_REFERENCE = re.compile(rb"&#(?:x([0-9a-fA-F]{1,40})|([0-9]{1,40}));")
_ESCAPE = re.compile(_CHARACTER_REFERENCE.pattern + rb"|&(lt|gt|amp|quot|apos);")
_ESCAPED = {b"lt": b"<", b"gt": b">", b"amp": b"&", b"quot": b'"', b"apos": b"'"}
_DECLARED_ENTITY = re.compile(r"<!ENTITY\s+([\w.-]+)\s")
_AMPERSAND = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!#\d+;|#x[0-9a-fA-F]+;|(?:amp|lt|gt|quot|apos);)([\w.-]+;)?", re.DOTALL
)
_SRU_DATA_END = re.compile(rb"</%brecordData>" % PREFIX)
_SRU_STRING = re.compile(
    rb"recordData>(?:(\s*&(?:lt|#60|#x3[cC]);[^<]*)|\s*<!\[CDATA\[(.*?)(?:\]\]>|\Z))", re.DOTALL
)


def xml_chunks(stream: BufferedReader, name: str) -> Iterator[bytes]:
    """The file in UTF-8 chunks, with SRU's string-packed records turned into elements."""
    chunks = _utf8_chunks(stream, name)
    head = next(chunks, b"")
    chunks = chain([head], chunks)
    if _SRU_STRING.search(head):
        return (unpack_sru_strings(piece) for _, piece in split_after(_SRU_DATA_END, chunks))
    return chunks


def unpack_sru_strings(data: bytes) -> bytes:
    """Turns records that an SRU server sent as text, escaped or in CDATA, into elements."""

    def as_elements(match: re.Match[bytes]) -> bytes:
        record = match[2] or _ESCAPE.sub(_unescaped, match[1] or b"")
        return b"recordData>" + DECLARATION.sub(b"", record)

    return _SRU_STRING.sub(as_elements, data)


def parse_strictly(data: bytes) -> tuple[etree._Element, list[str]]:
    """The root element and the faults in the XML. Only forbidden characters are dropped beforehand."""
    root, errors = _parse(_without_forbidden(data))
    # An odd namespace URI does no harm, but an undeclared prefix would hide its elements.
    faults = [
        error
        for error in errors
        if error.domain_name != "NAMESPACE" or error.type_name == "NS_ERR_UNDEFINED_NAMESPACE"
    ]
    return root, [plain_fault(fault.message) for fault in faults]


def parse_repaired(data: bytes) -> tuple[etree._Element, list[str]]:
    """As `parse_strictly`, but accepts stray ampersands, HTML entities, Windows-1252 and unknown prefixes."""
    text = decode_mixed(_without_forbidden(data))
    declared = set(_DECLARED_ENTITY.findall(text))
    text = _AMPERSAND.sub(lambda match: match[1] or _entity(match[2] or "", declared), text)
    root, errors = _parse(text.encode())
    return root, [plain_fault(error.message) for error in errors if error.domain_name != "NAMESPACE"]


def local_name(element: etree._Element) -> str:
    """The element's name without its namespace or prefix."""
    return str(element.tag).rpartition("}")[2].rpartition(":")[2]


def text_of(element: etree._Element) -> str:
    """All text in the element, including that of its children."""
    return "".join(map(str, element.itertext())) if len(element) else element.text or ""


def plain_fault(message: str) -> str:
    """Rewords libxml2's messages about its limits, whose advice is meant for programmers."""
    if message.startswith("Excessive depth"):
        return TOO_DEEP
    return "its entities expand beyond the limit" if "entity amplification" in message else message.strip()


def _utf8_chunks(stream: BufferedReader, name: str) -> Iterator[bytes]:
    head = stream.peek()
    encoding = wide_encoding(head) or declared_encoding(head)
    if not encoding:
        return chunks_of(stream)
    try:
        b"<".decode(encoding, "replace")
    except (LookupError, UnicodeError) as error:
        raise InputError(f"{name} is in the unknown encoding {encoding}. Export it as UTF-8.") from error
    return recoded_to_utf8(chunks_of(stream), encoding)


def _code_of(reference: re.Match[bytes]) -> int:
    return int(reference[1], 16) if reference[1] else int(reference[2])


def _unescaped(match: re.Match[bytes]) -> bytes:
    """Other references mean the same inside the record, so they stay."""
    if match[3]:
        return _ESCAPED[match[3]]
    return bytes([code]) if (code := _code_of(match)) < 0x80 else match[0]


def _allowed_reference(match: re.Match[bytes]) -> bytes:
    code = _code_of(match)
    is_character = 0x20 <= code < 0xD800 or 0xE000 <= code <= 0xFFFD or 0x10000 <= code <= 0x10FFFF
    return match[0] if is_character or code in (9, 10, 13) else b""


def _parse(data: bytes) -> tuple[etree._Element, list[Any]]:
    """Parses as much as it can, and fetches nothing that the XML names."""
    options: dict[str, Any] = {"resolve_entities": "internal", "load_dtd": False, "no_network": True}
    parser: Any = etree.XMLParser(recover=True, remove_pis=True, **options)
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError:
        root = None
    return (etree.Element("context") if root is None else root), list(parser.error_log.filter_from_errors())


def _without_forbidden(data: bytes) -> bytes:
    """Drops the characters that XML forbids, which catalogues export all the same."""
    return _CHARACTER_REFERENCE.sub(_allowed_reference, _FORBIDDEN.sub(b"", data))


def _entity(name: str, declared: set[str]) -> str:
    """A stray ampersand is text, and an HTML entity means what it does in HTML."""
    if name[:-1] in declared:
        return f"&{name}"
    return "".join(f"&#{ord(character)};" for character in html5[name]) if name in html5 else f"&amp;{name}"
