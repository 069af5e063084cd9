"""The scan operation: an index's terms in alphabetical order, each with its number of records."""

import threading
from bisect import bisect_left
from string import ascii_lowercase
from typing import NamedTuple
from weakref import WeakKeyDictionary

from cql.parser import CQLSearchClause
from lxml import etree

from opac_search.engines.base import EngineQuery, FacetRequest
from opac_search.engines.plan import EVERYTHING, Between, Clause, Keys
from opac_search.index.documents import ASSIGNED
from opac_search.records.exports.description import add, add_text
from opac_search.search.searcher import Searcher
from opac_search.text.words import LANGUAGES, exact_key
from opac_search.web.api.sru.conditions import exact_clause
from opac_search.web.api.sru.cql_syntax import MASK, SearchClause, parse_cql, prefixes_in, read_clause
from opac_search.web.api.sru.diagnostics import Diagnostic, SruError
from opac_search.web.api.sru.protocol import SruRequest

DEFAULT_TERMS = 20
MAX_TERMS = 100
# Elasticsearch counts at most 65,536 values in one request.
MAX_LISTED_VALUES = 60_000

_FIELDS = {"author": "author_names", "subject": "subjects"}  # where they differ from the index's key
_LONGEST_NAME_PREFIX = 3


class _Term(NamedTuple):
    key: str  # by which terms are sorted
    text: str
    values: tuple[str, ...]  # of the field; they differ only in case and punctuation


# By index and prefix; None if there are too many. The lists go with their generation of the catalogue.
_term_lists: WeakKeyDictionary[Searcher, dict[tuple[str, str], list[_Term] | None]] = WeakKeyDictionary()
_listing = threading.Lock()


def add_terms(response: etree._Element, sru: SruRequest, searcher: Searcher) -> None:
    clause = _scan_clause(sru.required("scanClause"))
    wanted = sru.number("maximumTerms", default=DEFAULT_TERMS, lowest=1)
    if wanted > MAX_TERMS:
        raise SruError(Diagnostic.TOO_MANY_TERMS, MAX_TERMS)
    position = sru.number("responsePosition", default=1, lowest=-(10**18))
    if sru.version != "2.0" and not 0 <= position <= wanted + 1:
        raise SruError(Diagnostic.RESPONSE_POSITION, position)

    index, start = clause.index.key, clause.text().replace(MASK, "")
    terms, is_whole = _terms_around(clause, start, searcher)
    key = _sort_key(index, start)
    nearest = bisect_left(terms, key, key=lambda term: term.key)
    is_absent = nearest == len(terms) or terms[nearest].key != key
    # The terms after a start term that is not in the list begin with the nearest one.
    first = nearest - position + (0 if position < 1 and is_absent else 1)
    page = terms[max(first, 0) : max(first + wanted, 0)]
    if not page:
        return

    counts = searcher.engine.count([_search_for(index, term, searcher) for term in page])
    listed = add(response, "terms")
    for term, count in zip(page, counts, strict=True):
        element = add(listed, "term")
        add_text(element, "value", term.text)
        add_text(element, "numberOfRecords", count)
        add_text(element, "whereInList", _where_in_list(term, terms) if is_whole else None)


def _scan_clause(text: str) -> SearchClause:
    node = parse_cql(text)
    if not isinstance(node, CQLSearchClause) or node.sortSpecs:
        raise SruError(Diagnostic.SYNTAX, "a scan clause is one index, relation and term")
    clause = read_clause(node, prefixes_in(node, {}))
    if not clause.index.can_scan:
        raise SruError(Diagnostic.INDEX, node.index or "cql.serverChoice")
    if clause.relation not in ("=", "=="):
        raise SruError(Diagnostic.RELATION, clause.relation)
    return clause


def _terms_around(clause: SearchClause, start: str, searcher: Searcher) -> tuple[list[_Term], bool]:
    """The terms, and whether they are all. Of very many names, only those near the start term are listed."""
    index = clause.index.key
    longest = _LONGEST_NAME_PREFIX if index == "author" else 0
    for length in range(longest + 1):
        prefix = (start or "a")[:length].lower()
        terms = _cached_terms(index, prefix, searcher)
        if terms is not None:
            return (_with_neighbours(terms, index, prefix, searcher), False) if prefix else (terms, True)
    raise SruError(Diagnostic.INDEX, f"{clause.index.names.split()[0]} has too many terms to scan")


def _with_neighbours(terms: list[_Term], index: str, prefix: str, searcher: Searcher) -> list[_Term]:
    """Adds the terms of the letters before and after, so that a client can page on from Az to Ba."""
    before, found, after = ascii_lowercase.partition(prefix[-1])
    for letters in (before[::-1], after) if found else ():
        for letter in letters:
            more = _cached_terms(index, prefix[:-1] + letter, searcher)
            if more != []:
                terms = sorted([*terms, *(more or ())])
                break
    return terms


def _cached_terms(index: str, prefix: str, searcher: Searcher) -> list[_Term] | None:
    with _listing:
        lists = _term_lists.setdefault(searcher, {})
        if (index, prefix) in lists:
            return lists[index, prefix]
        terms = _list_terms(index, prefix, searcher)
        if terms != []:  # Clients can name any number of prefixes that have no term.
            lists[index, prefix] = terms
        return terms


def _list_terms(index: str, prefix: str, searcher: Searcher) -> list[_Term] | None:
    prefixes = (prefix, prefix.capitalize(), prefix.upper()) if prefix else ()
    field = _FIELDS.get(index, index)
    facet = FacetRequest(
        field, MAX_LISTED_VALUES + 1, prefixes=(ASSIGNED,) if index == "subject" else prefixes
    )
    counts = searcher.engine.search(EngineQuery(EVERYTHING, counts={index: facet}, limit=0)).counts[index]
    if len(counts) > MAX_LISTED_VALUES:
        return None
    by_key: dict[str, _Term] = {}
    for value, _ in counts:
        texts = _subject_labels(value.removeprefix(ASSIGNED), searcher) if index == "subject" else [value]
        for text in texts:
            if key := _sort_key(index, text):
                term = by_key.get(key, _Term(key, text, ()))
                by_key[key] = term._replace(values=(*term.values, value))
    return sorted(by_key.values())


def _subject_labels(subject: str, searcher: Searcher) -> list[str]:
    """The preferred label in each language. A URI that no thesaurus or record names has none."""
    concept = searcher.lexicon.concept(subject)
    return list(dict.fromkeys(map(concept.label, LANGUAGES))) if concept.labels else []


def _sort_key(index: str, text: str) -> str:
    return text.zfill(4) if index == "year" else exact_key(text)


def _search_for(index: str, term: _Term, searcher: Searcher) -> Clause:
    """What `index == term` finds."""
    if index == "year":
        return Between("year", int(term.text), int(term.text))
    if index in ("subject", "locations"):
        return exact_clause(index, term.text, searcher)
    return Keys(_FIELDS.get(index, index), term.values)


def _where_in_list(term: _Term, terms: list[_Term]) -> str:
    if len(terms) == 1:
        return "only"
    return "first" if term is terms[0] else "last" if term is terms[-1] else "inner"
