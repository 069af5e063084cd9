"""PICA+ as text: normalized, binary, the import format, plain, and WinIBW's downloads."""

import codecs
import re
from collections.abc import Callable, Iterator
from functools import partial
from io import BufferedReader
from itertools import chain

from opac_search.errors import InputError
from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.pica.fields import PicaField, PicaRecord
from opac_search.records.formats.pica.record import to_result
from opac_search.records.formats.splitting.streams import narrow_chunks, split_after
from opac_search.records.model import FileEnvelope, Piece, ReadResult, Rejected, Unparsed, with_original
from opac_search.records.values import UnusableRecordError, check_size
from opac_search.storage.encoding import decode_record

_TAG = r"([012][0-9]{2}[A-Z@])(?:/([0-9]{1,3}))?"
_FIELD = re.compile(rf"{_TAG}[ \t\xa0]*([\x1f$ƒ])(.*)", re.DOTALL)
_FIELD_START = re.compile(
    rb"(?:^|[\r\n\x1d\x1e])[ \t]*%b[ \t\xc2\xa0]*(\x1f|\$|\x83|\xc6\x92)" % _TAG.encode()
)
_DOWNLOAD = re.compile(rb"SET: .*PPN: ")
_MESSAGE = re.compile(r"#|[^\W\d]+:")  # a comment, or WinIBW's "Eingabe:" and "Warnung:"
_PLAIN_SUBFIELD = re.compile(r"\$([^$]?)((?:[^$]+|\$\$)*+)")
_BLANK = " \t\r\n\x1a\x1d\x1e\ufeff"

_NORMALIZED_END = re.compile(rb"[\n\x1d]")
_IMPORT_END = re.compile(rb"\x1d")
_PLAIN_END = re.compile(rb"\n[ \t\r]*\n")
_DOWNLOAD_END = re.compile(rb"\n(?=(?:\xef\xbb\xbf)?SET: )")
_ENVELOPES = {
    _NORMALIZED_END: FileEnvelope(".dat"),
    _IMPORT_END: FileEnvelope(".dat", opening=b"\x1d", after_each=b"\n\x1d"),
}
_HEADER_LINE = re.compile(r"[0-9]{8,}[0-9Xx][ \t\r\x1e]*\n")


def recognises(head: bytes) -> bool:
    first = _FIELD_START.search(head)
    lines_above = head[: first.start()].split(b"\n") if first else []
    is_near_top = first is not None and sum(not line.startswith(b"#") for line in lines_above) <= 5
    return bool(_DOWNLOAD.match(head)) or (is_near_top and not head.startswith((b"<", b"{", b"[")))


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    chunks = narrow_chunks(stream)
    head = next(chunks, b"").removeprefix(codecs.BOM_UTF8)
    if b"\r" in head and b"\n" not in head:
        head, chunks = head.replace(b"\r", b"\n"), (chunk.replace(b"\r", b"\n") for chunk in chunks)
    end_mark, fields_in = _layout(head, name)
    envelope, has_lines = _ENVELOPES.get(end_mark), b"\n" in head
    line, number = 1, 0
    for offset, raw in split_after(end_mark, chain([head], chunks)):
        text = decode_record(raw)
        if end_mark is _NORMALIZED_END and _HEADER_LINE.fullmatch(text):
            text = ""
        if any(row.strip(_BLANK) and not row.startswith("#") for row in text.split("\n")):
            number += 1
            first_line = line + raw[: len(raw) - len(raw.lstrip())].count(b"\n")
            place = f"line {first_line}" if has_lines else f"byte {offset}"
            position = f"record {number} at {place}"
            yield Unparsed(partial(_result, raw, name, position, fields_in, envelope), len(raw))
        line += raw.count(b"\n")


def _result(
    raw: bytes,
    name: str,
    position: str,
    fields_in: Callable[[str], list[PicaField]],
    envelope: FileEnvelope | None,
) -> ReadResult:
    try:
        check_size(raw)
        return with_original(to_result(PicaRecord(fields_in(decode_record(raw)))), raw)
    except UnusableRecordError as error:
        return Rejected(name, position, str(error), raw, envelope)


def _layout(head: bytes, name: str) -> tuple[re.Pattern[bytes], Callable[[str], list[PicaField]]]:
    """The pattern that ends a record in this file, and the function that splits one into fields."""
    first = _FIELD_START.search(head)
    if _DOWNLOAD.match(head.lstrip()):
        if not first:
            raise InputError(f"{name} is a WinIBW download without PICA+ fields. Download it in format P.")
        return _DOWNLOAD_END, _download_fields
    if not first or first[3] != b"\x1f":
        return _PLAIN_END, _line_fields
    if b"\x1e" not in head and b"\x1d" not in head and re.match(rb"[^\n]*\n[012]", head[first.end() :]):
        return _PLAIN_END, _line_fields
    # The import format puts its marks in front, so a line end comes before the next one.
    if b"\x1e" in head[: first.end()] and not re.match(rb"[^\n\x1e]*\x1e", head[first.end() :]):
        return _IMPORT_END, _line_fields
    return _NORMALIZED_END, _normalized_fields


def _normalized_fields(text: str) -> list[PicaField]:
    if not text.rstrip(" \t\r\n\x1a").endswith(("\x1e", "\x1d")):
        raise UnusableRecordError("the record breaks off inside a field")
    parts = [part for raw in text.split("\x1e") if (part := raw.strip(_BLANK))]
    has_header = len(parts) > 1 and "\x1f" not in parts[0] and not re.match(_TAG + " ", parts[0])
    return [_field(part) for part in (parts[1:] if has_header else parts)]


def _download_fields(text: str) -> list[PicaField]:
    if not text.rstrip(" \t\x1a").endswith("\n"):
        raise UnusableRecordError("the download breaks off inside this record")
    return _line_fields(text)


def _line_fields(text: str) -> list[PicaField]:
    lines = (line.strip(_BLANK) for line in re.split(r"[\r\n]", text))
    return [_field(line) for line in lines if line and not _MESSAGE.match(line)]


def _field(text: str) -> PicaField:
    if not (match := _FIELD.fullmatch(text)):
        raise UnusableRecordError(f"{text[:40]!r} is no PICA+ field")
    tag, occurrence, mark, content = match.groups()
    if mark == "$":
        parts = [(code, value.replace("$$", "$")) for code, value in _PLAIN_SUBFIELD.findall(mark + content)]
    else:
        parts = [(part[:1], part[1:]) for part in content.split(mark)]
    if tag.startswith("0") and not all(code.isalnum() for code, _ in parts):
        hint = "; a dollar sign is written $$" if mark == "$" else ""
        raise UnusableRecordError(f"field {tag} has a subfield without a code{hint}")
    return PicaField(tag, int(occurrence or 0), parts)


FORMAT = RecordFormat("PICA+", recognises, read, needs_final_line_end=True)
