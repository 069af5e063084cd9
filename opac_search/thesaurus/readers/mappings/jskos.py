"""JSKOS mappings, as Cocoda exports them: one to a line, or in an array."""

import json
import re
from collections.abc import Iterator

import msgspec

from opac_search.errors import InputError
from opac_search.text.cleaning import clean
from opac_search.thesaurus.readers.documents import Document
from opac_search.thesaurus.readers.mappings.entries import Entry, Rejection, mapping_kind

_START = re.compile(r"\s*(\[\s*)?\{")
_BUNDLE = re.compile(r'"(?:from|to)"\s*:\s*\{')
_ONE_TO_A_LINE = re.compile(r"^\{.*\}\s*$", re.MULTILINE)
_GAP = re.compile(r"[\s,\[\]]*")


class _Member(msgspec.Struct):
    uri: str = ""
    notation: list[str] = []


class _Bundle(msgspec.Struct, rename="camel"):
    member_set: list[_Member] = []
    member_list: list[_Member] = []
    member_choice: list[_Member] = []

    def names(self) -> list[str]:
        members = self.member_set + self.member_list + self.member_choice
        return [clean(member.uri or next(iter(member.notation), "")) for member in members]


class _Mapping(msgspec.Struct, rename={"source": "from", "target": "to"}):
    source: _Bundle
    target: _Bundle
    type: list[str] = []


def recognises(document: Document) -> bool:
    return bool(_START.match(document.text) and _BUNDLE.search(document.text))


def read(document: Document) -> Iterator[Entry | Rejection]:
    by_line = not document.text.lstrip().startswith("[") and _ONE_TO_A_LINE.search(document.text)
    for line, text in enumerate(document.text.split("\n"), 1) if by_line else _values(document):
        if text.strip():
            yield _entry(f"{document.name}, line {line}", text)


def _values(document: Document) -> Iterator[tuple[int, str]]:
    """The first line and the text of each value."""
    text, decoder = document.text, json.JSONDecoder()
    line, start, end = 1, 0, 0
    while (gap := _GAP.match(text, end)) and gap.end() < len(text):
        line += text.count("\n", start, gap.end())
        start = gap.end()
        try:
            end = decoder.raw_decode(text, start)[1]
        except (ValueError, RecursionError) as error:
            raise InputError(f"{document.name}, line {line}: this is not valid JSON ({error}).") from error
        yield line, text[start:end]
    if text.lstrip().startswith("[") and "]" not in text[end:]:
        raise InputError(f"{document.name} is cut off after line {line}. Fetch or export it again.")


def _entry(place: str, text: str) -> Entry | Rejection:
    try:
        mapping = msgspec.json.decode(text, type=_Mapping)
    except (msgspec.DecodeError, RecursionError) as error:
        return Rejection(place, f"this is no JSKOS mapping ({error})")
    sources, targets = mapping.source.names(), mapping.target.names()
    if len(sources) != 1 or len(targets) != 1:
        return Rejection(
            place, f"only one-to-one mappings are used, and this is {len(sources)} to {len(targets)}"
        )
    # In JSKOS, a mapping without a type states no more than some relation.
    kind = next(filter(mapping_kind, mapping.type), mapping.type[0] if mapping.type else "mappingRelation")
    return Entry(place, sources[0], targets[0], kind)
