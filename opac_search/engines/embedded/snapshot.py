"""Runs searches on one commit of the index."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from tantivy import Query

from opac_search.engines.base import Editions, EngineQuery, EngineResult, FacetCounts, FacetRequest
from opac_search.engines.embedded.columns import Columns
from opac_search.engines.embedded.counting import count_values
from opac_search.engines.embedded.matches import PORTION, MatchSet
from opac_search.engines.embedded.queries import PlanTranslator, filtered
from opac_search.engines.embedded.schema import Layout, open_index, searchable_fields
from opac_search.engines.plan import EVERYTHING, AllOf, Clause, Named, Records, walk
from opac_search.index.fields import WORK

_CACHED_CATALOGUE_COUNTS = 32
_BITS_IN_A_SCORE = 22  # A 32-bit float holds whole numbers of this size exactly.


class Snapshot:
    """A searcher with the facet columns and query caches that belong to its commit."""

    def __init__(self, folder: Path, layout: Layout) -> None:
        index = open_index(folder)
        self.searcher = index.searcher()
        self._columns = Columns(folder, layout.columns)
        self.translator = PlanTranslator(self.searcher, index.schema, searchable_fields(folder))
        self._translate = self.translator.translate
        # With no query, as on the start page, much of the catalogue is counted, and often alike.
        self._catalogue_counts = lru_cache(_CACHED_CATALOGUE_COUNTS)(self._count_all)

    def search(self, request: EngineQuery) -> EngineResult:
        facet_counts: dict[str, FacetCounts] = {}
        matches = None
        ranked = request.order == "relevance" and request.limit > 0 and request.query != EVERYTHING
        for ignored, counts in _by_ignored_filter(request).items():
            filters = tuple(clause for name, clause in request.filters.items() if name != ignored)
            if request.query == EVERYTHING:
                facet_counts |= self._catalogue_counts(filters, tuple(counts.items()))
                continue
            counted = self._matches(request.query, filters, PORTION, ranked and not ignored)
            facet_counts |= self._count(counted, counts)
            matches = matches if ignored else counted
        end = request.offset + request.limit
        matches = matches or self._matches(request.query, tuple(request.filters.values()), end, ranked)
        result = EngineResult(matches.total, [], {name: facet_counts[name] for name in request.counts})
        if request.by_work and WORK in self.translator.fields:
            result.hits, result.work_keys = matches.page_of_works(request)
            result.works = matches.count_works()
            if matches.is_fetched_whole and result.works != result.total:
                result.editions = matches.editions(result.work_keys.values())
        else:
            result.hits = matches.page(request)
        result.matched = self._matched(request.query, tuple(number for number, _ in result.hits))
        return result

    def editions(self, request: EngineQuery, work_keys: Sequence[int]) -> dict[int, Editions]:
        if not work_keys or WORK not in self.translator.fields:
            return {}
        schema = self.translator.schema
        conditions = list(map(self._translate, (request.query, *request.filters.values())))
        query = filtered(Query.term_set_query(schema, WORK, list(work_keys)), conditions)
        matches = MatchSet(self.searcher, schema, query, PORTION, ranked=False)
        return matches.editions(work_keys, request.limit)

    def count(self, clause: Clause) -> int:
        return self._matches(clause, (), 0, ranked=False).total

    def obsolete_share(self) -> float:
        """The share of the facet rows that belong to replaced or deleted records.

        It also bounds that of tantivy's deleted documents, as each of them leaves a row.
        """
        matches = self._matches(EVERYTHING, (), PORTION, ranked=False)
        return self._columns.share_outside(matches.places(self._columns.end))

    def _matched(self, query: Clause, numbers: tuple[int, ...]) -> dict[int, set[str]]:
        """tantivy does not say which clauses a hit matches, so each scores one bit in a further run."""
        named = [clause for clause in walk(query) if isinstance(clause, Named)]
        if not named or not numbers:
            return {}
        matched: dict[int, set[str]] = {number: set() for number in numbers}
        for start in range(0, len(named), _BITS_IN_A_SCORE):
            batch = named[start : start + _BITS_IN_A_SCORE]
            bits = tuple(Named(clause.name, clause.clause, 2**bit) for bit, clause in enumerate(batch))
            probe = AllOf((Records(numbers),), bits)
            for number, score in self._matches(probe, (), len(numbers)).scores():
                matched[number].update(clause.name for clause in bits if int(score) & int(clause.weight))
        return matched

    def _matches(
        self, query: Clause, filters: tuple[Clause, ...], wanted: int, ranked: bool = True
    ) -> MatchSet:
        conditions: list[Query] = list(map(self._translate, filters))
        return MatchSet(
            self.searcher,
            self.translator.schema,
            filtered(self._translate(query), conditions),
            wanted,
            ranked,
        )

    def _count(self, matches: MatchSet, counts: Mapping[str, FacetRequest]) -> dict[str, FacetCounts]:
        return count_values(self._columns, matches.places(self._columns.end), counts)

    def _count_all(
        self, filters: tuple[Clause, ...], counts: tuple[tuple[str, FacetRequest], ...]
    ) -> dict[str, FacetCounts]:
        return self._count(self._matches(EVERYTHING, filters, PORTION, ranked=False), dict(counts))


def _by_ignored_filter(request: EngineQuery) -> dict[str | None, dict[str, FacetRequest]]:
    groups: dict[str | None, dict[str, FacetRequest]] = defaultdict(dict)
    for name, count in request.counts.items():
        groups[count.ignoring if count.ignoring in request.filters else None][name] = count
    return groups
