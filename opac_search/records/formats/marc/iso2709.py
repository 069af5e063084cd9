"""MARC 21 in its exchange format, ISO 2709."""

import re
from collections.abc import Iterator
from functools import partial
from io import BufferedReader

from opac_search.errors import InputError
from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.marc.charsets import decoder_for
from opac_search.records.formats.marc.fields import MarcField, MarcRecord
from opac_search.records.formats.marc.record import to_result
from opac_search.records.formats.splitting.streams import chunks_of, split_after
from opac_search.records.model import Piece, ReadResult, Rejected, Unparsed, with_original
from opac_search.records.values import UnusableRecordError, WrongFormatError, check_size

_RECORD_END, _FIELD_END, _SUBFIELD_START = b"\x1d", b"\x1e", b"\x1f"
_PADDING = b" \t\r\n\0\x1a\x1d\xef\xbb\xbf"
_LEADER_BYTES = 24
_LONGEST_STATED_LENGTH = 99_999
_DIRECTORY_ENTRY = re.compile(rb"([ -~]{3})([0-9]{4})([0-9]{5})")
_RECORD_START = re.compile(
    rb"\A[0-9]{5}[a-z]{2}...22[0-9]{5}|(?:\A|\x1d\s*)[ -~]{24}(?:[0-9A-Za-z]{3}[0-9]{9})+\x1e"
)


def recognises(head: bytes) -> bool:
    return _RECORD_START.search(head) is not None


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    for number, (offset, raw) in enumerate(raw_records(stream), 1):
        yield Unparsed(partial(_result, raw, name, number, offset), len(raw))


def _result(raw: bytes, name: str, number: int, offset: int) -> ReadResult:
    try:
        return with_original(to_result(parsed_record(raw)), raw)
    except UnusableRecordError as error:
        if number == 1 and isinstance(error, WrongFormatError):
            raise InputError(f"{name}: {error}.") from error
        return Rejected(name, f"record {number} at byte {offset}", str(error), raw)


def raw_records(stream: BufferedReader) -> Iterator[tuple[int, bytes]]:
    for offset, piece in split_after(re.compile(_RECORD_END), chunks_of(stream)):
        if raw := piece.lstrip(_PADDING):
            yield offset + len(piece) - len(raw), raw


def parsed_record(raw: bytes) -> MarcRecord:
    check_size(raw)
    _check_length(raw)
    decode = decoder_for(raw)
    marc = MarcRecord(raw[:_LEADER_BYTES].decode("ascii", "replace"))
    for tag, data in _raw_fields(raw):
        if tag.startswith("00"):
            marc.control.setdefault(tag, decode(data))
        else:
            indicators, *parts = data.split(_SUBFIELD_START)
            subfields = [(chr(part[0]), decode(part[1:])) for part in parts if part]
            marc.add(MarcField(tag, indicators.decode("ascii", "replace").ljust(2), subfields))
    return marc


def _check_length(raw: bytes) -> None:
    if not raw.endswith(_RECORD_END):
        raise UnusableRecordError("the file breaks off inside this record")
    if not raw[:5].isdigit():
        raise UnusableRecordError("the record does not start with a leader")
    if len(raw) <= _LONGEST_STATED_LENGTH and not _is_length_of(raw, int(raw[:5])):
        raise UnusableRecordError(
            f"the leader gives a length of {int(raw[:5])} bytes, but there are {len(raw)}"
        )


def _is_length_of(data: bytes, length: int) -> bool:
    """Some systems count characters, not bytes: as Unicode does, or as Java and .NET do."""
    if length == len(data):
        return True
    text = data.decode(errors="replace")
    return length in (len(text), len(text.encode("utf-16-le")) // 2)


def _raw_fields(raw: bytes) -> Iterator[tuple[str, bytes]]:
    directory, _, body = raw[_LEADER_BYTES:].partition(_FIELD_END)
    entries = _DIRECTORY_ENTRY.findall(directory)
    if not entries or len(entries) * 12 != len(directory):
        raise UnusableRecordError("the record's directory is damaged")
    if len(raw) > _LONGEST_STATED_LENGTH:
        # Systems export such records although the directory cannot point that far. Its order still holds.
        yield from zip((entry[0].decode() for entry in entries), body.split(_FIELD_END), strict=False)
        return
    fields = []
    for tag, length, start in entries:
        data = body[int(start) : int(start) + int(length)]
        if data.find(_FIELD_END) != int(length) - 1:
            if fields := _fields_counted_in_characters(entries, body):
                break
            raise UnusableRecordError(f"field {tag.decode()} is not where the record's directory says")
        fields.append((tag.decode(), data[:-1]))
    yield from fields


def _fields_counted_in_characters(
    entries: list[tuple[bytes, bytes, bytes]], body: bytes
) -> list[tuple[str, bytes]]:
    """The fields between the field ends, if each has the length that the directory gives. Else none."""
    pieces = body.split(_FIELD_END)[:-1]
    if len(pieces) != len(entries):
        return []
    pairs = list(zip(sorted(entries, key=lambda entry: entry[2]), pieces, strict=True))
    if not all(_is_length_of(piece, int(entry[1]) - 1) for entry, piece in pairs):
        return []
    return [(entry[0].decode(), piece) for entry, piece in pairs]


FORMAT = RecordFormat("MARC 21", recognises, read)
