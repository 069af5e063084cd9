"""What all XML readers do before they parse: decode, unpack SRU's strings, and drop what XML forbids."""

import codecs
import re
from collections.abc import Iterator
from io import BufferedReader
from itertools import chain
from typing import Any

from opac_search.errors import InputError
from opac_search.limits import TOO_DEEP
from opac_search.records.formats.splitting.delimited import chunks_of, split_after
from opac_search.records.model import Rejected
from opac_search.storage.files import wide_encoding

FETCH_NOTHING: dict[str, Any] = {"resolve_entities": "internal", "load_dtd": False, "no_network": True}
PREFIX = rb"(?:[\w.-]+:)?"
ELEMENT_NAME = re.compile(rb"<([A-Za-z_][\w.:-]*)")
DECLARATION = re.compile(rb"<\?xml\s[^<>]*>")
MAX_OPENING_BYTES = 200_000

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^<>]*encoding\s*=\s*["']([\w.-]+)""")
_FORBIDDEN = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_CHARACTER_REFERENCE = re.compile(rb"&#(?:x([0-9a-fA-F]{1,40})|([0-9]{1,40}));")
_ESCAPE = re.compile(_CHARACTER_REFERENCE.pattern + rb"|&(lt|gt|amp|quot|apos);")
_ESCAPED = {b"lt": b"<", b"gt": b">", b"amp": b"&", b"quot": b'"', b"apos": b"'"}
_SRU_DATA_END = re.compile(rb"</%brecordData>" % PREFIX)
_SRU_STRING = re.compile(
    rb"recordData>(?:(\s*&(?:lt|#60|#x3[cC]);[^<]*)|\s*<!\[CDATA\[(.*?)(?:\]\]>|\Z))", re.DOTALL
)


def xml_chunks(stream: BufferedReader, name: str) -> Iterator[bytes]:
    """The document in UTF-8, with each record as elements."""
    chunks = _utf8_chunks(stream, name)
    head = next(chunks, b"")
    chunks = chain([head], chunks)
    if _SRU_STRING.search(head):
        return (unpacked(piece) for _, piece in split_after(_SRU_DATA_END, chunks))
    return chunks


def unpacked(data: bytes) -> bytes:
    """An SRU server may send each record as text, escaped or in CDATA."""
    return _SRU_STRING.sub(
        lambda match: (
            b"recordData>" + DECLARATION.sub(b"", match[2] or _ESCAPE.sub(_unescaped, match[1] or b""))
        ),
        data,
    )


def without_forbidden(data: bytes) -> bytes:
    """Catalogues hold characters that XML forbids, and export them all the same."""
    return _CHARACTER_REFERENCE.sub(_allowed_reference, _FORBIDDEN.sub(b"", data))


def checked_opening(opening: bytes, name: str) -> bytes:
    """What a document declares before its records is parsed again with each of them."""
    if len(opening) > MAX_OPENING_BYTES:
        raise InputError(
            f"{name} has more than {MAX_OPENING_BYTES // 1000} kB of XML before a record, the limit. "
            "Export the records without it."
        )
    return opening


def plain_fault(message: str) -> str:
    """At its limits, libxml2 gives advice that is meant for programmers."""
    if message.startswith("Excessive depth"):
        return TOO_DEEP
    return "its entities expand beyond the limit" if "entity amplification" in message else message.strip()


def broken_off(name: str, line: int) -> Rejected:
    return Rejected(name, f"line {line}", "the file breaks off here, and records may be missing")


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
