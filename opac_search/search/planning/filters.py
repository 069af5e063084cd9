"""Turns the filters of a request into clauses."""

from collections.abc import Iterable

from opac_search.engines.plan import AllOf, AnyOf, Between, Clause, Keys
from opac_search.index.facets import EXCLUDING, FACETS
from opac_search.index.fields import ALL_GROUPS
from opac_search.search.request import SearchRequest
from opac_search.subjects.notations import KNOWN_SCHEMES, OTHER_SCHEME, notation_key
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph

# Elasticsearch takes 65,536 values in one clause.
_MAX_VALUES = 60_000


def facet_field(name: str, request: SearchRequest) -> str:
    """The index field that a facet counts in this request."""
    return ALL_GROUPS if name == "group" and request.suggested else FACETS[name].field


def filter_clauses(request: SearchRequest, graph: ConceptGraph) -> dict[str, Clause]:
    clauses = {name: _any_value(name, values, request, graph) for name, values in request.filters.items()}
    for name, values in request.excluded.items():
        clauses[EXCLUDING + name] = AllOf(excluded=(_any_value(name, values, request, graph),))
    if request.year_from is not None or request.year_to is not None:
        clauses["year"] = Between("year", request.year_from, request.year_to)
    return clauses


def _any_value(name: str, values: tuple[str, ...], request: SearchRequest, graph: ConceptGraph) -> Clause:
    if name == "subject":
        return subject_clause(values, graph)
    if name == "notation":
        return notation_clause(values)
    if name == "category":
        values = tuple(map(canonical_uri, values))
    return Keys(facet_field(name, request), values)


def subject_clause(uris: Iterable[str], graph: ConceptGraph) -> Clause:
    """Finds the records on these concepts, their equivalents or narrower ones."""
    below: list[str] = []
    for uri in uris:
        below += graph.below(canonical_uri(uri))
    covered = tuple(dict.fromkeys(below))
    starts = range(0, len(covered), _MAX_VALUES)
    return AnyOf(tuple(Keys("concepts", covered[start : start + _MAX_VALUES]) for start in starts))


def notation_clause(values: Iterable[str]) -> Clause:
    keys = []
    for value in values:
        scheme, _, notation = value.partition(":")
        if notation:
            keys.append(notation_key(scheme.lower(), notation))
        else:
            keys += [notation_key(scheme, value) for scheme in (*KNOWN_SCHEMES, OTHER_SCHEME)]
    return Keys("notations", tuple(keys))
