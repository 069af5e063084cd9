"""Aleph sequential: MARC with one field on each line, after the record's system number."""

import re
from collections.abc import Iterator
from io import BufferedReader

from opac_search.records.formats import mab
from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.marc.fields import MarcField, MarcRecord
from opac_search.records.formats.marc.record import to_result
from opac_search.records.formats.splitting.text_records import (
    convert_text_records,
    starts_near_top,
    text_records,
)
from opac_search.records.model import Deleted, FileEnvelope, Piece, Read, ReadResult
from opac_search.records.values import UnusableRecordError, WrongFormatError

_ENVELOPE = FileEnvelope(".seq")
# System number, tag, indicators, a letter for the script, content.
_LINE = re.compile(r"([0-9]{9}) ([0-9A-Z]{3})([0-9A-Za-z #^-]{0,2}?) +[A-Z](?: (.*)|$)")
_NUMBER = re.compile(rb"\s*([0-9]{9}) ")


def recognises(head: bytes) -> bool:
    return starts_near_top(head, lambda line: _LINE.match(line.decode("latin-1")))


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    current = b""

    def starts_record(line: bytes) -> bool:
        nonlocal current
        previous, match = current, _NUMBER.match(line)
        current = match[1] if match else current
        return current != previous

    return convert_text_records(text_records(stream, starts_record), name, _ENVELOPE, _convert)


def _convert(text: str) -> ReadResult:
    marc = _marc_of(text)
    status = {value.upper() for value in marc.values("STA", "a")}
    if "DELETED" in status or "Y" in marc.values("DEL", "a"):
        return Deleted(marc.control["001"].strip())
    result = to_result(marc)
    if isinstance(result, Read) and "SUPPRESSED" in status:
        result.record.suppressed = True
    return result


def _marc_of(text: str) -> MarcRecord:
    number = text.lstrip()[:9]
    fields = []
    for line in filter(None, map(str.strip, text.split("\n"))):
        if match := _LINE.match(line):
            fields.append(match.groups("")[1:])
        elif not line.startswith("#"):
            raise UnusableRecordError(f"in record {number}, {line[:30]!r} is no Aleph field")
    leader = next((content for tag, _, content in fields if tag == "LDR"), "")
    if "M2.0" in leader:
        raise WrongFormatError(mab.ADVICE)
    marc = MarcRecord(re.sub(r"[\^-]", " ", leader))
    for tag, indicators, content in fields:
        if tag.startswith("00") and (value := content.removeprefix("$$a").replace("^", " ")).strip():
            marc.control.setdefault(tag, value)
        elif "$$" in content:
            subfields = [(part[0], part[1:]) for part in content.split("$$")[1:] if part]
            marc.add(MarcField(tag, indicators.ljust(2), subfields))
    marc.control.setdefault("001", number)
    return marc


FORMAT = RecordFormat("Aleph sequential", recognises, read, needs_final_line_end=True)
