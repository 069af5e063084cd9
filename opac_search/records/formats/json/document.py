"""JSON that is not one record a line: a list of records, an object around such a list, or single records.

A JSON parser needs the whole file and gives up at the first fault. So the records are cut out by their
brackets, and each is parsed alone.
"""

import re
from collections.abc import Iterator
from functools import partial
from io import BufferedReader

from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.json.record import read_json_record, rejection
from opac_search.records.formats.splitting.streams import narrow_chunks
from opac_search.records.model import Piece, Unparsed
from opac_search.records.values import MAX_RECORD_BYTES
from opac_search.storage.encoding import Transcoder

# A line end closes a string, so that a missing quote does not turn the rest of the file inside out.
_IN_STRING = rb'(?:[^"\\\r\n]++|\\.)*+'
_NO_BRACKET = rb'(?:[^"\[\]{}]++|"%b["\r\n])*+' % _IN_STRING
_UP_TO_BRACKET = re.compile(_NO_BRACKET + rb"[\[\]{}]", re.DOTALL)
_OPEN_STRING = re.compile(rb'%b(")%b(\\?)' % (_NO_BRACKET, _IN_STRING), re.DOTALL)
_LIST_NAME = rb'"(records|items|docs|documents|data|results|hits|entries|titles|books|datensaetze)"\s*:\s*\['
_LIST_START = re.compile(_LIST_NAME + rb"\s*[{\]]", re.IGNORECASE)
_ENDS_WITH_LIST_NAME = re.compile(_LIST_NAME + rb"\s*\Z", re.IGNORECASE)
_RECORD_KEY = re.compile(rb'"(?:id|title|leader)"\s*:')
_LIST_OR_SPREAD_OBJECT = re.compile(rb'\[\s*[{\]]|\[\s*\Z|\{(?:[^\r\n]*[,\[{])?[ \t]*[\r\n]\s*"')
_BETWEEN_RECORDS = b" \t\r\n,\x1a\xef\xbb\xbf"


def recognises(head: bytes) -> bool:
    if _LIST_OR_SPREAD_OBJECT.match(head):
        return True
    start = _LIST_START.search(head) if head.startswith(b"{") else None
    if start is None or b"}\n" in (before := head[: start.start()]):
        return False
    return _is_wrapper(set(_RECORD_KEY.findall(before)), start[1])


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    to_utf8, splitter = Transcoder(stream.peek()), _JsonSplitter()
    for line, raw in splitter.records(narrow_chunks(stream)):
        yield Unparsed(partial(read_json_record, to_utf8(raw), name, f"line {line}"), len(raw))
    if len(splitter.rest) > MAX_RECORD_BYTES:
        reason = "a bracket is not closed, and the rest of the file was not read"
        yield rejection(b"", name, f"line {splitter.line}", reason)
    elif splitter.rest or splitter.is_inside:
        reason = "the file breaks off here, or a bracket is not closed, and records may be missing"
        yield rejection(to_utf8(splitter.rest), name, f"line {splitter.line}", reason)


def _is_wrapper(keys: set[bytes], list_name: bytes) -> bool:
    """Whether an object wraps the records, and is not a record with a list of "items" of its own.

    `keys` are the record keys that come before the list.
    """
    return not keys or (list_name.lower() == b"records" and len(keys) == 1)


class _JsonSplitter:
    """Cuts records out of a JSON stream by counting brackets."""

    def __init__(self) -> None:
        self.line = 1  # where `rest` starts
        self._pending = bytearray()
        self._lines_cut = 0  # out of a record that is too large
        self._keys: set[bytes] = set()  # those in `_pending`, up to `_searched`
        self._searched = 0
        self._depth = 0
        self._list_depth = 0  # of the list of records, while we are in it
        self._in_wrapper = False

    @property
    def rest(self) -> bytes:
        return bytes(self._pending.strip(_BETWEEN_RECORDS))

    @property
    def is_inside(self) -> bool:
        return self._depth > 0

    def records(self, chunks: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
        """Each record with its line. Other values in the list count as records, and are rejected later."""
        reopening = b""  # stands for the start of a string that the last chunk left open
        for chunk in chunks:
            data, position, taken = reopening + chunk, 0, len(reopening)
            while match := _UP_TO_BRACKET.match(data, position):
                position = match.end()
                yield from self._step(data[taken : position - 1], data[position - 1 : position])
                taken = position
            self._pending += data[taken:]
            reopening = b"".join(match.groups()) if (match := _OPEN_STRING.match(data, position)) else b""
            if len(self._pending) > 2 * MAX_RECORD_BYTES:
                self._cut_middle()

    def _cut_middle(self) -> None:
        """Drops the middle of an oversized record. It stays over the limit, and its end is still found."""
        start, end = MAX_RECORD_BYTES, len(self._pending) - MAX_RECORD_BYTES // 10
        self._lines_cut += self._pending.count(b"\n", start, end)
        del self._pending[start:end]

    def _step(self, text: bytes, bracket: bytes) -> Iterator[tuple[int, bytes]]:
        self._pending += text
        if not self._list_depth and self._is_in_named_list(bracket):
            self._list_depth, self._in_wrapper = self._depth, True
            self._drop()
        between_records = self._depth == self._list_depth
        if between_records:
            yield from self._take()
        self._pending += bracket
        if bracket == b"[" and not self._depth:
            self._depth = self._list_depth = 1
            self._drop()
        elif bracket in b"[{":
            self._depth += 1
        elif between_records and (bracket == b"}" or not self._depth):
            yield from self._take()  # a bracket too many
        elif between_records or (self._in_wrapper and not self._list_depth):
            self._depth -= 1
            self._list_depth, self._in_wrapper = 0, self._in_wrapper and self.is_inside
            self._drop()
        else:
            self._depth -= 1
            if self._depth == self._list_depth:
                yield from self._take()

    def _is_in_named_list(self, bracket: bytes) -> bool:
        named = _ENDS_WITH_LIST_NAME.search(self._pending[-200:])
        if not named or not (bracket == b"{" or named[1] == b"records"):
            return False
        self._keys.update(map(bytes, _RECORD_KEY.findall(self._pending, self._searched)))
        self._searched = len(self._pending)
        return _is_wrapper(self._keys, bytes(named[1]))

    def _take(self) -> Iterator[tuple[int, bytes]]:
        if raw := self.rest:
            yield self.line, raw
        self._drop()

    def _drop(self) -> None:
        self.line += self._pending.count(b"\n") + self._lines_cut
        self._pending.clear()
        self._keys.clear()
        self._lines_cut = self._searched = 0


FORMAT = RecordFormat("JSON or MARC-in-JSON", recognises, read)
