"""MARCMaker, the text form of MARC that MarcEdit saves as .mrk."""

import html
import re
from collections.abc import Iterator
from io import BufferedReader

from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.marc.fields import MarcField, MarcRecord
from opac_search.records.formats.marc.record import to_result
from opac_search.records.formats.splitting.text_records import (
    convert_text_records,
    starts_near_top,
    text_records,
)
from opac_search.records.model import FileEnvelope, Piece, ReadResult
from opac_search.records.values import UnusableRecordError

_ENVELOPE = FileEnvelope(".mrk", after_each=b"\n\n")
_FIELD_START = re.compile(rb"=(?:LDR|[0-9]{3})[ \t\xc2\xa0]")
_FIELD = re.compile(r"=([0-9A-Za-z]{3})(?:[ \xa0]{1,2}|\t|$)(.*)")
_MNEMONIC = re.compile(r"\{(\w+)\}")
_REFERENCE = re.compile(r"&#x[0-9A-Fa-f]{2,6};")
_CHARACTERS = {
    "dollar": "$", "bsol": "\\", "lcub": "{", "rcub": "}", "copy": "©", "phono": "℗", "reg": "®",
    "pound": "£", "euro": "€", "deg": "°", "middot": "·", "plusmn": "±", "flat": "♭", "sharp": "♯",
    "iexcl": "¡", "iquest": "¿", "szlig": "ß", "eszett": "ß", "AElig": "Æ", "aelig": "æ", "OElig": "Œ",
    "oelig": "œ", "Ostrok": "Ø", "ostrok": "ø", "Lstrok": "Ł", "lstrok": "ł", "Dstrok": "Đ", "dstrok": "đ",
    "THORN": "Þ", "thorn": "þ", "eth": "ð", "inodot": "ı", "Ohorn": "Ơ", "ohorn": "ơ", "Uhorn": "Ư",
    "uhorn": "ư", "softsign": "ʹ", "hardsign": "ʺ", "mlrhring": "ʼ", "mllhring": "ʻ", "ayn": "ʻ",
}  # fmt: skip
_ACCENTS = {
    "grave": "\u0300", "acute": "\u0301", "circ": "\u0302", "tilde": "\u0303", "macr": "\u0304",
    "breve": "\u0306", "dot": "\u0307", "uml": "\u0308", "diaer": "\u0308", "hooka": "\u0309",
    "ring": "\u030a", "dblac": "\u030b", "caron": "\u030c", "dotb": "\u0323", "dbldotb": "\u0324",
    "ringb": "\u0325", "commab": "\u0326", "cedil": "\u0327", "ogon": "\u0328", "breveb": "\u032e",
    "under": "\u0332", "llig": "\ufe20", "rlig": "\ufe21",
}  # fmt: skip
_ACCENTED = re.compile(rf"((?:\{{(?:{'|'.join(_ACCENTS)})\}}){{1,3}})(\{{\w+\}}|.)")


def recognises(head: bytes) -> bool:
    return starts_near_top(head, _FIELD_START.match)


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    return convert_text_records(text_records(stream, _RecordStarts()), name, _ENVELOPE, _convert)


class _RecordStarts:
    """A record starts with its leader or, where it has none, with a second field 001."""

    def __init__(self) -> None:
        self._has_started = self._has_id = self._is_after_gap = False

    def __call__(self, line: bytes) -> bool:
        line = line.strip()
        is_id = line.startswith(b"=001")
        starts = line.startswith((b"=LDR", b"=000")) or (is_id and self._has_id and self._is_after_gap)
        starts = starts or (not self._has_started and bool(_FIELD_START.match(line)))
        self._has_id = is_id or (self._has_id and not starts)
        self._has_started |= starts
        self._is_after_gap = not line
        return starts


def _convert(text: str) -> ReadResult:
    fields: list[list[str]] = []
    for line in text.split("\n"):
        if match := _FIELD.match(line.lstrip()):
            fields.append([match[1], match[2]])
        elif line.startswith("=") or not fields:
            raise UnusableRecordError(f"{line[:30]!r} is no MARCMaker field")
        elif line.strip() and not line.startswith("#"):
            fields[-1].append(line.strip())  # a long field may be wrapped
    marc = MarcRecord(fields[0][1].replace("\\", " ") if fields[0][0] in ("LDR", "000") else "")
    for tag, *lines in fields:
        content = " ".join(lines)
        if tag.startswith("00"):
            marc.control.setdefault(tag, _decoded(content.replace("\\", " ")))
        elif tag != "LDR":
            indicators, *parts = content.split("$")
            subfields = [(part[0], _decoded(part[1:])) for part in parts if part]
            marc.add(MarcField(tag, indicators.replace("\\", " ").rjust(2)[:2], subfields))
    return to_result(marc)


def _decoded(text: str) -> str:
    """Resolves mnemonics such as {dollar}. As in MARC-8, an accent stands before its letter."""
    text = _ACCENTED.sub(r"\2\1", text)
    text = _MNEMONIC.sub(_character, text)
    return _REFERENCE.sub(lambda match: html.unescape(match[0]), text)


def _character(mnemonic: re.Match[str]) -> str:
    name = mnemonic[1]
    if name[1:] in _ACCENTS and name not in _ACCENTS:  # {auml}, {eacute}
        return name[0] + _ACCENTS[name[1:]]
    return _CHARACTERS.get(name) or _ACCENTS.get(name, mnemonic[0])


FORMAT = RecordFormat("MARCMaker", recognises, read, needs_final_line_end=True)
