"""Translates a plan into the query language of Elasticsearch."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from opac_search.engines.base import FieldText
from opac_search.engines.elasticsearch.statistics import AnalyzedText
from opac_search.engines.plan import (
    AllOf,
    AnyOf,
    Between,
    Clause,
    Keys,
    Named,
    Prefix,
    Records,
    Scaled,
    Text,
    walk,
)
from opac_search.engines.rules import bounds, key_terms
from opac_search.index.analysis import encodable, prefix_of
from opac_search.index.fields import SORT_TITLE, TEXT_FIELDS, WORD_FIELDS

Query = dict[str, Any]

# Each ends with the record number.
SORTS: dict[str, list[Any]] = {
    "relevance": ["_score", "number"],
    "newest": [{"year": "desc"}, "number"],
    "oldest": [{"year": "asc"}, "number"],
    "title": [SORT_TITLE, "number"],
    "number": ["number"],
    "added": [{"number": "desc"}],
}
_NOTHING: Query = {"match_none": {}}


def texts_in(clauses: Iterable[Clause]) -> Iterator[FieldText]:
    for clause in clauses:
        for inner in walk(clause):
            if isinstance(inner, Text | Prefix):
                yield field_text(inner.field, inner.text)


def without_ranking(clause: Clause) -> Clause:
    """A smaller clause with the same matches, for a request that needs no scores."""
    match clause:
        case AnyOf():
            return AnyOf(tuple(map(without_ranking, clause.clauses)))
        case AllOf():
            return AllOf(tuple(map(without_ranking, clause.required)), excluded=clause.excluded)
        case Scaled() | Named():
            return without_ranking(clause.clause)
    return clause


def translate(clause: Clause, analyzed: Mapping[FieldText, AnalyzedText]) -> Query:
    def each(clauses: Iterable[Clause]) -> list[Query]:
        """Translates the clauses, and drops those that cannot match: about half of a usual plan."""
        return [query for inner in clauses if (query := translate(inner, analyzed)) is not _NOTHING]

    match clause:
        case Text():
            return _text(clause, analyzed)
        case AnyOf():
            return _any_of(each(clause.clauses), clause.others)
        case AllOf():
            required = each(clause.required)
            if len(required) < len(clause.required):
                return _NOTHING
            return _all_of(required, each(clause.optional), each(clause.excluded))
        case Keys():
            return _keys(clause)
        case Prefix():
            return _prefix(clause, analyzed)
        case Between():
            low, high = bounds(clause)
            return _constant({"range": {clause.field: {"gte": low, "lte": high}}}, clause.weight)
        case Records():
            return _constant({"terms": {"number": clause.numbers}}, 0)
        case Scaled():
            inner = translate(clause.clause, analyzed)
            return inner if inner is _NOTHING else {"bool": {"must": inner, "boost": clause.factor}}
        case Named():
            inner = translate(clause.clause, analyzed)
            named = {"constant_score": {"filter": inner, "boost": clause.weight, "_name": clause.name}}
            return inner if inner is _NOTHING else named


def field_text(field: str, text: str) -> FieldText:
    """Every analyzer folds case, so "Lohn" and "lohn" share their statistics."""
    return field, text.lower() if text.isascii() else unicodedata.normalize("NFC", encodable(text))


def _text(clause: Text, analyzed: Mapping[FieldText, AnalyzedText]) -> Query:
    field, text = field_text(clause.field, clause.text)
    terms, ceiling, frequency = analyzed[field, text]
    if not frequency:
        return _NOTHING
    boost = clause.weight / ceiling
    if len(terms) == 1:
        return {"term": {field: {"value": terms[0], "boost": boost}}}
    if field in WORD_FIELDS:
        return {"bool": {"must": [{"term": {field: term}} for term in terms], "boost": boost}}
    # The planner has named the synonyms itself, so the field's search analyzer must not add them again.
    return {"match_phrase": {field: {"query": text, "analyzer": TEXT_FIELDS[field], "boost": boost}}}


def _keys(clause: Keys) -> Query:
    if not (terms := key_terms(clause)):
        return _NOTHING
    condition: Query = {"terms": {clause.field: terms}} if terms[1:] else {"term": {clause.field: terms[0]}}
    return _constant(condition, clause.weight)


def _any_of(queries: list[Query], others: float) -> Query:
    if len(queries) < 2:
        return queries[0] if queries else _NOTHING
    if others == 1:
        return {"bool": {"should": queries}}
    return {"dis_max": {"queries": queries, "tie_breaker": others}}


def _all_of(required: list[Query], optional: list[Query], excluded: list[Query]) -> Query:
    required = required or [_constant({"match_all": {}}, 0)]
    if len(required) == 1 and not optional and not excluded:
        return required[0]
    parts = {"must": required, "should": optional, "must_not": excluded}
    return {"bool": {name: queries for name, queries in parts.items() if queries}}


def _prefix(clause: Prefix, analyzed: Mapping[FieldText, AnalyzedText]) -> Query:
    field, text = field_text(clause.field, clause.text)
    terms, _, frequency = analyzed[field, text]
    prefix = prefix_of(TEXT_FIELDS[field], text)
    if not terms or not prefix:
        return _NOTHING
    *words, stem = terms  # the stem can be shorter than the prefix
    last: Query = {"prefix": {field: prefix}}
    # Each clause counts against the node's limit, so the stem is sent only if it finds more.
    if frequency and not stem.startswith(prefix):
        last = {"bool": {"should": [last, {"term": {field: stem}}]}}
    return _constant({"bool": {"filter": [*({"term": {field: w}} for w in words), last]}}, clause.weight)


def _constant(condition: Query, score: float) -> Query:
    return {"constant_score": {"filter": condition, "boost": score}}
