"""The list of record formats, and the choice of one by a file's content."""

import codecs
from collections.abc import Iterable, Iterator, Sequence
from io import BufferedReader

from opac_search.errors import InputError
from opac_search.records.formats import datacite, mab, mods, ris, table
from opac_search.records.formats.bibtex import reader as bibtex
from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.dublin_core import reader as dublin_core
from opac_search.records.formats.dublin_core import xmetadiss
from opac_search.records.formats.json import document, lines
from opac_search.records.formats.marc import aleph, iso2709, marcmaker, marcxml
from opac_search.records.formats.onix import reader as onix
from opac_search.records.formats.pica import picaxml, plain
from opac_search.records.model import Piece
from opac_search.storage.encoding import wide_encoding

# The first that recognises a file reads it, so those with the surest signs come first.
FORMATS = (
    mods.FORMAT,
    datacite.FORMAT,
    xmetadiss.FORMAT,
    onix.FORMAT,
    mab.FORMAT,
    marcxml.FORMAT,
    picaxml.FORMAT,
    dublin_core.FORMAT,
    marcmaker.FORMAT,
    aleph.FORMAT,
    iso2709.FORMAT,
    plain.FORMAT,
    ris.FORMAT,
    bibtex.FORMAT,
    document.FORMAT,
    lines.FORMAT,
    table.FORMAT,
)


def split_streams(
    streams: Iterable[tuple[str, BufferedReader]], formats: Sequence[RecordFormat]
) -> Iterator[Piece]:
    """Splits each named stream in the first of the formats that recognises it."""
    for name, stream in streams:
        if record_format := detect_format(stream, name, formats):
            yield from record_format.read(stream, name)


def detect_format(stream: BufferedReader, name: str, formats: Sequence[RecordFormat]) -> RecordFormat | None:
    """The format of a stream, or None if it is blank. An unknown format raises InputError."""
    head = _head(stream)
    if not head:
        return None
    for candidate in formats:
        if candidate.recognises(head):
            return candidate
    known = ", ".join(candidate.name for candidate in formats if candidate.is_readable)
    raise InputError(f"{name} holds no records in a known format. Export them as one of: {known}.")


def _head(stream: BufferedReader) -> bytes:
    while start := stream.peek():
        encoding = wide_encoding(start)
        head = start.decode(encoding, "replace").encode() if encoding else start
        if head := head.removeprefix(codecs.BOM_UTF8).lstrip():
            return head
        stream.read(len(start))
    return b""
