"""Translates a plan into tantivy's query objects."""

from collections.abc import Iterable
from functools import lru_cache

from tantivy import FieldType, Occur, Query, Schema, Searcher

from opac_search.engines.embedded.schema import ALL_DOCUMENTS
from opac_search.engines.plan import AllOf, AnyOf, Between, Clause, Keys, Named, Prefix, Records, Scaled, Text
from opac_search.engines.rules import bm25_ceiling, bounds, key_terms
from opac_search.index.analysis import prefix_of, terms_of
from opac_search.index.fields import TEXT_FIELDS, WORD_FIELDS

_EVERYTHING = Query.const_score_query(Query.all_query(), 0.0)
_CACHED_TEXTS, _CACHED_KEYS, _CACHED_WORDS = 12_000, 2_000, 256
_MOST_CACHED_VALUES = 150  # in one clause
# Looking terms up one by one is quicker than the automaton of a query for a set, but takes more memory.
_FEW_TERMS = 1000


def filtered(query: Query, filters: Iterable[Query]) -> Query:
    conditions = [(Occur.Must, Query.const_score_query(condition, 0.0)) for condition in filters]
    return Query.boolean_query([(Occur.Must, query), *conditions]) if conditions else query


class PlanTranslator:
    """Builds tantivy queries. Its private methods return None for a clause that cannot match."""

    def __init__(self, searcher: Searcher, schema: Schema, fields: frozenset[str]) -> None:
        self.schema = schema
        self.fields = fields
        self._searcher = searcher
        self._records = searcher.doc_freq(ALL_DOCUMENTS, True)
        self._text = lru_cache(_CACHED_TEXTS)(self._text_query)
        # The queries of one search for the best matches share the clause of each word.
        self._shared = lru_cache(_CACHED_WORDS)(self._query)
        self._frequencies = lru_cache(_CACHED_TEXTS)(self._term_frequencies)
        self._few_keys = lru_cache(_CACHED_KEYS)(self._few_keys_query)

    def translate(self, clause: Clause) -> Query:
        return self._query(clause) or Query.empty_query()

    def _query(self, clause: Clause) -> Query | None:
        match clause:
            case Text():
                return self._text(clause)
            case Keys():
                return self._keys(clause) if clause.field in self.fields else None
            case AnyOf():
                return self._any_of(clause)
            case AllOf():
                return self._all_of(clause)
            case Prefix() | Between() if clause.field not in self.fields:
                return None
            case Prefix():
                return self._prefix(clause)
            case Between():
                return self._between(clause)
            case Records():
                return self._records_query(clause)
            case Scaled():
                inner = self._shared(clause.clause)
                return Query.boost_query(inner, clause.factor) if inner else None
            case Named():
                inner = self._shared(clause.clause)
                return Query.const_score_query(inner, clause.weight) if inner else None

    def _possible(self, clauses: Iterable[Clause]) -> list[Query]:
        return list(filter(None, map(self._query, clauses)))

    def frequency(self, field: str, text: str) -> int:
        return min(self._frequencies(field, text), default=0)

    def _term_frequencies(self, field: str, text: str) -> tuple[int, ...]:
        """The number of records with each of the text's terms. Empty if any of them is in no record."""
        frequencies = []
        for term in terms_of(TEXT_FIELDS[field], text) if field in self.fields else ():
            if not (frequency := self._searcher.doc_freq(field, term)):
                return ()
            frequencies.append(frequency)
        return tuple(frequencies)

    def _text_query(self, clause: Text) -> Query | None:
        field = clause.field
        if not (frequencies := self._frequencies(field, clause.text)):
            return None
        terms = terms_of(TEXT_FIELDS[field], clause.text)
        if len(terms) == 1 or field in WORD_FIELDS:
            query = _all([Query.term_query(self.schema, field, term, "freq") for term in terms])
        else:
            query = Query.phrase_query(self.schema, field, list(terms))
        return Query.boost_query(query, clause.weight / bm25_ceiling(self._records, frequencies))

    def _keys(self, clause: Keys) -> Query | None:
        # Single keys would crowd the lists of word forms out of the cache.
        if 1 < len(clause.values) <= _MOST_CACHED_VALUES:
            return self._few_keys(clause)
        return self._few_keys_query(clause) if len(clause.values) <= _FEW_TERMS else self._key_set(clause)

    def _few_keys_query(self, clause: Keys) -> Query | None:
        field, frequency = clause.field, self._searcher.doc_freq
        terms = [
            Query.term_query(self.schema, field, key, "basic")
            for key in key_terms(clause)
            if frequency(field, key)
        ]
        return Query.const_score_query(_any(terms), clause.weight) if terms else None

    def _any_of(self, clause: AnyOf) -> Query | None:
        queries = self._possible(clause.clauses)
        if len(queries) < 2:
            return queries[0] if queries else None
        return Query.disjunction_max_query(queries, float(clause.others))

    def _all_of(self, clause: AllOf) -> Query | None:
        required = self._possible(clause.required)
        if len(required) < len(clause.required):
            return None
        parts = [(Occur.Must, query) for query in required or [_EVERYTHING]]
        parts += [(Occur.Should, query) for query in self._possible(clause.optional)]
        parts += [(Occur.MustNot, query) for query in self._possible(clause.excluded)]
        return Query.boolean_query(parts) if len(parts) > 1 else parts[0][1]

    def _key_set(self, clause: Keys) -> Query:
        return Query.const_score_query(
            Query.term_set_query(self.schema, clause.field, key_terms(clause)), clause.weight
        )

    def _prefix(self, clause: Prefix) -> Query | None:
        field = clause.field
        if not (prefix := prefix_of(TEXT_FIELDS[field], clause.text)):
            return None
        # A stem can be shorter than the prefix, and "Löhne*" must find "Löhne".
        *words, stem = terms_of(TEXT_FIELDS[field], clause.text)
        starts = Query.fuzzy_term_query(self.schema, field, prefix, distance=0, prefix=True)
        last = starts.or_should_match(Query.term_query(self.schema, field, stem, "basic"))
        whole = [Query.term_query(self.schema, field, word, "basic") for word in words]
        return Query.const_score_query(_all([*whole, last]), clause.weight)

    def _between(self, clause: Between) -> Query:
        query = Query.range_query(self.schema, clause.field, FieldType.Integer, *bounds(clause))
        return Query.const_score_query(query, clause.weight)

    def _records_query(self, clause: Records) -> Query:
        if len(clause.numbers) <= _FEW_TERMS:
            query = _any([Query.term_query(self.schema, "number", n, "basic") for n in clause.numbers])
        else:
            query = Query.term_set_query(self.schema, "number", list(clause.numbers))
        return Query.const_score_query(query, 0.0)


def _any(queries: list[Query]) -> Query:
    return queries[0] if len(queries) == 1 else Query.boolean_query([(Occur.Should, q) for q in queries])


def _all(queries: list[Query]) -> Query:
    return Query.boolean_query([(Occur.Must, q) for q in queries]) if len(queries) > 1 else queries[0]
