"""Thema XML, the format for concept systems by Jakob Voß."""

import re
from collections.abc import Sequence

from opac_search.thesaurus.model import Label, Note, NoteKind, Thesaurus
from opac_search.thesaurus.readers.source_files import SourceFile
from opac_search.thesaurus.readers.term_list import LinkKind, TermEntry, assemble, mint, tidy
from opac_search.thesaurus.readers.thema.file import TITLES, Element, ThemaFile
from opac_search.thesaurus.readers.thema.uses import PREFERRED_BY, PREFERS, Uses

_ROOT = re.compile(r"<(?![?!])(?:\w+:)?([\w.-]+)")
_RELATIONS: dict[str, LinkKind] = {
    "supcon": "broader",
    "supcons": "broader",
    "subcon": "narrower",
    "subcons": "narrower",
    "related": "related",
    "see": "related",
    "seenBy": "related",
}
_NOTES: dict[str, NoteKind] = {"definition": "definition", "beispiel": "example", "example": "example"}
_HELD = {"id", "ref", "lang", "qualifier", "qref"}


def recognises(source_file: SourceFile) -> bool:
    head = re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", source_file.text[:20_000]).lstrip()
    root = _ROOT.search(head)
    return head.startswith("<") and root is not None and root[1] == "thema"


def read(source_files: Sequence[SourceFile], language: str) -> Thesaurus:
    files = [ThemaFile(source_file, language) for source_file in source_files]
    entries = [entry for file in files for entry in _Entries(file).all()]
    thesaurus = assemble(entries, [warning for file in files for warning in file.warnings()])
    thesaurus.titles = {label.language: label.text for label in reversed(files[0].titles(files[0].root))}
    return thesaurus


class _Entries:
    """Turns the elements of a Thema file into term entries."""

    def __init__(self, file: ThemaFile) -> None:
        self._file = file
        self._uses = Uses(file)

    def all(self) -> list[TermEntry]:
        for child in self._file.root:
            if child.tag not in (*TITLES, "concept", "thema"):
                self._file.lost[f"<{child.tag}> of the whole thesaurus"].append(child)
        entries = [self._entry(key, element) for key, element in self._file.elements.items()]
        used: set[str] = set()
        for entry in entries:
            used.update(*entry.uses)
        hidden = {
            key
            for key, element in self._file.elements.items()
            if element.get("hidden") == "yes" and key not in used and not self._uses.is_non_descriptor(key)
        }
        for key in sorted(hidden):
            self._file.lost["a hidden concept"].append(self._file.elements[key])
        for key in sorted(hidden):
            _bridge(key, entries)
        return [entry for entry in entries if entry.id not in hidden]

    def _entry(self, key: str, element: Element) -> TermEntry:
        language = self._file.lang(element)
        labels = self._file.titles(element) or [Label(tidy(key), language)]
        entry = TermEntry(self._file.place(element), language, mint(key), key, labels)
        entry.uses = [
            tuple(map(self._uses.descriptor, parts))
            for parts in self._uses.descriptors_for(key)
            if parts != (key,)
        ]
        entry.notations = [tidy(notation)] if (notation := element.get("notation")) else []
        entry.is_top = element.get("topterm") == "yes"
        parent = element.getparent()
        if parent is not None and parent is not self._file.root and not entry.uses:
            entry.links.append(("broader", self._uses.descriptor(parent.get("id", ""))))
        for child in element:
            self._apply(entry, child)
        return entry

    def _apply(self, entry: TermEntry, child: Element) -> None:
        if child.tag in _RELATIONS:
            targets = [target for term in child.iter() for target in self._file.targets(term)]
            entry.links += [(_RELATIONS[child.tag], self._uses.descriptor(target)) for target in targets]
        elif child.tag == "description":
            kind = _NOTES.get((child.get("role") or child.get("label", "")).lower(), "scope")
            entry.notes.append(Note(self._file.text(child), self._file.lang(child), kind))
            return
        elif child.tag in ("concept", "thema"):
            return
        elif child.tag not in (*TITLES, *PREFERS, *PREFERRED_BY, "synonym"):
            self._file.lost[f"<{child.tag}>, which SKOS cannot hold"].append(child)
            return
        for attribute in sorted(set(map(str, child.attrib)) - _HELD):
            self._file.lost[f'"{attribute}" of <{child.tag}>, which SKOS cannot hold'].append(child)


def _bridge(hidden: str, entries: list[TermEntry]) -> None:
    """Takes a concept out of the links, and hangs what was below it under what was above it."""
    own = next(entry.links for entry in entries if entry.id == hidden)
    above = [key for relation, key in own if relation == "broader"]
    above += [entry.id for entry in entries if ("narrower", hidden) in entry.links]
    for entry in entries:
        is_below = ("narrower", entry.id) in own or ("broader", hidden) in entry.links
        if is_below:
            entry.links = [*entry.links, *(("broader", key) for key in above)]
        entry.links = [link for link in entry.links if link[1] != hidden]
    next(entry for entry in entries if entry.id == hidden).links = []
