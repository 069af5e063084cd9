"""Finds the labels and notations that start with some letters, preferring much used subjects."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property

from opac_search.records.subject_usage import SubjectUsage
from opac_search.storage.database import AFTER_EVERY_LETTER
from opac_search.text.words import exact_key
from opac_search.thesaurus.browsing.names import Name, names_starting_with
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon

_POPULAR_SUBJECTS = 2000
_EXACT_MATCHES = 4
_SPARE = 2  # several names may lead to one concept


class NameFinder:
    """Finds names by prefix. Those of the most used subjects are kept in memory, for short prefixes."""

    def __init__(self, lexicon: Lexicon, graph: ConceptGraph, subject_usage: SubjectUsage) -> None:
        self._lexicon = lexicon
        self._graph = graph
        self._subject_usage = subject_usage

    def starting_with(self, text: str, concepts: int) -> list[Name]:
        """The names that start with the text: enough for that many concepts, where there are so many."""
        key = exact_key(text)
        keys, popular = self._popular
        names = popular[bisect_left(keys, key) : bisect_left(keys, key + AFTER_EVERY_LETTER)]
        if len({self._graph.representative(name.uri) for name in names}) >= concepts:
            shortest = _EXACT_MATCHES
        else:
            shortest = _SPARE * concepts
            for uri in self._subject_usage.starting_with(text, _SPARE * concepts):
                names += [name for name in self._names_of(uri) if exact_key(name.text).startswith(key)]
        for vocabulary in self._lexicon.vocabularies.values():
            names += names_starting_with(vocabulary, text, shortest)
        return names

    @cached_property
    def _popular(self) -> tuple[list[str], list[Name]]:
        """Sorted keys, and their names."""
        uris: list[str] = []
        for uri in self._subject_usage.most_used(_POPULAR_SUBJECTS):
            uris += (*self._graph.same(uri), *self._lexicon.successors(uri))
        keyed = []
        for uri in dict.fromkeys(uris):
            keyed += [(exact_key(name.text), name) for name in self._names_of(uri)]
        keyed.sort(key=lambda entry: entry[0])
        return [key for key, _ in keyed], [name for _, name in keyed]

    def _names_of(self, uri: str) -> Iterator[Name]:
        concept = self._lexicon.concept(uri)
        for label in concept.labels:
            yield Name(uri, label.text, label.language, label.kind, concept.is_category, concept.retired)
        for notation in concept.notations:
            yield Name(uri, notation, "", "notation", concept.is_category, concept.retired)
