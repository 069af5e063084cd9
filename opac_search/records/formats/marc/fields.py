"""A MARC record's fields, and their text without the cataloguer's punctuation."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from opac_search.records.formats.tagged import TaggedRecord
from opac_search.text.cleaning import clean

_NON_FILING_BRACKETS = re.compile(r"<<([^<>]*)>>")
_KEEPS_FULL_STOP = re.compile(
    r"(?:\.\.|(?:^|[\s.,(-])[^\W\d_]|\b(?:Inc|Ltd|Co|Corp|Bros|Dept|Jr|Sr|St|Dr|etc|usw|Jh|Chr|Verl|Univ))\.$"
)


def plain(text: str) -> str:
    return clean(without_non_filing_brackets(text) if "<<" in text else text)


def without_non_filing_brackets(text: str) -> str:
    return _NON_FILING_BRACKETS.sub(r"\1", text)


def distinct(values: Iterable[str]) -> tuple[str, ...]:
    """Each text once, in order, without empty ones."""
    return tuple(dict.fromkeys(filter(None, values)))


def without_separators(text: str) -> str:
    return text.rstrip(" /:;,=").removesuffix(" +").removesuffix(" --")


def without_punctuation(text: str) -> str:
    """Drops the ISBD marks at the end. An initial, a common abbreviation and an ellipsis keep their stop."""
    text = without_separators(text)
    if text.endswith(".") and not _KEEPS_FULL_STOP.search(text[-8:]):
        return without_separators(text[:-1])
    return text


class MarcField(NamedTuple):
    """A MARC data field: tag, indicators and subfields."""

    tag: str
    indicators: str
    subfields: list[tuple[str, str]]  # as they were read, with any non-filing marks

    def values(self, codes: str) -> list[str]:
        return [text for code, raw in self.subfields if code in codes and code and (text := plain(raw))]

    def first(self, codes: str) -> str:
        for code, raw in self.subfields:
            if code in codes and code and (text := plain(raw)):
                return text
        return ""

    def phrase(self, codes: str) -> str:
        return without_punctuation(" ".join(self.values(codes)))


class MarcRecord(TaggedRecord[MarcField]):
    """A MARC record: leader, control fields and data fields."""

    def __init__(self, leader: str) -> None:
        super().__init__()
        self.leader = leader.strip("\r\n\t").ljust(24)
        self.control: dict[str, str] = {}

    def fixed(self, start: int, end: int) -> str:
        """Positions of field 008."""
        return self.control.get("008", "").ljust(40)[start:end]
