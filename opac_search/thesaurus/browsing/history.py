"""The history of one concept across the releases that have been live."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from msgspec import Struct
from msgspec.structs import replace

from opac_search.errors import OpacError
from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.releases.store import Release, ReleaseStore
from opac_search.thesaurus.releases.vocabulary import Vocabulary
from opac_search.thesaurus.review.changes import ChangedLabel, preferred_labels, terms_only_in

_NUMBERED = re.compile(r"v?\d+(?:[.+-]\d+)*")


class Renaming(Struct):
    """A change of the preferred label in one language."""

    language: str
    former: str
    text: str


class HistoryEntry(Struct):
    """What one release did to the concept."""

    version: str
    added: bool = False
    retired: bool = False
    successors: list[Concept] = []
    absorbed: list[Concept] = []
    renamed: list[Renaming] = []
    gained: list[ChangedLabel] = []
    lost: list[ChangedLabel] = []
    former_notations: list[str] = []
    joined: list[Concept] = []  # broader concepts and categories
    left: list[Concept] = []


def concept_history(releases: ReleaseStore, uri: str) -> list[HistoryEntry]:
    """One entry for each release that changed the concept, the latest first."""
    entries: list[HistoryEntry] = []
    for live in releases.live().values():
        seen = _releases_up_to(releases, live)
        if len(seen) > 1:
            entries += _HistoryBuilder(list(_opened(releases, seen)), uri).entries()
    return entries[::-1]


def _releases_up_to(releases: ReleaseStore, live: Release) -> list[Release]:
    """The releases that were ever live, up to the present one. Numbered versions are sorted by number."""
    seen = releases.ever_live(live.thesaurus)
    if all(_NUMBERED.fullmatch(release.version) for release in seen):
        seen.sort(key=lambda release: list(map(int, re.findall(r"\d+", release.version))))
    return seen[: seen.index(live) + 1] if live in seen else []


def _opened(releases: ReleaseStore, seen: list[Release]) -> Iterator[Vocabulary]:
    for release in seen:
        with suppress(OpacError):  # The page does without a former release whose files are lost.
            yield releases.vocabulary(release)


def _without_labels(concept: Concept, texts: set[str]) -> Concept:
    return replace(concept, labels=tuple(label for label in concept.labels if label.text not in texts))


class _HistoryBuilder:
    def __init__(self, vocabularies: list[Vocabulary], uri: str) -> None:
        self._vocabularies = vocabularies
        self._uri = uri

    def entries(self) -> Iterator[HistoryEntry]:
        states = zip(self._vocabularies, self._states(self._uri), strict=True)
        for (former, old), (later, new) in pairwise(states):
            entry = HistoryEntry(later.version)
            was_live, is_live = (bool(concept and not concept.retired) for concept in (old, new))
            entry.added, entry.retired = is_live and not was_live, was_live and not is_live
            if entry.retired:
                entry.successors = self._latest(set(later.successors(self._uri)))
            if is_live:
                replaced = set(later.predecessors(self._uri)) - set(former.predecessors(self._uri))
                entry.absorbed = self._latest(replaced)
            if old and new and was_live and is_live:
                self._compare(old, new, entry)
            if entry != HistoryEntry(later.version):
                yield entry

    def _compare(self, old: Concept, new: Concept, entry: HistoryEntry) -> None:
        former, names = preferred_labels(old), preferred_labels(new)
        entry.renamed = [
            Renaming(code, former[code], text)
            for code, text in names.items()
            if former.get(code, text) != text
        ]
        renamed = {(text, name.language) for name in entry.renamed for text in (name.former, name.text)}
        entry.gained = [term for term in terms_only_in(new, old) if (term.text, term.language) not in renamed]
        entry.lost = [term for term in terms_only_in(old, new) if (term.text, term.language) not in renamed]
        entry.former_notations = [notation for notation in old.notations if notation not in new.notations]
        before, after = ({*concept.broader, *concept.categories} for concept in (old, new))
        entry.joined, entry.left = self._latest(after - before), self._latest(before - after)

    def _states(self, uri: str) -> list[Concept | None]:
        """The concept in each release. A label that any release hides is left out of all: it may offend."""
        states = [vocabulary.concept(uri) for vocabulary in self._vocabularies]
        hidden = {label.text for c in states if c for label in c.labels if label.kind == "hidden"}
        return [_without_labels(concept, hidden) if concept else None for concept in states]

    def _latest(self, uris: set[str]) -> list[Concept]:
        return [next(filter(None, self._states(uri)[::-1]), Concept(uri)) for uri in sorted(uris)]
