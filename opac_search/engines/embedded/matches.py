"""The records that match one query: their number, a page of them, and the places of their facet values."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import compress, pairwise
from operator import itemgetter
from typing import Any, cast

import numpy as np
from tantivy import DocAddress, FieldType, Order, Query, Schema, Searcher

from opac_search.engines.base import MAX_EDITIONS, MAX_WINDOW, Editions, EngineQuery, SortOrder
from opac_search.engines.embedded.columns import PLACE, Numbers
from opac_search.engines.embedded.queries import filtered
from opac_search.index.fields import SORT_TITLE, WORK

# About so many hits are taken out of tantivy at a time. Each takes some 160 bytes as Python objects.
PORTION = 300_000
_SPARE_HITS = 20
_RECORDS_FOR_A_WINDOW = MAX_WINDOW * 3 // 2  # mostly enough to fill it with works
_SORT_COLUMNS = {"relevance": "number", "added": "number", "title": SORT_TITLE}

_Listed = list[tuple[int, float, DocAddress]]  # each with its record number and score


class _Run:
    """One run of a query. Its hits become Python objects, which is slow, only when they are read."""

    def __init__(self, searcher: Searcher, query: Query, limit: int, ordered_by: str | None) -> None:
        order = Order.Asc if ordered_by else Order.Desc
        self.limit = min(limit, searcher.num_docs + 1)  # tantivy reserves memory for the limit
        self._result = searcher.search(query, self.limit, True, ordered_by, order=order)
        self.total: int = self._result.count  # type: ignore[attr-defined]
        self.is_complete: bool = self.total <= limit

    @cached_property
    def hits(self) -> list[tuple[Any, DocAddress]]:
        return self._result.hits

    @cached_property
    def addresses(self) -> list[DocAddress]:
        return list(map(itemgetter(1), self.hits))


class MatchSet:
    """The matches of a query. One run gives the page and the counts, unless there are very many."""

    def __init__(self, searcher: Searcher, schema: Schema, query: Query, wanted: int, ranked: bool) -> None:
        """Without `ranked`, tantivy computes no scores, and the order `relevance` goes by number."""
        self._is_ranked = ranked
        self._schema = schema
        self._searcher = searcher
        self._query = query
        self._run = self._fetch(wanted + _SPARE_HITS)
        self.total = self._run.total

    def _fetch(self, limit: int) -> _Run:
        return _Run(self._searcher, self._query, limit, None if self._is_ranked else PLACE)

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
        keys = self._work_keys[:_RECORDS_FOR_A_WINDOW] if self._run.is_complete else []
        while (works := len(set(keys))) < MAX_WINDOW and len(keys) < self.total:
            limit = max(_RECORDS_FOR_A_WINDOW, 4 * len(keys))
            if self._run.is_complete:
                keys = self._work_keys[:limit]
            else:
                hits = self._searcher.search(self._query, limit, False, WORK).hits
                keys = [key for key, _ in hits]
        return min(works, MAX_WINDOW)

    @cached_property
    def _work_keys(self) -> list[int]:
        """Those of a complete run's hits."""
        return self._values(WORK, self._run.addresses)

    @property
    def is_fetched_whole(self) -> bool:
        return self._run.is_complete

    def editions(self, work_keys: Iterable[int], limit: int = MAX_EDITIONS) -> dict[int, Editions]:
        """By work key, the matches that belong to these works."""
        if not self._run.is_complete:
            self._run = self._fetch(self.total)
        is_wanted = map(set(work_keys).__contains__, self._work_keys)
        addresses = list(compress(self._run.addresses, is_wanted))
        columns = [self._values(name, addresses) for name in ("newest", "number", WORK)]
        by_work = defaultdict(list)
        for _, number, key in sorted(zip(*columns, strict=True)):
            by_work[key].append(number)
        return {key: Editions(len(numbers), numbers[:limit]) for key, numbers in by_work.items()}

    def _listed(self, order: SortOrder, offset: int, limit: int) -> _Listed:
        if offset >= self.total or not limit:
            return []
        if order == "relevance" and self._is_ranked:
            if not self._run.is_complete and self._run.limit >= PORTION:
                self._run = self._fetch(offset + limit + _SPARE_HITS)  # quicker than reading so many hits
            if self._run.hits[0][0]:
                return self._ranked(offset + limit)[offset:]
        direction = Order.Desc if order == "added" else Order.Asc
        column = _SORT_COLUMNS.get(order, order)
        hits = self._searcher.search(self._query, limit, False, column, offset, direction).hits
        addresses = [address for _, address in hits]
        numbers = self._values("number", addresses)
        return [(number, 0.0, address) for number, address in zip(numbers, addresses, strict=True)]

    def scores(self) -> Iterator[tuple[int, float]]:
        """The number and score of each hit that was fetched."""
        numbers = self._values("number", self._run.addresses)
        return zip(numbers, map(itemgetter(0), self._run.hits), strict=True)

    def _ranked(self, count: int) -> _Listed:
        """Equal scores go by number, so rewriting a record does not move it.

        tantivy breaks ties by position in the index, so all that tie with the last wanted hit are needed.
        """
        count = min(count, self.total)
        if len(self._run.hits) < count:
            self._run = self._fetch(count + _SPARE_HITS)
        least = self._run.hits[count - 1][0]
        while not self._run.is_complete and self._run.hits[-1][0] == least:
            self._run = self._fetch(min(len(self._run.hits) * 8, self.total))
        hits = self._run.hits[: bisect_right(self._run.hits, -least, count, key=lambda hit: -hit[0])]
        numbers = self._values("number", [address for _, address in hits])
        listed = [(number, *hit) for number, hit in zip(numbers, hits, strict=True)]
        listed.sort(key=itemgetter(0))
        listed.sort(key=itemgetter(1), reverse=True)
        return listed[:count]

    def places(self, end: int) -> Iterator[Numbers]:
        """The places of the matches' facet rows, in one portion or more. All lie below `end`."""
        if not self._run.is_complete:
            yield from self._places_in_portions(end)
        elif self._is_ranked:
            yield np.fromiter(self._values(PLACE, self._run.addresses), np.int64, self.total)
        else:
            yield _sort_values(self._run.hits)

    def _places_in_portions(self, end: int) -> Iterator[Numbers]:
        portions = self.total // PORTION + 1
        for low, high in pairwise(end * step // portions for step in range(portions + 1)):
            within = Query.range_query(self._schema, PLACE, FieldType.Integer, low, high, include_upper=False)
            portion = filtered(self._query, [within])
            yield _sort_values(self._searcher.search(portion, self.total, False, PLACE).hits)

    def _values(self, name: str, addresses: list[DocAddress]) -> list[int]:
        return cast(list[int], self._searcher.fast_field_values(name, addresses))


def _sort_values(hits: list[tuple[Any, DocAddress]]) -> Numbers:
    return np.fromiter(map(itemgetter(0), hits), np.int64, len(hits))
