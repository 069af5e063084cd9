"""Finds the searches whose hit counts a change of release or mappings would move most."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from msgspec import Struct

from opac_search.engines.base import Engine, EngineQuery
from opac_search.errors import ParameterError
from opac_search.search.planning.planner import plan_query
from opac_search.search.request import SearchRequest
from opac_search.text.words import LANGUAGES
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import EQUIVALENT, Lexicon
from opac_search.thesaurus.review.changes import ConceptChanges, NamedConcept

MAX_SEARCHES = 150

_Sides = list[tuple[Lexicon, ConceptGraph]]  # before and after
_Estimate = Callable[[str, _Sides], int]  # how many records are at stake for a concept


class ChangedSearch(Struct):
    """A label used as a query, with its hit counts before and after the change."""

    query: str
    language: str
    uri: str  # the concept that it is a label of
    before: int
    after: int


class ChangedSearches(Struct):
    """The searches whose hit counts change, and how many of the candidates were tried."""

    changed: list[ChangedSearch]  # the greatest change first
    tried: int
    candidates: int
    problem: str | None = None  # why the engine could not count


def changed_searches(
    engine: Engine, changes: ConceptChanges, old: Lexicon, new: Lexicon, language: str
) -> ChangedSearches:
    return _compare(engine, _labels_of_changes(changes, language), old, new, language, _records_of)


def searches_for_concepts(engine: Engine, uris: Iterable[str], old: Lexicon, new: Lexicon) -> ChangedSearches:
    """Tries the preferred labels of the concepts whose mappings change."""
    labels = []
    for uri in uris:
        preferred = (label for label in new.concept(uri).labels if label.kind == "preferred")
        labels += [(uri, label.text, label.language) for label in preferred]
    return _compare(engine, labels, old, new, LANGUAGES[0], _records_gained_or_lost)


def _compare(
    engine: Engine,
    labels: Iterable[tuple[str, str, str]],
    old: Lexicon,
    new: Lexicon,
    language: str,
    records_of: _Estimate,
) -> ChangedSearches:
    sides = [(lexicon, ConceptGraph(lexicon)) for lexicon in (old, new)]
    candidates = _candidates(labels, lambda uri: records_of(uri, sides))
    changed = []
    for (query, code), uri in list(candidates.items())[:MAX_SEARCHES]:
        request = SearchRequest(query, lang=code or language)
        try:
            plans = [plan_query(request, *side).query for side in sides]
        except ParameterError:  # The label is too long for a query.
            continue
        if plans[0] != plans[1]:
            before, after = (engine.search(EngineQuery(plan, limit=0)).total for plan in plans)
            if before != after:
                changed.append(ChangedSearch(query, code, uri, before, after))
    changed.sort(key=lambda search: (-abs(search.after - search.before), search.query))
    return ChangedSearches(changed, min(len(candidates), MAX_SEARCHES), len(candidates))


def _records_of(uri: str, sides: _Sides) -> int:
    return max(lexicon.subject_usage.records(graph.same(uri)) for lexicon, graph in sides)


def _records_gained_or_lost(uri: str, sides: _Sides) -> int:
    old, new = (set(lexicon.mapped(uri, (*EQUIVALENT, "narrow"))) for lexicon, _ in sides)
    lexicon, _ = sides[0]
    return lexicon.subject_usage.records(list(old ^ new))


def _candidates(
    named: Iterable[tuple[str, str, str]], records_of: Callable[[str], int]
) -> dict[tuple[str, str], str]:
    """The labels to try, in order: each concept's first label, most records first, then the rest."""
    labels: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for uri, text, code in named:
        if code in (*LANGUAGES, "") and (text, code) not in labels[uri]:
            labels[uri].append((text, code))
    records = {uri: records_of(uri) for uri in labels}
    ranked = sorted(
        (not records[uri], turn, -records[uri], uri, label)
        for uri in labels
        for turn, label in enumerate(labels[uri])
    )
    candidates: dict[tuple[str, str], str] = {}
    for *_, uri, label in ranked:
        candidates.setdefault(label, uri)
    return candidates


def _labels_of_changes(changes: ConceptChanges, language: str) -> Iterator[tuple[str, str, str]]:
    concepts: list[NamedConcept] = [*changes.added, *changes.retired, *changes.merged]
    concepts += [parent for moved in changes.moved for parent in (*moved.left, *moved.joined)]
    for concept in concepts:
        yield from _names(concept, language)
    for renamed in changes.relabelled:
        both = renamed.labels.items() ^ renamed.former.items()
        yield from ((renamed.uri, text, code) for code, text in sorted(both))
    for entry in (*changes.labels_moved, *changes.labels_removed, *changes.labels_added):
        yield from ((entry.uri, term.text, term.language) for term in entry.terms if term.kind != "hidden")
        yield from _names(entry, language)


def _names(concept: NamedConcept, language: str) -> Iterator[tuple[str, str, str]]:
    for code in sorted(concept.labels, key=lambda code: code != language):
        yield concept.uri, concept.labels[code], code
