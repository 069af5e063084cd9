"""The filters of a request, as clauses."""

from collections.abc import Iterable

from opac_search.engines.plan import AllOf, AnyOf, Between, Clause, Keys
from opac_search.search.request import EXCLUDING, SearchRequest
from opac_search.subjects.notations import KNOWN_SCHEMES, OTHER_SCHEME, notation_key
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph

# The field that each facet counts, which is the one that it filters by, but for subjects and notations.
FACET_FIELDS = {
    "group": "groups",
    "subject": "subjects",
    "category": "categories",
    "notation": "notation_steps",
    "year": "year",
    "language": "language",
    "type": "type",
    "author": "author_names",
    "source": "source",
}
# Elasticsearch takes 65,536 values in one clause.
_MAX_VALUES = 60_000


def facet_field(name: str, request: SearchRequest) -> str:
    return "all_groups" if name == "group" and request.suggested else FACET_FIELDS[name]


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
    covered = tuple({subject: None for uri in uris for subject in graph.below(canonical_uri(uri))})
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
