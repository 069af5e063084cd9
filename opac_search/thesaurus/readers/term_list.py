"""Builds concepts from term lists, whose entries refer to each other by label, id or notation."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal
from unicodedata import normalize
from urllib.parse import quote

from opac_search.thesaurus.model import Combination, Concept, Label, Note, Thesaurus
from opac_search.thesaurus.readers.labels import MINTED, distinct_labels

LinkKind = Literal["broader", "narrower", "related"]
_JOINER = re.compile(r"\s+(?:\+|AND|UND|BK)\s+")
_CHOICE = re.compile(r"\s+(?:OR|ODER)\s+")


@dataclass
class TermEntry:
    """A descriptor, or a non-descriptor if it has `uses`."""

    place: str
    language: str = ""
    uri: str = ""
    id: str = ""
    labels: list[Label] = field(default_factory=list)
    notations: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    links: list[tuple[LinkKind, str]] = field(default_factory=list)
    uses: list[tuple[str, ...]] = field(default_factory=list)  # alternatives, each of one or more parts
    is_top: bool = False
    parent: "TermEntry | None" = None  # where the layout shows the hierarchy, and no name refers to it

    @property
    def name(self) -> str:
        return next((label.text for label in self.labels if label.kind == "preferred"), "")


def tidy(text: str) -> str:
    return normalize("NFC", " ".join(text.replace("\0", "").split()))


def uses_in(target: str) -> list[tuple[str, ...]]:
    """Splits a USE reference into its alternatives, each of one or more parts."""
    return [tuple(_JOINER.split(alternative)) for alternative in _CHOICE.split(target)]


def mint(key: str) -> str:
    return MINTED + quote(key, safe="")


def assemble(entries: Sequence[TermEntry], warnings: list[str]) -> Thesaurus:
    """Builds the thesaurus. Entries with one URI, id or notation merge; a term only referred to is added."""
    descriptors = [entry for entry in entries if not entry.uses]
    _give_uris(descriptors)
    release = _ThesaurusBuilder(Thesaurus({}, warnings=warnings))
    for entry in descriptors:
        release.add(entry)
    release.index_labels(descriptors)
    for entry in entries:
        if entry.uses:
            release.refer(entry)
    for entry in descriptors:
        release.link(entry)
    for concept in release.thesaurus.concepts.values():
        concept.labels = _one_preferred(release.labels[concept.uri])
    return release.thesaurus


def _give_uris(entries: Sequence[TermEntry]) -> None:
    """Gives each entry a URI. A notation that descriptors of one language share identifies none of them."""
    named = {(entry.notations[0], entry.language, entry.name) for entry in entries if entry.notations}
    counts = Counter((notation, language) for notation, language, _ in named)
    shared = {notation for (notation, _), count in counts.items() if count > 1}
    for entry in entries:
        notation = next((each for each in entry.notations[:1] if each not in shared), "")
        entry.uri = entry.uri or mint(entry.id or notation or entry.name)


def _one_preferred(labels: Iterable[Label]) -> tuple[Label, ...]:
    first: dict[str, Label] = {}
    return distinct_labels(
        [
            Label(label.text, label.language, "alternative")
            if label.kind == "preferred" and first.setdefault(label.language, label) != label
            else label
            for label in labels
        ]
    )


class _ThesaurusBuilder:
    """Collects the concepts, and resolves the references between them."""

    def __init__(self, thesaurus: Thesaurus) -> None:
        self.thesaurus = thesaurus
        self.labels: dict[str, list[Label]] = defaultdict(list)
        self._ids: dict[str, str] = {}
        # By rank and name, the language and URI of each concept of that name.
        self._names: dict[tuple[int, str], list[tuple[str, str]]] = defaultdict(list)

    def add(self, entry: TermEntry) -> None:
        concept = self.thesaurus.concepts.setdefault(entry.uri, Concept(entry.uri))
        self.labels[entry.uri] += entry.labels
        concept.notations = tuple(dict.fromkeys((*concept.notations, *entry.notations)))
        concept.notes = tuple(dict.fromkeys((*concept.notes, *entry.notes)))
        concept.is_top |= entry.is_top
        self._ids |= {entry.uri: entry.uri, entry.id or entry.uri: entry.uri}

    def index_labels(self, entries: Iterable[TermEntry]) -> None:
        for entry in entries:
            for notation in entry.notations:
                self._names[0, notation].append((entry.language, entry.uri))
            for label in entry.labels:
                if label.kind == "preferred":
                    self._names[0, label.text].append((label.language, entry.uri))
                rank = 1 if label.kind == "preferred" else 2
                self._names[rank, label.text.casefold()].append((label.language, entry.uri))

    def refer(self, entry: TermEntry) -> None:
        labels = tuple(
            Label(label.text, label.language, "hidden" if label.kind == "hidden" else "alternative")
            for label in entry.labels
        )
        if len(set(entry.uses)) == len(entry.uses[0]) == 1:
            entry.uri = self._find(entry.uses[0][0], entry)
            self.thesaurus.concepts[entry.uri].notes += tuple(entry.notes)
            self.link(entry)
        elif entry.links or entry.notes:
            self._warn(entry, f'left out the notes and relations of the non-descriptor "{entry.name}"')
        for names in dict.fromkeys(entry.uses):
            parts = tuple(dict.fromkeys(self._find(name, entry) for name in names))
            if len(parts) == 1:
                self.labels[parts[0]] += labels
            else:
                self.thesaurus.combinations.append(Combination(parts, labels))

    def link(self, entry: TermEntry) -> None:
        concept = self.thesaurus.concepts[entry.uri]
        targets: dict[LinkKind, list[str]] = defaultdict(list)
        if entry.parent and entry.parent.uri != entry.uri:
            targets["broader"].append(entry.parent.uri)
        for relation, name in entry.links:
            if (target := self._find(name, entry)) != entry.uri:
                targets[relation].append(target)
        for relation, uris in targets.items():
            setattr(concept, relation, tuple(dict.fromkeys((*getattr(concept, relation), *uris))))

    def _find(self, name: str, entry: TermEntry) -> str:
        if name in self._ids:
            return self._ids[name]
        keys = ((0, name), (1, name.casefold()), (2, name.casefold()))
        found = next((self._names[key] for key in keys if key in self._names), [])
        uris = [uri for language, uri in found if language == entry.language] or [uri for _, uri in found]
        if len(set(uris)) > 1:
            self._warn(entry, f'"{name}" names several concepts, and the first was taken')
        if uris:
            return uris[0]
        self._warn(entry, f'"{name}" has no entry as a descriptor, so one was made')
        made = TermEntry(entry.place, entry.language, mint(name), labels=[Label(name, entry.language)])
        self.add(made)
        self.index_labels([made])
        return made.uri

    def _warn(self, entry: TermEntry, problem: str) -> None:
        self.thesaurus.warnings.append(f"{entry.place}: {problem}.")
