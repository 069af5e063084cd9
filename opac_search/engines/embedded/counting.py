"""Counts the values of facets with tantivy's terms aggregation."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from tantivy import Query, Searcher

from opac_search.engines.base import Count
from opac_search.engines.embedded.queries import filtered
from opac_search.engines.fields import NUMBER_FIELDS
from opac_search.engines.rules import prefix_pattern

# Each segment reports only its most frequent values. A margin lets the right ones reach the top.
_MARGIN = 50
_ALL_NUMBERS = 10_000

Tally = list[tuple[str, int]]


def count_values(
    searcher: Searcher, query: Query, filters: Mapping[str, Query], counts: Mapping[str, Count]
) -> dict[str, Tally]:
    by_ignored: dict[str | None, dict[str, Count]] = defaultdict(dict)
    for name, count in counts.items():
        if count.size:
            by_ignored[count.ignoring if count.ignoring in filters else None][name] = count
    tallies: dict[str, Tally] = {name: [] for name in counts}
    for ignored, group in by_ignored.items():
        matches = filtered(query, (condition for name, condition in filters.items() if name != ignored))
        tallies |= _count_exactly(searcher, matches, group)
    return tallies


def _count_exactly(searcher: Searcher, matches: Query, counts: Mapping[str, Count]) -> dict[str, Tally]:
    results = searcher.aggregate(matches, {name: _aggregation(count) for name, count in counts.items()})
    tallies = {name: _best(results[name], count.size) for name, count in counts.items()}
    recounts = {
        name: _recount(count, tallies[name])
        for name, count in counts.items()
        if searcher.num_segments > 1 and results[name].get("doc_count_error_upper_bound")
    }
    if recounts:
        for name, result in searcher.aggregate(matches, recounts).items():
            tallies[name] = _best(result, counts[name].size)
    return tallies


def _aggregation(count: Count) -> dict[str, Any]:
    size = _ALL_NUMBERS if count.field in NUMBER_FIELDS else count.size + _MARGIN
    terms = {"field": count.field, "size": size, "segment_size": size}
    if count.prefixes:
        terms["include"] = prefix_pattern(count.prefixes)
    return {"terms": terms}


def _recount(count: Count, tally: Tally) -> dict[str, Any]:
    """A value may have missed the top of some segment, so the chosen ones are counted again alone."""
    return {"terms": {"field": count.field, "size": count.size, "include": [value for value, _ in tally]}}


def _best(result: Mapping[str, Any], size: int) -> Tally:
    tally = [(_as_text(bucket["key"]), bucket["doc_count"]) for bucket in result["buckets"]]
    return sorted(tally, key=lambda entry: (-entry[1], entry[0]))[:size]


def _as_text(key: str | float) -> str:
    return key if isinstance(key, str) else str(int(key))
