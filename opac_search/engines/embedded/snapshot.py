"""Answers questions from an index as it was at one moment."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from tantivy import Query, Searcher

from opac_search.engines.base import Answer, Count, Question, Tally
from opac_search.engines.embedded.columns import Columns
from opac_search.engines.embedded.counting import count_values
from opac_search.engines.embedded.matches import PORTION, Matches
from opac_search.engines.embedded.queries import Translator, filtered
from opac_search.engines.plan import EVERYTHING, Clause

_KEPT_OVERVIEWS = 32


class Snapshot:
    def __init__(self, folder: Path, searcher: Searcher) -> None:
        self.searcher = searcher
        self._columns = Columns(folder)
        self._translate = Translator(searcher).translate
        # With no query, as on the start page, much of the catalogue is counted, and often alike.
        self._overview = lru_cache(_KEPT_OVERVIEWS)(self._count_all)

    def answer(self, question: Question) -> Answer:
        tallies: dict[str, Tally] = {}
        matches = None
        for ignored, counts in _by_ignored_filter(question).items():
            filters = tuple(clause for name, clause in question.filters.items() if name != ignored)
            if question.query == EVERYTHING:
                tallies |= self._overview(filters, tuple(counts.items()))
                continue
            counted = self._matches(question.query, filters, PORTION)
            tallies |= self._count(counted, counts)
            matches = matches if ignored else counted
        end = question.offset + question.limit
        matches = matches or self._matches(question.query, tuple(question.filters.values()), end)
        return Answer(
            matches.total, matches.page(question), {name: tallies[name] for name in question.counts}
        )

    def _matches(self, query: Clause, filters: tuple[Clause, ...], wanted: int) -> Matches:
        conditions: list[Query] = list(map(self._translate, filters))
        return Matches(self.searcher, filtered(self._translate(query), conditions), wanted)

    def _count(self, matches: Matches, counts: Mapping[str, Count]) -> dict[str, Tally]:
        return count_values(self._columns, matches.places(self._columns.end), counts)

    def _count_all(
        self, filters: tuple[Clause, ...], counts: tuple[tuple[str, Count], ...]
    ) -> dict[str, Tally]:
        return self._count(self._matches(EVERYTHING, filters, PORTION), dict(counts))


def _by_ignored_filter(question: Question) -> dict[str | None, dict[str, Count]]:
    groups: dict[str | None, dict[str, Count]] = defaultdict(dict)
    for name, count in question.counts.items():
        groups[count.ignoring if count.ignoring in question.filters else None][name] = count
    return groups
