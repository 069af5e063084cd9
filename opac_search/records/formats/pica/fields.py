"""A PICA+ record's fields, with one form for the several ways in which systems write out a link."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from opac_search.records.formats.tagged import TaggedRecord
from opac_search.text.cleaning import clean

_PPN_AND_EXPANSION = re.compile(r"([0-9]{8}[0-9Xx])([0-9Xx]?)(.*)", re.DOTALL)
_INNER_SUBFIELD = re.compile(r"\$([A-Za-z])")
_IDENTIFIER = re.compile(r" ; (?:(GND|STW|ZDB)-)?ID: *(?:(gnd|stw)/?)?([0-9Xx-]*)")
_RECORD_TYPE = re.compile(r" \[T[a-z][0-9a-z]{1,2}\]")
_FILING_START = re.compile(r"(?:^|(?<=[\s'’\"„“«»\[(.-]))@(?=\S)")
_SKIP_MARK = re.compile(r"(?<= )\{(?=[^{}]*(?:\{|$))")

SCRIPT_FIELDS: dict[str, Literal["title", "author", "publisher", "series", "edition"]] = {
    **dict.fromkeys(("021A", "021B", "021C"), "title"),
    **dict.fromkeys(("028A", "028B", "028C", "028E", "028G", "029A", "029E", "029F", "029G"), "author"),
    **dict.fromkeys(("036C", "036E"), "series"),
    "033A": "publisher",
    "032@": "edition",
}


def shown_and_filed(text: str) -> tuple[str, str]:
    """Filing starts at "@", as in "Die @Bank", and passes over a word behind "{"."""
    parts = _FILING_START.split(_SKIP_MARK.sub("", text), maxsplit=1)
    return clean("".join(parts)), clean(parts[-1])


def plain(text: str) -> str:
    return shown_and_filed(text)[0] if "@" in text or "{" in text else clean(text)


class PicaField(NamedTuple):
    """A PICA+ field: tag, occurrence and subfields."""

    tag: str
    occurrence: int
    subfields: list[tuple[str, str]]  # as they were read, with any filing marks

    def values(self, codes: str) -> list[str]:
        return [text for code, raw in self.subfields if code and code in codes and (text := plain(raw))]

    def first(self, codes: str) -> str:
        return next(iter(self.values(codes)), "")

    def preferred(self, codes: str) -> str:
        """The value of the first of these subfield codes that the field has."""
        return next(filter(None, map(self.first, codes)), "")

    def verbatim(self, code: str) -> str:
        """The first value of an address or call number, in which "@" is no filing mark."""
        return next((clean(raw) for each, raw in self.subfields if each == code), "")

    def is_in_original_script(self) -> bool:
        script = self.verbatim("U")[:4]
        return bool(self.verbatim("T")) and script.istitle() and script != "Latn"

    def expanded(self) -> "PicaField":
        """The linked record's heading as $8, its parts as subfields, its identifier as $7 "gnd/4036582-7"."""
        subfields: list[tuple[str, str]] = []
        for code, raw in self.subfields:
            if code == "9":  # WinIBW writes the expansion straight behind the PPN
                subfields += [(code, raw), *_expansion(_text_after_ppn(raw))]
            else:
                subfields += _expansion(raw) if code == "8" else _with_identifier(code, raw)
        return self._replace(subfields=subfields)


def _text_after_ppn(link: str) -> str:
    """A PPN has nine or ten places. Its check digit tells which, where the expansion starts with a digit."""
    if not (match := _PPN_AND_EXPANSION.fullmatch(link)):
        return ""
    nine, tenth, rest = match.groups()
    return tenth + rest if rest and _is_ppn(nine) and not _is_ppn(nine + tenth) else rest


def _is_ppn(text: str) -> bool:
    digits = [10 if character in "Xx" else int(character) for character in reversed(text)]
    return sum(weight * digit for weight, digit in enumerate(digits, 1)) % 11 == 0


def _expansion(text: str) -> list[tuple[str, str]]:
    parts = ["8", *_INNER_SUBFIELD.split(_RECORD_TYPE.sub("", text))]
    return [pair for part in zip(parts[::2], parts[1::2], strict=True) for pair in _with_identifier(*part)]


def _with_identifier(code: str, text: str) -> list[tuple[str, str]]:
    if not (match := _IDENTIFIER.search(text)):
        return [(code, text)]
    return [(code, text[: match.start()]), ("7", f"{(match[1] or match[2] or '').lower()}/{match[3]}")]


def _pairing(field: PicaField) -> tuple[str, str]:
    """The two scripts of a field share their number in $T. A title is never repeated otherwise."""
    return field.tag, "" if field.tag == "021A" else field.verbatim("T")


class PicaRecord(TaggedRecord[PicaField]):
    """A PICA+ record, whose title level is looked up by tag.

    Tags that start with 1 or 2 describe libraries and copies, and are kept in their order.
    A field that repeats a transliterated one in the original script is kept apart too.
    """

    def __init__(self, fields: Iterable[PicaField]) -> None:
        super().__init__()
        self.local_fields: list[PicaField] = []
        self.in_original_script: list[PicaField] = []
        title_level: list[PicaField] = []
        for field in fields:
            (self.local_fields if field.tag.startswith(("1", "2")) else title_level).append(field)
        transliterated = {_pairing(field) for field in title_level if not field.is_in_original_script()}
        for field in title_level:
            if (
                field.tag in SCRIPT_FIELDS
                and field.is_in_original_script()
                and _pairing(field) in transliterated
            ):
                self.in_original_script.append(field)
            else:
                self.add(field)

    def has_title_level(self) -> bool:
        return bool(self._fields.keys() - {"003@"})

    def kind(self) -> str:
        """Field 002@: the physical form, then the bibliographic level."""
        return self.first("002@", "0").ljust(2)
