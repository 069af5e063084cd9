"""Follows hierarchies and mappings, down to the subjects that a concept covers and up from a subject.

A search looks down from a concept, so it follows a new release at once. The facets need the inverse at
index time. Both follow hierarchies any distance, and mappings one step, never chained.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import chain

from opac_search.text.words import LANGUAGES
from opac_search.thesaurus.lookup.lexicon import EQUIVALENT, Lexicon
from opac_search.thesaurus.model import Concept, Label, MappingKind


class ConceptGraph:
    """Cached walks through a lexicon's concepts: `same`, `below`, `above` and `representative`."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self.same = lru_cache(5_000)(self._same)
        self.below = lru_cache(2_000)(self._below)
        self.representative = lru_cache(100_000)(self._representative)
        self._up = lru_cache(100_000)(self._just_above)
        self._covering = lru_cache(100_000)(self._mapped_above)

    def _same(self, uri: str) -> tuple[str, ...]:
        """The concept, its equivalents, and the retired concepts that these replace."""
        own = self._with_predecessors([uri])
        return tuple(self._with_predecessors([*own, *self._mapped(own, EQUIVALENT)]))

    def _below(self, uri: str) -> tuple[str, ...]:
        """The subjects that the concept covers, nearest first, itself included."""
        own = self._walk([uri], self._down)
        mapped = self._walk(self._mapped(own, (*EQUIVALENT, "narrow")), self._down)
        return tuple(dict.fromkeys([*self.same(uri), *own, *mapped]))

    def above(self, uri: str) -> list[str]:
        """The concepts that cover a subject, categories and itself included."""
        own = self._walk([uri], self._up)
        mapped = self._walk(chain.from_iterable(map(self._covering, own)), self._up)
        return list(dict.fromkeys([*own, *mapped]))

    def _representative(self, uri: str) -> str:
        """The one concept that stands for a subject and its matches: the best labelled.

        A close match counts only if it has the same name, so a librarian's heading is never reworded loosely.
        """
        successors = self._lexicon.successors(uri)
        current = successors[0] if len(successors) == 1 else uri
        if not self._lexicon.mapped(current, EQUIVALENT):
            return current
        exact, close = (self._both_ways(current, kind) for kind in EQUIVALENT)
        namesakes = [other for other in close if self._names(other) & self._names(current)]
        return min([current, *exact, *namesakes], key=self._preference(current))

    def _both_ways(self, uri: str, kind: MappingKind) -> set[str]:
        return set(self._lexicon.mapped(uri, [kind])) & set(self._lexicon.mapped(uri, [kind], incoming=True))

    def _names(self, uri: str) -> set[Label]:
        return {label for label in self._lexicon.concept(uri).labels if label.kind == "preferred"}

    def _preference(self, own: str) -> Callable[[str], tuple[int, int, bool, str]]:
        order = list(self._lexicon.vocabularies.values())

        def preference(uri: str) -> tuple[int, int, bool, str]:
            located = self._lexicon.locate(uri)
            if not located or located[1].retired or located[1].is_category:
                return 0, 0, uri != own, uri
            vocabulary, concept = located
            return -1 - _has_all_languages(concept), order.index(vocabulary), uri != own, uri

        return preference

    def _down(self, uri: str) -> Iterable[str]:
        if not (located := self._lexicon.locate(uri)):
            return ()
        return (*located[1].narrower, *located[1].members, *self._lexicon.predecessors(uri))

    def _mapped_above(self, uri: str) -> tuple[str, ...]:
        return tuple(self._mapped([uri], (*EQUIVALENT, "broad"), incoming=True))

    def _just_above(self, uri: str) -> tuple[str, ...]:
        located = self._lexicon.locate(uri)
        above = (*located[1].broader, *located[1].categories) if located else ()
        return (*above, *self._lexicon.successors(uri))

    def _mapped(
        self, uris: Iterable[str], kinds: tuple[MappingKind, ...], incoming: bool = False
    ) -> Iterator[str]:
        for uri in uris:
            yield from self._lexicon.mapped(uri, kinds, incoming)

    def _with_predecessors(self, uris: list[str]) -> list[str]:
        return self._walk(uris, self._lexicon.predecessors)

    @staticmethod
    def _walk(start: Iterable[str], step: Callable[[str], Iterable[str]]) -> list[str]:
        found = list(dict.fromkeys(start))
        seen = set(found)
        for uri in found:
            for neighbour in step(uri):
                if neighbour not in seen:
                    seen.add(neighbour)
                    found.append(neighbour)
        return found


def _has_all_languages(concept: Concept) -> bool:
    return set(LANGUAGES) <= {label.language for label in concept.labels}
