"""JSON Lines: one record on each line."""

import re
from collections.abc import Iterator
from functools import partial
from io import BufferedReader

from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.json.record import read_json_record
from opac_search.records.formats.splitting.streams import utf8_lines
from opac_search.records.model import Piece, Unparsed

_OBJECT_LINE = re.compile(rb'(?:\A|[\r\n])[ \t]*\{[ \t]*["}]')


def recognises(head: bytes) -> bool:
    """Whether any line starts a JSON object: the first line may be the one bad record."""
    return _OBJECT_LINE.search(head) is not None


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    for number, line in enumerate(utf8_lines(stream), 1):
        if line.strip(b" \t\n\x1a"):
            yield Unparsed(partial(read_json_record, line, name, f"line {number}"), len(line))


FORMAT = RecordFormat("JSON Lines", recognises, read)
