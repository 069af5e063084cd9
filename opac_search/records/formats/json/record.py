"""Reads one JSON record, in the catalogue's own form or as MARC-in-JSON."""

import json
from typing import Any

import msgspec

from opac_search.records.formats.json.fast_path import read_if_tidy
from opac_search.records.formats.marc.in_json import is_marc, marc_of
from opac_search.records.formats.marc.record import to_result
from opac_search.records.formats.splitting.streams import checked_text
from opac_search.records.json_form import TOO_DEEP, from_json
from opac_search.records.model import ReadResult, Rejected, with_original
from opac_search.records.rejects import JSON_LINES
from opac_search.records.values import UnusableRecordError, check_size

_decode = msgspec.json.Decoder().decode


def read_json_record(raw: bytes, name: str, position: str) -> ReadResult:
    try:
        check_size(raw)
        read = read_if_tidy(raw)
        if not read:
            form = _parsed(raw)
            if is_marc(form):
                return with_original(to_result(marc_of(form)), raw)
            read = from_json(form)
        if not read.original:  # An export brings the original along.
            read.original, read.is_own_json = raw, True
        return read
    except UnusableRecordError as error:
        return rejection(raw, name, position, str(error))


def rejection(raw: bytes, name: str, position: str, reason: str) -> Rejected:
    one_line = b" ".join(line.strip() for line in raw.splitlines())
    return Rejected(name, position, reason, one_line, JSON_LINES)


def _parsed(raw: bytes) -> Any:
    try:
        return _decode(raw)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return _parsed_leniently(checked_text(raw))


def _parsed_leniently(text: str) -> Any:
    """Takes what scripts write though JSON forbids it: NaN, raw tabs and halves of surrogate pairs."""
    try:
        value = json.loads(text.rstrip(), strict=False, parse_constant=lambda _: None)
        return _decode(json.dumps(value, ensure_ascii=False).encode(errors="ignore"))
    except json.JSONDecodeError as error:
        raise UnusableRecordError(f"not valid JSON ({error.msg}: character {error.pos + 1})") from error
    except (ValueError, msgspec.DecodeError) as error:
        raise UnusableRecordError("a number is too large") from error
    except RecursionError as error:
        raise UnusableRecordError(TOO_DEEP) from error
