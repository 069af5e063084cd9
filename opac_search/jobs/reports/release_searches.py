"""Finds the searches whose hit counts a change of release would move most."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec import Struct

from opac_search.engines.base import Engine, EngineQuery
from opac_search.errors import ParameterError
from opac_search.search.planning.planner import plan_query
from opac_search.search.request import SearchRequest
from opac_search.text.words import LANGUAGES
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.review.changes import ConceptChanges, NamedConcept

MAX_SEARCHES = 150


class ChangedSearch(Struct):
    """A label used as a query, with its hit counts under the old and the new release."""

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
    sides = [(lexicon, ConceptGraph(lexicon)) for lexicon in (old, new)]
    candidates = _candidates(changes, sides, language)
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


def _candidates(
    changes: ConceptChanges, sides: list[tuple[Lexicon, ConceptGraph]], language: str
) -> dict[tuple[str, str], str]:
    """The labels to try, in order: each concept's first label, most records first, then the rest."""
    labels: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for uri, text, code in _labels_of_changes(changes, language):
        if code in (*LANGUAGES, "") and (text, code) not in labels[uri]:
            labels[uri].append((text, code))
    old_lexicon, _ = sides[0]
    usage = old_lexicon.subject_usage
    records = {}
    for uri in labels:
        records[uri] = max(usage.records(graph.same(uri)) for _, graph in sides)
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
