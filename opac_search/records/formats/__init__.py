"""Reads record files in any of the formats that `registry` lists."""

from collections.abc import Iterator
from pathlib import Path

from opac_search.records.formats import oai
from opac_search.records.formats.registry import FORMATS, detect_format, split_streams
from opac_search.records.formats.splitting.streams import narrow_chunks
from opac_search.records.model import Piece, ReadResult, parsed
from opac_search.storage.files import open_bytes, open_files

# An OAI-PMH response wraps records in one of the other formats, so it is tried before them.
_FILE_FORMATS = (oai.FORMAT, *FORMATS)


def read_records(path: Path) -> Iterator[ReadResult]:
    """Streams the records of a file or an archive. Each file's format is told by its content."""
    return parsed(split_file(path))


def read_bytes(data: bytes, name: str) -> Iterator[ReadResult]:
    """As `read_records`, for the content of a file."""
    return parsed(split_streams(open_bytes(data, name), _FILE_FORMATS))


def split_file(path: Path) -> Iterator[Piece]:
    """As `read_records`, but it leaves the parsing to the caller."""
    return split_streams(open_files(path), _FILE_FORMATS)


def split_members(path: Path) -> Iterator[tuple[str, Iterator[Piece]]]:
    """As `split_file`, with each file of an archive apart and named."""
    for name, stream in open_files(path):
        yield name, split_streams([(name, stream)], _FILE_FORMATS)


def ends_inside_line(path: Path) -> bool:
    """Whether the last line end is missing, in a format where that is the only sign of a truncated file."""
    for name, stream in open_files(path):
        record_format = detect_format(stream, name, _FILE_FORMATS)
        if record_format and record_format.needs_final_line_end:
            ending = b""
            for chunk in narrow_chunks(stream):
                ending = chunk.rstrip(b"\x1a") or ending
            if not ending.endswith((b"\n", b"\r", b"\x1d")):
                return True
    return False
