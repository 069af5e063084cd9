"""Autocomplete: the concepts whose names start with the last words of a query."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from opac_search.search.completion.names import NameFinder
from opac_search.search.completion.queries import joined, query_for, unfinished_ends
from opac_search.search.presenting.facet_labels import DEFAULT_LANGUAGE
from opac_search.search.request import MAX_QUERY_LENGTH
from opac_search.text.uris import KEYWORD
from opac_search.text.words import exact_key, loose_key
from opac_search.thesaurus.browsing.names import Name
from opac_search.thesaurus.labels import lookup_forms
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.model import Label

DEFAULT_COMPLETIONS = 8
MAX_COMPLETIONS = 20

# These are added to the logarithm of a concept's number of records.
_WHOLE_NAME = 3.0
_READERS_LANGUAGE = 1.0
_BY_KIND = {"preferred": 2.0, "notation": 2.0, "alternative": 0.0, "hidden": -1.0}
_HAS_RECORDS = 3.0


class Completion(Struct, frozen=True):
    """One entry of the autocomplete list."""

    text: str  # the name that matched, or the preferred label in place of a hidden one
    label: str  # the concept's preferred label, in the reader's language if it has one
    uri: str
    language: str  # of `text`; empty where it is unknown
    kind: Literal["preferred", "alternative", "notation", "keyword"]
    records: int  # how often the records carry the concept or an equivalent, without what is below it
    query: str  # the whole query, completed


class Completions(Struct):
    """The autocomplete list, best first."""

    completions: list[Completion]


class Completer:
    """Completes queries. It caches what it reads, so each generation of the store gets a new one."""

    def __init__(self, lexicon: Lexicon, graph: ConceptGraph) -> None:
        self._lexicon = lexicon
        self._graph = graph
        self._finder = NameFinder(lexicon, graph, lexicon.subject_usage)
        self._records = lru_cache(50_000)(lambda uri: lexicon.subject_usage.records(graph.same(uri)))
        self._completion = lru_cache(20_000)(self._build_completion)
        self._best = lru_cache(2_000)(self._find_best)

    def complete(self, query: str, language: str | None, limit: int) -> Completions:
        """The longest end of the query that starts any name is completed."""
        for head, end in unfinished_ends(query):
            found = []
            for completion in self._best(end, language, limit):
                whole = joined(head, completion.query)
                if whole and len(whole) <= MAX_QUERY_LENGTH:
                    found.append(replace(completion, query=whole))
            if found:
                return Completions(found)
        return Completions([])

    def _find_best(self, text: str, language: str | None, limit: int) -> list[Completion]:
        names = self._ranked(self._finder.starting_with(text, limit), exact_key(text), language)
        return list(islice(self._distinct(names, language), limit))

    def _ranked(self, names: list[Name], key: str, language: str | None) -> list[Name]:
        def rank(name: Name) -> tuple[float, int, str]:
            records = self._records(self._graph.representative(name.uri))
            score = math.log1p(records) + _HAS_RECORDS * bool(records) + _BY_KIND[name.kind]
            score += _READERS_LANGUAGE * (name.language == language)
            score += _WHOLE_NAME * (exact_key(name.text) == key)
            return -score, len(name.text), name.text

        # A category's label mostly repeats that of a descriptor.
        return sorted((name for name in names if name.kind == "notation" or not name.is_category), key=rank)

    def _distinct(self, names: list[Name], language: str | None) -> Iterator[Completion]:
        """The completions for the names, with each concept once and each query once."""
        uris, queries = set(), set()
        for name in names:
            if self._graph.representative(name.uri) in uris:
                continue
            completion = self._completion(name, language)
            if completion and exact_key(completion.query) not in queries:
                uris.add(completion.uri)
                queries.add(exact_key(completion.query))
                yield completion

    def _build_completion(self, name: Name, language: str | None) -> Completion | None:
        concept = self._lexicon.concept(self._graph.representative(name.uri))
        if concept.retired or self._is_blocked(Label(name.text, name.language)) or self._repeats_label(name):
            return None
        preferred = concept.label(language or DEFAULT_LANGUAGE)
        label = next((label for label in concept.labels if label.text == preferred), Label(preferred, ""))
        shown = label if name.kind == "hidden" else Label(name.text, name.language)
        if self._is_blocked(shown):
            return None
        if self._is_blocked(label):
            label = shown
        texts = [label.text] if name.kind == "notation" else [shown.text, label.text]
        if not (query := query_for(concept.uri, texts, self._lexicon, self._graph, language)):
            return None
        records = self._records(concept.uri)
        return Completion(shown.text, label.text, concept.uri, shown.language, _kind(name), records, query)

    def _is_blocked(self, label: Label) -> bool:
        return any(map(self._lexicon.local.blocks, lookup_forms(label)))

    def _repeats_label(self, name: Name) -> bool:
        """Whether the name is a free keyword that is also a concept's label, even a hidden one."""
        if not name.uri.startswith(KEYWORD):
            return False
        entries = self._lexicon.entries([loose_key(name.text)])
        return any(exact_key(entry.form.text) == exact_key(name.text) for entry in entries)


def _kind(name: Name) -> Literal["preferred", "alternative", "notation", "keyword"]:
    if name.uri.startswith(KEYWORD):
        return "keyword"
    if name.kind == "hidden":
        return "preferred"
    return "alternative" if name.retired and name.kind == "preferred" else name.kind
