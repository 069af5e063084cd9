"""Thema XML, the format for concept systems by Jakob Voß."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from lxml import etree

from opac_search.errors import InputError
from opac_search.records.readers.xml_text import plain_fault
from opac_search.thesaurus.model import Label, LabelKind, Note, NoteKind, Thesaurus
from opac_search.thesaurus.readers.documents import Document
from opac_search.thesaurus.readers.labels import language_code
from opac_search.thesaurus.readers.term_list import Entry, Relation, assemble, mint, tidy

Element = etree._Element

_ROOT = re.compile(r"<(?![?!])(?:\w+:)?([\w.-]+)")
_TITLES = ("title", "abbrev", "long", "role")
_RELATIONS: dict[str, Relation] = {
    "supcon": "broader",
    "supcons": "broader",
    "subcon": "narrower",
    "subcons": "narrower",
    "related": "related",
    "see": "related",
    "seenBy": "related",
}
_PREFERS = ("prefere", "preferere")  # the DTD has both spellings
_PREFERRED_BY = ("preferredBy", "prefered")
_NOTES: dict[str, NoteKind] = {"definition": "definition", "beispiel": "example", "example": "example"}
_HELD = {"id", "ref", "lang", "qualifier", "qref"}


def recognises(document: Document) -> bool:
    head = re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", document.text[:20_000]).lstrip()
    root = _ROOT.search(head)
    return head.startswith("<") and root is not None and root[1] == "thema"


def read(documents: Sequence[Document], language: str) -> Thesaurus:
    files = [_File(document, language) for document in documents]
    entries = [entry for file in files for entry in file.entries()]
    thesaurus = assemble(entries, [warning for file in files for warning in file.warnings()])
    thesaurus.titles = {label.language: label.text for label in reversed(files[0].titles(files[0].root))}
    return thesaurus


def _parse(document: Document) -> Element:
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(document.text.lstrip().encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"{document.name}, line {error.lineno}: {plain_fault(error.msg)}. Mend the XML."
        ) from error
    for element in root.iter():
        if not isinstance(element.tag, str):
            raise InputError(
                f"{document.name}, line {element.sourceline}: entities such as {element.text} are not read. "
                "Write their characters instead."
            )
        element.tag = element.tag.rpartition("}")[2]
    return root


class _File:
    def __init__(self, document: Document, language: str) -> None:
        self._name, self._language = document.name, language
        self.root = _parse(document)
        self._lost: dict[str, list[Element]] = defaultdict(list)
        self._elements: dict[str, Element] = {}
        for element in self.root.iterdescendants("concept", "thema"):
            key = element.get("id")
            if not key or self._elements.setdefault(key, element) is not element:
                raise InputError(f"{self._place(element)}: give this {element.tag} an id of its own.")
        self._uses: dict[str, list[tuple[str, ...]]] = defaultdict(list)

    def entries(self) -> list[Entry]:
        self._find_non_descriptors()
        for child in self.root:
            if child.tag not in (*_TITLES, "concept", "thema"):
                self._lost[f"<{child.tag}> of the whole thesaurus"].append(child)
        entries = [self._entry(key, element) for key, element in self._elements.items()]
        used = {target for entry in entries for parts in entry.uses for target in parts}
        hidden = {
            key
            for key, element in self._elements.items()
            if element.get("hidden") == "yes" and key not in used and not self._uses[key]
        }
        for key in sorted(hidden):
            self._lost["a hidden concept"].append(self._elements[key])
        for key in sorted(hidden):
            _bridge(key, entries)
        return [entry for entry in entries if entry.id not in hidden]

    def warnings(self) -> list[str]:
        return [
            f"{self._place(elements[0])}: left out {what} ({len(set(elements))} in all)."
            for what, elements in self._lost.items()
        ]

    def titles(self, element: Element) -> list[Label]:
        kind: LabelKind = "hidden" if element.get("hidden") == "yes" else "preferred"
        labels = []
        for title in element.iterchildren(*_TITLES):
            text = self._text(title) or self._name_of(title.get("ref", ""))
            qualifier = tidy(title.get("qualifier", "")) or self._name_of(title.get("qref", ""))
            if text:
                labels.append(Label(f"{text} ({qualifier})" if qualifier else text, self._lang(title), kind))
        return labels

    def _find_non_descriptors(self) -> None:
        for key, element in self._elements.items():
            for child in element.iterchildren(*_PREFERS, *_PREFERRED_BY):
                targets = self._targets(child)
                if child.tag in _PREFERRED_BY:
                    for target in targets:
                        self._uses[target].append((key,))
                elif targets and targets != (key,):
                    self._uses[key].append(targets)
        # Synonyms become one concept: the one that is named, or the one that it stands for.
        for key, element in self._elements.items():
            for child in element.iterchildren("synonym"):
                targets = self._targets(child)
                if len(targets) == 1 and self._uses[key] and not self._uses[targets[0]]:
                    if targets not in self._descriptors_for(key):
                        self._uses[targets[0]].append((key,))
                elif targets and all(key not in parts for t in targets for parts in self._descriptors_for(t)):
                    self._uses[key].append(targets)

    def _descriptors_for(self, key: str) -> list[tuple[str, ...]]:
        """Follows chains of non-descriptors. One that runs in a circle leaves the concept a descriptor."""
        found, seen, waiting = [], {key}, list(self._uses[key])
        while waiting:
            parts = waiting.pop(0)
            if len(parts) > 1 or not self._uses[parts[0]]:
                found.append(parts)
            elif parts[0] not in seen:
                seen.add(parts[0])
                waiting += self._uses[parts[0]]
        return found or [(key,)]

    def _descriptor(self, key: str) -> str:
        first, *others = self._descriptors_for(key)
        return first[0] if len(first) == 1 and not others else key

    def _entry(self, key: str, element: Element) -> Entry:
        language = self._lang(element)
        labels = self.titles(element) or [Label(tidy(key), language)]
        entry = Entry(self._place(element), language, mint(key), key, labels)
        entry.uses = [
            tuple(map(self._descriptor, parts)) for parts in self._descriptors_for(key) if parts != (key,)
        ]
        entry.notations = [tidy(notation)] if (notation := element.get("notation")) else []
        entry.is_top = element.get("topterm") == "yes"
        parent = element.getparent()
        if parent is not None and parent is not self.root and not entry.uses:
            entry.links.append(("broader", self._descriptor(parent.get("id", ""))))
        for child in element:
            self._apply(entry, child)
        return entry

    def _apply(self, entry: Entry, child: Element) -> None:
        if child.tag in _RELATIONS:
            targets = [target for term in child.iter() for target in self._targets(term)]
            entry.links += [(_RELATIONS[child.tag], self._descriptor(target)) for target in targets]
        elif child.tag == "description":
            kind = _NOTES.get((child.get("role") or child.get("label", "")).lower(), "scope")
            entry.notes.append(Note(self._text(child), self._lang(child), kind))
            return
        elif child.tag in ("concept", "thema"):
            return
        elif child.tag not in (*_TITLES, *_PREFERS, *_PREFERRED_BY, "synonym"):
            self._lost[f"<{child.tag}>, which SKOS cannot hold"].append(child)
            return
        for attribute in sorted(set(map(str, child.attrib)) - _HELD):
            self._lost[f'"{attribute}" of <{child.tag}>, which SKOS cannot hold'].append(child)

    def _targets(self, element: Element) -> tuple[str, ...]:
        keys = tuple(element.get("ref", "").split())
        if all(key in self._elements for key in keys):
            return keys
        self._lost[f'the reference to "{" ".join(keys)}", which the file lacks'].append(element)
        return ()

    def _name_of(self, key: str) -> str:
        titles = self._elements[key].iterchildren(*_TITLES) if key in self._elements else ()
        return next((text for title in titles if (text := tidy(title.text or ""))), tidy(key))

    def _text(self, element: Element) -> str:
        return tidy("".join(self._pieces(element)))

    def _pieces(self, element: Element) -> Iterator[str]:
        yield element.text or (self._name_of(element.get("ref", "")) if element.tag == "term" else "")
        for child in element:
            yield from self._pieces(child)
            yield (" " if child.tag == "p" else "") + (child.tail or "")

    def _lang(self, element: Element) -> str:
        tags = (each.get("lang") for each in (element, *element.iterancestors()))
        return language_code(next(filter(None, tags), self._language))

    def _place(self, element: Element) -> str:
        return f"{self._name}, line {element.sourceline}"


def _bridge(hidden: str, entries: list[Entry]) -> None:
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
