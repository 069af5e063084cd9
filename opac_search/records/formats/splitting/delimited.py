"""Cuts a stream at the ends of its records, so that damage to one record cannot spread to the next."""

import re
from collections.abc import Iterable, Iterator
from io import BufferedReader

from opac_search.records.values import MAX_RECORD_BYTES

_CHUNK_BYTES = 256 * 1024
_LONGEST_END_MARK = 200


def chunks_of(stream: BufferedReader) -> Iterator[bytes]:
    return iter(lambda: stream.read(_CHUNK_BYTES), b"")


def split_after(end_mark: re.Pattern[bytes], chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    """Each piece with its offset. A piece over the size limit loses its middle, and stays over the limit."""
    pending, offset, position = bytearray(), 0, 0
    for chunk in chunks:
        searched = max(0, len(pending) - _LONGEST_END_MARK)
        pending += chunk
        position += len(chunk)
        start = 0
        for match in end_mark.finditer(pending, searched):
            yield offset, bytes(pending[start : match.end()])
            start = match.end()
            offset = position - (len(pending) - start)
        del pending[:start]
        if len(pending) > 2 * MAX_RECORD_BYTES:
            del pending[MAX_RECORD_BYTES:-_CHUNK_BYTES]
    if pending:
        yield offset, bytes(pending)
