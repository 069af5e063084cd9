"""The records that match one query: their number, a page of them, and the places of their facet values."""

from collections.abc import Iterator
from itertools import pairwise
from operator import itemgetter
from typing import Any, cast

import numpy as np
from tantivy import DocAddress, FieldType, Order, Query, Schema, Searcher

from opac_search.engines.base import EngineQuery
from opac_search.engines.embedded.columns import PLACE, Numbers
from opac_search.engines.embedded.queries import filtered
from opac_search.index.fields import SORT_TITLE

# About so many hits are taken out of tantivy at a time.
PORTION = 50_000
_SPARE_HITS = 20
_SORT_COLUMNS = {"relevance": "number", "added": "number", "title": SORT_TITLE}

_Hits = list[tuple[Any, DocAddress]]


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
        if request.offset >= self.total or not request.limit:
            return []
        if request.order == "relevance" and self._best[0][0]:
            return self._ranked(request.offset + request.limit)[request.offset :]
        column = _SORT_COLUMNS.get(request.order, request.order)
        direction = Order.Desc if request.order == "added" else Order.Asc
        result = self._searcher.search(self._query, request.limit, False, column, request.offset, direction)
        return [(number, 0.0) for number in self._column("number", result.hits)]

    def scores(self) -> Iterator[tuple[int, float]]:
        """The number and score of each hit that was fetched."""
        return zip(self._column("number", self._best), map(itemgetter(0), self._best), strict=True)

    def _ranked(self, count: int) -> list[tuple[int, float]]:
        """Equal scores go by number, so rewriting a record does not move it.

        tantivy breaks ties by position in the index, so all that tie with the last wanted hit are needed.
        """
        end = min(count, self.total)
        least = self._best[end - 1][0]
        while len(self._best) < self.total and self._best[-1][0] == least:
            self._fetch(min(len(self._best) * 8, self.total))
        while end < len(self._best) and self._best[end][0] == least:
            end += 1
        hits = self._best[:end]
        by_number = sorted(zip(self._column("number", hits), map(itemgetter(0), hits), strict=True))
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
        return cast(list[int], self._searcher.fast_field_values(name, list(map(itemgetter(1), hits))))
