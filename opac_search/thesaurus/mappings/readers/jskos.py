"""JSKOS mappings, as Cocoda exports them: one to a line, or in an array."""

import re
from collections.abc import Iterator

import msgspec

from opac_search.limits import TOO_DEEP
from opac_search.text.cleaning import clean
from opac_search.thesaurus.mappings.readers.entries import AND, RawMapping, Rejection, mapping_kind
from opac_search.thesaurus.readers.jskos import json_values
from opac_search.thesaurus.readers.nesting import is_deep_json
from opac_search.thesaurus.readers.source_files import SourceFile

_BUNDLE = re.compile(r'"(?:from|to)"\s*:\s*\{')
_ONE_TO_A_LINE = re.compile(r"^\{.*\}\s*$", re.MULTILINE)


class _Member(msgspec.Struct):
    uri: str = ""
    notation: list[str] = []

    def name(self) -> str:
        return clean(self.uri or next(iter(self.notation), ""))


class _Bundle(msgspec.Struct, rename="camel"):
    member_set: list[_Member] = []
    member_list: list[_Member] = []
    member_choice: list[_Member] = []

    def names(self) -> list[str]:
        """One for each choice. A missing member makes the whole end missing."""
        together = [member.name() for member in self.member_set + self.member_list]
        return [member.name() for member in self.member_choice] or [
            AND.join(together) if all(together) else ""
        ]


class _Mapping(msgspec.Struct, rename={"source": "from", "target": "to"}):
    source: _Bundle
    target: _Bundle
    type: list[str] = []


def recognises(source_file: SourceFile) -> bool:
    return bool(source_file.starts_as_json() and _BUNDLE.search(source_file.text))


def read(source_file: SourceFile) -> Iterator[RawMapping | Rejection]:
    by_line = not source_file.text.lstrip().startswith("[") and _ONE_TO_A_LINE.search(source_file.text)
    for line, text in enumerate(source_file.text.split("\n"), 1) if by_line else json_values(source_file):
        if text.strip():
            yield from _entries(f"{source_file.name}, line {line}", text)


def _entries(place: str, text: str) -> list[RawMapping | Rejection]:
    if is_deep_json(text):
        return [Rejection(place, f"the mapping is {TOO_DEEP}")]
    try:
        mapping = msgspec.json.decode(text, type=_Mapping)
    except msgspec.DecodeError as error:
        return [Rejection(place, f"this is no JSKOS mapping ({error})")]
    sources, targets = mapping.source.names(), mapping.target.names()
    # In JSKOS, a mapping without a type states no more than some relation.
    kind = next(filter(mapping_kind, mapping.type), mapping.type[0] if mapping.type else "mappingRelation")
    return [RawMapping(place, source, target, kind) for source in sources for target in targets]
