"""JSON Lines: one record on each line."""

import codecs
import json
import re
from collections.abc import Iterator
from io import BufferedReader, TextIOWrapper
from typing import Any

import msgspec

from opac_search.files import wide_encoding
from opac_search.records.json_form import from_json
from opac_search.records.model import Entry, Rejected
from opac_search.records.readers.json_shortcut import read_if_tidy
from opac_search.records.values import MAX_RECORD_BYTES, UnusableRecordError, check_size

_OBJECT_LINE = re.compile(rb'(?:\A|[\r\n])[ \t]*\{[ \t]*["}]')
_ONE_JSON_VALUE = re.compile(rb"\[\s*\{[^\r\n]*,[ \t]*[\r\n]|\[[ \t]*[\r\n]")
_MARC_IN_JSON = re.compile(rb'"fields"\s*:\s*\[\s*\{\s*"00[0-9]"')
_decode = msgspec.json.Decoder().decode


def recognises(head: bytes) -> bool:
    """Any line will do, since the first may be the one bad record."""
    is_other_json = _ONE_JSON_VALUE.match(head) or (_MARC_IN_JSON.search(head) and b'"title"' not in head)
    return not is_other_json and _OBJECT_LINE.search(head) is not None


def read(stream: BufferedReader, name: str) -> Iterator[Entry]:
    for number, line in enumerate(_lines(stream), 1):
        # Files that were joined have a byte-order mark wherever one of them starts.
        line = line.removeprefix(codecs.BOM_UTF8)
        if not line or line.isspace():
            continue
        try:
            check_size(line)
            yield read_if_tidy(line) or from_json(_parsed(line))
        except UnusableRecordError as error:
            yield Rejected(name, f"line {number}", str(error), line.rstrip(b"\n"))


def _lines(stream: BufferedReader) -> Iterator[bytes]:
    """A line over the size limit is cut short just past it."""
    wide = wide_encoding(stream.peek())
    # Latin-1 hands every byte through unchanged, so that bad UTF-8 spoils only its own line.
    outer, inner = (wide, "utf-8") if wide else ("latin-1", "latin-1")
    with TextIOWrapper(stream, outer, errors="replace") as text:
        while line := text.readline(MAX_RECORD_BYTES + 1):
            yield line.encode(inner)
            while line and not line.endswith("\n"):
                line = text.readline(MAX_RECORD_BYTES)


def _parsed(line: bytes) -> Any:
    try:
        return _decode(line)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return _parsed_leniently(line)


def _parsed_leniently(line: bytes) -> Any:
    """Takes what scripts write though JSON forbids it: NaN, raw tabs and halves of surrogate pairs."""
    try:
        value = json.loads(line.decode().rstrip(), strict=False, parse_constant=lambda _: None)
        return _decode(json.dumps(value, ensure_ascii=False).encode(errors="ignore"))
    except UnicodeDecodeError as error:
        raise UnusableRecordError(f"byte {error.start + 1} is not UTF-8; save the file as UTF-8") from error
    except json.JSONDecodeError as error:
        raise UnusableRecordError(f"not valid JSON ({error.msg}: column {error.colno})") from error
    except (ValueError, msgspec.DecodeError, RecursionError) as error:
        raise UnusableRecordError("a number is too large, or the record is nested too deeply") from error
