"""Brings a text file into UTF-8 record by record, so that a bad byte spoils only its own record."""

import codecs
from collections.abc import Iterator
from io import BufferedReader, TextIOWrapper

from opac_search.records.formats.splitting.delimited import chunks_of
from opac_search.records.values import MAX_RECORD_BYTES, UnusableRecordError
from opac_search.storage.files import is_windows_1252, wide_encoding


class Transcoder:
    """The first text beyond ASCII decides whether the file is Windows-1252. What does not fit is left."""

    def __init__(self, head: bytes) -> None:
        self._is_windows_1252: bool | None = None
        if wide_encoding(head):
            self._is_windows_1252 = False
        elif not head.isascii():
            self._is_windows_1252 = is_windows_1252(head)

    def __call__(self, raw: bytes) -> bytes:
        if self._is_windows_1252 is False or raw.isascii():
            return raw
        if self._is_windows_1252 is None:
            self._is_windows_1252 = is_windows_1252(raw)
        # The added "ü" keeps a record from passing as UTF-8 by chance.
        return (
            raw.decode("cp1252").encode() if self._is_windows_1252 and is_windows_1252(raw + b"\xfc") else raw
        )


def utf8_lines(stream: BufferedReader) -> Iterator[bytes]:
    """Every line end becomes a line feed. A line over the size limit is cut short just past it."""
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
    """UTF-16 and UTF-32 become UTF-8; other bytes stay."""
    if wide := wide_encoding(stream.peek()):
        return (text.encode() for text in codecs.iterdecode(chunks_of(stream), wide, "replace"))
    return chunks_of(stream)


def checked_text(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError as error:
        raise UnusableRecordError(
            f"byte {error.start + 1} is not UTF-8; mend that character, or save the file as UTF-8"
        ) from error
