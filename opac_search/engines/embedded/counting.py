"""Counts the values of facets with tantivy's terms aggregation."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from tantivy import Query, Searcher

from opac_search.engines.base import Count
from opac_search.engines.embedded.queries import filtered
from opac_search.engines.fields import NUMBER_FIELDS
from opac_search.engines.tallies import Tally, exact_filters, most_frequent, value_filters

# Each segment reports only its most frequent values. A margin lets the right ones reach the top.
_MARGIN = 20
_ALL_NUMBERS = 10_000

_ByName = dict[str, list[dict[str, Any]]]


def count_values(
    searcher: Searcher, query: Query, filters: Mapping[str, Query], counts: Mapping[str, Count]
) -> dict[str, Tally]:
    by_ignored: dict[str | None, dict[str, Count]] = defaultdict(dict)
    for name, count in counts.items():
        by_ignored[count.ignoring if count.ignoring in filters else None][name] = count
    tallies: dict[str, Tally] = {}
    for ignored, group in by_ignored.items():
        matches = filtered(query, (condition for name, condition in filters.items() if name != ignored))
        tallies |= _count_exactly(searcher, matches, group)
    return {name: tallies[name] for name in counts}


def _count_exactly(searcher: Searcher, matches: Query, counts: Mapping[str, Count]) -> dict[str, Tally]:
    first_pass = {name: _terms(count, value_filters(count)) for name, count in counts.items()}
    results = _aggregate(searcher, matches, first_pass)
    tallies = {name: most_frequent(count, results[name]) for name, count in counts.items()}
    # A value may have missed the top of some segment. If so, the chosen ones are counted again alone.
    recounts = {
        name: _terms(count, exact_filters(value for value, _ in tallies[name]))
        for name, count in counts.items()
        if searcher.num_segments > 1 and _may_be_short(count, results[name])
    }
    for name, recounted in _aggregate(searcher, matches, recounts).items():
        tallies[name] = most_frequent(counts[name], recounted)
    return tallies


def _may_be_short(count: Count, results: list[dict[str, Any]]) -> bool:
    return count.field not in NUMBER_FIELDS and any(r.get("doc_count_error_upper_bound") for r in results)


def _terms(count: Count, filters: list[dict[str, str]]) -> list[dict[str, Any]]:
    size = _ALL_NUMBERS if count.field in NUMBER_FIELDS else count.size + _MARGIN
    return [{"field": count.field, "size": size, "segment_size": size, **only} for only in filters]


def _aggregate(searcher: Searcher, matches: Query, wanted: _ByName) -> _ByName:
    """Runs all the terms aggregations in one pass over the matches."""
    request = {f"{name}/{n}": {"terms": terms} for name in wanted for n, terms in enumerate(wanted[name])}
    results = searcher.aggregate(matches, request) if request else {}
    return {name: [results[f"{name}/{n}"] for n in range(len(wanted[name]))] for name in wanted}
