"""The records that match one query: their number, a page of them, and the places of their facet values."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from operator import itemgetter
from typing import Any, cast

import numpy as np
from tantivy import DocAddress, FieldType, Order, Query, Schema, Searcher

from opac_search.engines.base import MAX_WINDOW, EngineQuery, SortOrder
from opac_search.engines.embedded.columns import PLACE, Numbers
from opac_search.engines.embedded.queries import filtered
from opac_search.index.fields import SORT_TITLE, WORK

# About so many hits are taken out of tantivy at a time.
PORTION = 50_000
_SPARE_HITS = 20
_RECORDS_FOR_A_WINDOW = MAX_WINDOW * 3 // 2  # mostly enough to fill it with works
_SORT_COLUMNS = {"relevance": "number", "added": "number", "title": SORT_TITLE}

_Hits = list[tuple[Any, DocAddress]]
_Listed = list[tuple[int, float, DocAddress]]  # each with its record number and score


class MatchSet:
    """The matches of a query. One run gives the page and the counts, unless there are very many."""

    def __init__(self, searcher: Searcher, schema: Schema, query: Query, wanted: int, ranked: bool) -> None:
        """Without `ranked`, tantivy computes no scores, and the matches serve for counting only."""
        self._ranked_by = None if ranked else PLACE
        self._schema = schema
        self._searcher = searcher
        self._query = query
        self._fetch(wanted + _SPARE_HITS)

    def _fetch(self, limit: int) -> None:
        result = self._searcher.search(self._query, limit, True, self._ranked_by)
        self._best: _Hits = result.hits
        self.total: int = result.count  # type: ignore[attr-defined]

    def page(self, request: EngineQuery) -> list[tuple[int, float]]:
        return [
            (number, score) for number, score, _ in self._listed(request.order, request.offset, request.limit)
        ]

    def page_of_works(self, request: EngineQuery) -> tuple[list[tuple[int, float]], dict[int, int]]:
        """A page of the first records of each work, and their work keys by record number."""
        end = request.offset + request.limit
        first_hits: dict[int, tuple[int, float]] = {}
        read = 0
        while len(first_hits) < end and read < self.total:
            listed = self._listed(request.order, read, max(2 * end, 4 * read))
            keys = self._values(WORK, [address for _, _, address in listed])
            for key, (number, score, _) in zip(keys, listed, strict=True):
                first_hits.setdefault(key, (number, score))
            read += len(listed)
        page = list(first_hits.items())[request.offset : end]
        return [hit for _, hit in page], {number: key for key, (number, _) in page}

    def count_works(self) -> int:
        """The number of works among the matches, up to `MAX_WINDOW`."""
        hits = self._best[:_RECORDS_FOR_A_WINDOW]
        while True:
            works = len(set(self._column(WORK, hits)))
            if works >= MAX_WINDOW or len(hits) == self.total:
                return min(works, MAX_WINDOW)
            limit = min(max(_RECORDS_FOR_A_WINDOW, 4 * len(hits)), self.total)
            hits = self._searcher.search(self._query, limit, False, "number", 0, Order.Asc).hits

    def newest_by_work(self) -> dict[int, list[int]]:
        """The numbers of all matches, newest first, by work key."""
        listed = self._listed("newest", 0, self.total)
        keys = self._values(WORK, [address for _, _, address in listed])
        by_work = defaultdict(list)
        for key, (number, _, _) in zip(keys, listed, strict=True):
            by_work[key].append(number)
        return by_work

    def _listed(self, order: SortOrder, offset: int, limit: int) -> _Listed:
        if offset >= self.total or not limit:
            return []
        if order == "relevance" and self._best[0][0]:
            return self._ranked(offset + limit)[offset:]
        direction = Order.Desc if order == "added" else Order.Asc
        column = _SORT_COLUMNS.get(order, order)
        hits = self._searcher.search(self._query, limit, False, column, offset, direction).hits
        numbers = self._column("number", hits)
        return [(number, 0.0, address) for number, (_, address) in zip(numbers, hits, strict=True)]

    def scores(self) -> Iterator[tuple[int, float]]:
        """The number and score of each hit that was fetched."""
        return zip(self._column("number", self._best), map(itemgetter(0), self._best), strict=True)

    def _ranked(self, count: int) -> _Listed:
        """Equal scores go by number, so rewriting a record does not move it.

        tantivy breaks ties by position in the index, so all that tie with the last wanted hit are needed.
        """
        end = min(count, self.total)
        if len(self._best) < end:
            self._fetch(end + _SPARE_HITS)
        least = self._best[end - 1][0]
        while len(self._best) < self.total and self._best[-1][0] == least:
            self._fetch(min(len(self._best) * 8, self.total))
        while end < len(self._best) and self._best[end][0] == least:
            end += 1
        hits = self._best[:end]
        numbers = self._column("number", hits)
        by_number = sorted(zip(numbers, map(itemgetter(0), hits), map(itemgetter(1), hits), strict=True))
        return sorted(by_number, key=itemgetter(1), reverse=True)[:count]

    def places(self, end: int) -> Iterator[Numbers]:
        """The places of the matches' facet rows, in one portion or more. All lie below `end`."""
        if len(self._best) == self.total:
            yield np.array(self._column(PLACE, self._best), np.int64)
            return
        portions = self.total // PORTION + 1
        for low, high in pairwise(end * step // portions for step in range(portions + 1)):
            within = Query.range_query(self._schema, PLACE, FieldType.Integer, low, high, include_upper=False)
            hits = self._searcher.search(filtered(self._query, [within]), self.total, False, PLACE).hits
            yield np.fromiter(map(itemgetter(0), hits), np.int64, len(hits))

    def _column(self, name: str, hits: _Hits) -> list[int]:
        return self._values(name, list(map(itemgetter(1), hits)))

    def _values(self, name: str, addresses: list[DocAddress]) -> list[int]:
        return cast(list[int], self._searcher.fast_field_values(name, addresses))
