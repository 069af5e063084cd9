"""Splits a byte stream into chunks, lines or delimited records, within the size limit for a record."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from io import BufferedReader, TextIOWrapper

from opac_search.records.values import MAX_RECORD_BYTES, UnusableRecordError
from opac_search.storage.encoding import Transcoder, recoded_to_utf8, wide_encoding

_CHUNK_BYTES = 256 * 1024
_LONGEST_MARK = 2000


def chunks_of(stream: BufferedReader) -> Iterator[bytes]:
    return iter(lambda: stream.read(_CHUNK_BYTES), b"")


def split_after(end_mark: re.Pattern[bytes], chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    """Cuts after each mark, and yields each piece with its offset."""
    return _split(end_mark, chunks, re.Match.end)


def split_before(start_mark: re.Pattern[bytes], chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Cuts before each mark."""
    return (piece for _, piece in _split(start_mark, chunks, re.Match.start) if piece)


def _split(
    mark: re.Pattern[bytes], chunks: Iterable[bytes], cut_at: Callable[[re.Match[bytes]], int]
) -> Iterator[tuple[int, bytes]]:
    """To bound memory, a piece far over the size limit loses its middle. It stays over the limit."""
    pending, offset, position = bytearray(), 0, 0
    for chunk in chunks:
        searched = max(0, len(pending) - _LONGEST_MARK)
        pending += chunk
        position += len(chunk)
        start = 0
        for match in mark.finditer(pending, searched):
            yield offset, bytes(pending[start : cut_at(match)])
            start = cut_at(match)
            offset = position - (len(pending) - start)
        del pending[:start]
        if len(pending) > 2 * MAX_RECORD_BYTES:
            del pending[MAX_RECORD_BYTES:-_CHUNK_BYTES]
    if pending:
        yield offset, bytes(pending)


def utf8_lines(stream: BufferedReader) -> Iterator[bytes]:
    """The lines in UTF-8, each ending in a line feed. A line over the size limit is cut just past it."""
    to_utf8, wide = Transcoder(stream.peek()), wide_encoding(stream.peek())
    # Latin-1 hands every byte through unchanged.
    outer, inner = (wide, "utf-8") if wide else ("latin-1", "latin-1")
    with TextIOWrapper(stream, outer, errors="replace") as text:
        while line := text.readline(MAX_RECORD_BYTES + 1):
            # Files that were joined have a byte-order mark wherever one of them starts.
            yield to_utf8(line.encode(inner)).removeprefix(codecs.BOM_UTF8)
            while line and not line.endswith("\n"):
                line = text.readline(MAX_RECORD_BYTES)


def narrow_chunks(stream: BufferedReader) -> Iterator[bytes]:
    """The stream in chunks, with UTF-16 and UTF-32 converted to UTF-8. Other encodings stay."""
    return recoded_to_utf8(chunks_of(stream), wide_encoding(stream.peek()))


def checked_text(raw: bytes) -> str:
    """Decodes a record as UTF-8, or raises UnusableRecordError."""
    try:
        return raw.decode()
    except UnicodeDecodeError as error:
        raise UnusableRecordError(
            f"byte {error.start + 1} is not UTF-8; mend that character, or save the file as UTF-8"
        ) from error
