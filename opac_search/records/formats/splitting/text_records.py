"""Splits a text file whose records are runs of lines, and converts each record."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from io import BufferedReader
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.records.formats.splitting.streams import checked_text, utf8_lines
from opac_search.records.model import FileEnvelope, Piece, ReadResult, Rejected, Unparsed, with_original
from opac_search.records.values import MAX_RECORD_BYTES, UnusableRecordError, WrongFormatError, check_size

_MAX_LINES_ABOVE = 10


class TextRecord(NamedTuple):
    """A record's lines in UTF-8, each ending in a line feed, and the number of the first."""

    line: int
    raw: bytes


def starts_near_top(head: bytes, is_field: Callable[[bytes], object]) -> bool:
    """Whether a field comes first, or after a few lines of a heading. JSON, XML and tables only quote one."""
    if head.startswith((b"<", b"{")):
        return False
    lines = [line.strip() for line in head[:20_000].splitlines() if line.strip()]
    quotes = 0
    for line in lines[: _MAX_LINES_ABOVE + 1]:
        if is_field(line):
            return quotes % 2 == 0
        quotes += line.count(b'"')
    return False


def text_records(stream: BufferedReader, starts_record: Callable[[bytes], bool]) -> Iterator[TextRecord]:
    """Cuts before each line that starts a record. Text above the first one is passed over.

    `starts_record` sees every line once and in order. A record over the size limit is cut just past it.
    """
    start, raw = 0, bytearray()
    for number, line in enumerate(utf8_lines(stream), 1):
        line = line.replace(b"\x1a", b"")  # the end mark of DOS
        if starts_record(line):
            if start:
                yield TextRecord(start, bytes(raw))
            start, raw = number, bytearray()
        if start and len(raw) <= MAX_RECORD_BYTES:
            raw += line
    if start:
        yield TextRecord(start, bytes(raw))


def convert_text_records(
    records: Iterable[TextRecord], name: str, envelope: FileEnvelope, convert: Callable[[str], ReadResult]
) -> Iterator[Piece]:
    """Each record, for `convert` to parse. One for which it raises UnusableRecordError is rejected."""
    for number, record in enumerate(records, 1):
        yield Unparsed(partial(_result, record, number, name, envelope, convert), len(record.raw))


def _result(
    record: TextRecord, number: int, name: str, envelope: FileEnvelope, convert: Callable[[str], ReadResult]
) -> ReadResult:
    try:
        check_size(record.raw)
        return with_original(convert(checked_text(record.raw)), record.raw.rstrip(b"\n") + b"\n")
    except UnusableRecordError as error:
        if number == 1 and isinstance(error, WrongFormatError):
            raise InputError(f"{name}: {error}.") from error
        return Rejected(name, f"line {record.line}", str(error), record.raw, envelope)
