"""Reads record files. A format is a module here and a row in `_FORMATS`."""

import codecs
from collections.abc import Callable, Iterable, Iterator
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.records.formats import oai, table
from opac_search.records.formats.dublin_core import reader
from opac_search.records.formats.json import document, lines
from opac_search.records.formats.marc import iso2709, marcxml
from opac_search.records.formats.pica import picaxml, plain
from opac_search.records.formats.splitting.transcoding import narrow_chunks
from opac_search.records.model import ReadResult
from opac_search.storage.files import open_bytes, open_members, wide_encoding


class _Format(NamedTuple):
    name: str
    recognises: Callable[[bytes], bool]  # is given the file's start: no UTF-16, no leading white space
    read: Callable[[BufferedReader, str], Iterator[ReadResult]]
    hides_cuts: bool = False  # a record that was cut may look whole


# The first that recognises a file reads it, so envelopes come before what they may hold.
_FORMATS = (
    _Format("OAI-PMH responses", oai.recognises, oai.read),
    _Format("MARCXML", marcxml.recognises, marcxml.read),
    _Format("PICA XML", picaxml.recognises, picaxml.read),
    _Format("Dublin Core", reader.recognises, reader.read),
    _Format("MARC 21", iso2709.recognises, iso2709.read),
    _Format("PICA+", plain.recognises, plain.read, hides_cuts=True),
    _Format("JSON or MARC-in-JSON", document.recognises, document.read),
    _Format("JSON Lines", lines.recognises, lines.read),
    _Format('CSV or TSV with a column "Titel" or "title"', table.recognises, table.read, hides_cuts=True),
)


def read_records(path: Path) -> Iterator[ReadResult]:
    """Streams the entries of a plain, gzipped or zipped file, whose format is told by its content."""
    return _entries(open_members(path))


def read_bytes(data: bytes, name: str) -> Iterator[ReadResult]:
    """As `read_records`, for the content of a file."""
    return _entries(open_bytes(data, name))


def read_members(path: Path) -> Iterator[tuple[str, Iterator[ReadResult]]]:
    """As `read_records`, with each file of an archive apart and named."""
    return ((name, _entries([(name, stream)])) for name, stream in open_members(path))


def ends_inside_line(path: Path) -> bool:
    """The only sign of a cut in some formats, though whole files may lack their last line end too."""
    for name, stream in open_members(path):
        if (head := _head(stream)) and _format_of(head, name).hides_cuts:
            ending = b""
            for chunk in narrow_chunks(stream):
                ending = chunk.rstrip(b"\x1a") or ending
            if not ending.endswith((b"\n", b"\r", b"\x1d")):
                return True
    return False


def _entries(members: Iterable[tuple[str, BufferedReader]]) -> Iterator[ReadResult]:
    for name, stream in members:
        if head := _head(stream):
            yield from _format_of(head, name).read(stream, name)


def _head(stream: BufferedReader) -> bytes:
    while start := stream.peek():
        encoding = wide_encoding(start)
        head = start.decode(encoding, "replace").encode() if encoding else start
        if head := head.removeprefix(codecs.BOM_UTF8).lstrip():
            return head
        stream.read(len(start))
    return b""


def _format_of(head: bytes, name: str) -> _Format:
    for candidate in _FORMATS:
        if candidate.recognises(head):
            return candidate
    known = ", ".join(candidate.name for candidate in _FORMATS)
    raise InputError(f"{name} holds no records in a known format. Export them as one of: {known}.")
