"""JSKOS concepts and their scheme: one to a line, or in an array."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from urllib.parse import quote

import msgspec

from opac_search.errors import InputError
from opac_search.limits import TOO_DEEP
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import primary_language
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.model import Concept, Label, Note, NoteKind, Thesaurus
from opac_search.thesaurus.readers.labels import MINTED, distinct_labels, preferred_labels
from opac_search.thesaurus.readers.nesting import is_deep_json
from opac_search.thesaurus.readers.source_files import SourceFile

_GAP = re.compile(r"[\s,\[\]]*")
_SIGN = re.compile(r'"prefLabel"\s*:\s*\{\s*"[A-Za-z-]+"')
_JSON_LD = re.compile(r'"@(?:id|graph)"')

LanguageMap = dict[str, list[str | None] | str]


class _Item(msgspec.Struct, rename="camel"):
    uri: str = ""
    type: list[str | None] = []
    notation: list[str | None] = []
    pref_label: dict[str, str] = {}
    alt_label: LanguageMap = {}
    hidden_label: LanguageMap = {}
    definition: LanguageMap = {}
    scope_note: LanguageMap = {}
    example: LanguageMap = {}
    history_note: LanguageMap = {}
    note: LanguageMap = {}
    broader: "list[_Item | None]" = []
    narrower: "list[_Item | None]" = []
    related: "list[_Item | None]" = []
    replaced_by: "list[_Item | None]" = []
    in_scheme: "list[_Item | None]" = []
    top_concepts: "list[_Item | None]" = []
    concepts: "list[_Item | None]" = []
    license: "list[_Item | None]" = []
    deprecated: bool = False
    version: str | None = None

    def name(self) -> str:
        notation = next(filter(None, self.notation), "")
        return canonical_uri(clean(self.uri)) or (notation and MINTED + quote(notation, safe=""))

    def is_scheme(self) -> bool:
        typed = any(name.endswith("#ConceptScheme") for name in self.type if name)
        return typed or bool(self.top_concepts or self.concepts)


def recognises(source_file: SourceFile) -> bool:
    text = source_file.text
    return bool(source_file.starts_as_json() and _SIGN.search(text) and not _JSON_LD.search(text))


def read(source_files: Sequence[SourceFile], language: str) -> Thesaurus:
    thesaurus = Thesaurus({})
    pending = [item for source_file in source_files for item in _items(source_file)]
    schemes = []
    sizes: Counter[str] = Counter()
    for item in pending:
        nested = item.top_concepts + item.concepts + item.narrower
        pending += [inner for inner in nested if inner and inner.pref_label and inner.name()]
        if item.is_scheme():
            schemes.append(item)
            sizes[item.name()] += len(nested)
        elif item.name() not in thesaurus.concepts:
            thesaurus.concepts[item.name()] = _concept(item, language)
            thesaurus.uri = thesaurus.uri or next(iter(_uris(item.in_scheme)), None)
            sizes.update(_uris(item.in_scheme))
    if schemes:
        main = max(reversed(schemes), key=lambda scheme: sizes[scheme.name()])
        thesaurus.uri, thesaurus.version = main.name() or None, main.version
        thesaurus.titles = {code: text for text, code in _texts(dict(main.pref_label), language)}
        thesaurus.licence = next(iter(_uris(main.license)), None)
    return thesaurus


def _items(source_file: SourceFile) -> Iterator[_Item]:
    for line, text in json_values(source_file):
        place = f"{source_file.name}, line {line}"
        try:
            item = msgspec.json.decode(text, type=_Item)
        except (msgspec.DecodeError, RecursionError) as error:
            raise InputError(f"{place}: this is no JSKOS concept ({error}). Mend the file.") from error
        if not (item.name() or item.is_scheme()):
            raise InputError(f"{place}: the concept has neither a URI nor a notation. Give it one.")
        yield item


def _concept(item: _Item, language: str) -> Concept:
    preferred = [(clean(text), tag) for tag, text in item.pref_label.items() if clean(text) and tag != "-"]
    labels = preferred_labels([(text, tag if primary_language(tag) else language) for text, tag in preferred])
    labels += [Label(*text, "alternative") for text in _texts(item.alt_label, language)]
    labels += [Label(*text, "hidden") for text in _texts(item.hidden_label, language)]
    notes: dict[NoteKind, LanguageMap] = {
        "definition": item.definition,
        "scope": item.scope_note,
        "example": item.example,
        "history": item.history_note,
        "note": item.note,
    }
    return Concept(
        item.name(),
        distinct_labels(labels),
        tuple(clean(notation) for notation in item.notation if notation),
        tuple(Note(*text, kind) for kind, texts in notes.items() for text in _texts(texts, language)),
        broader=_uris(item.broader),
        narrower=_uris(item.narrower),
        related=_uris(item.related),
        retired=item.deprecated,
        successors=_uris(item.replaced_by),
    )


def _texts(texts: LanguageMap, language: str) -> Iterator[tuple[str, str]]:
    for tag, values in texts.items():
        for value in [values] if isinstance(values, str) else values:
            # A tag that ends in a hyphen only says that there are further languages.
            if (text := clean(value or "")) and not tag.endswith("-"):
                yield text, primary_language(tag) or language


def _uris(items: list[_Item | None]) -> tuple[str, ...]:
    return tuple(item.name() for item in items if item and item.name())


def json_values(source_file: SourceFile) -> Iterator[tuple[int, str]]:
    """The first line and the text of each value."""
    text, decoder = source_file.text, json.JSONDecoder()
    if is_deep_json(text):
        raise InputError(f"{source_file.name} is {TOO_DEEP}, or lacks closing brackets. Mend the file.")
    line, start, end = 1, 0, 0
    while (gap := _GAP.match(text, end)) and gap.end() < len(text):
        line += text.count("\n", start, gap.end())
        start = gap.end()
        try:
            end = decoder.raw_decode(text, start)[1]
        except ValueError as error:
            raise InputError(f"{source_file.name}, line {line}: this is not valid JSON ({error}).") from error
        yield line, text[start:end]
    if text.lstrip().startswith("[") and "]" not in text[end:]:
        raise InputError(f"{source_file.name} is cut off after line {line}. Fetch or export it again.")
