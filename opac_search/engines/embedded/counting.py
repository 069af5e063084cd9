"""Counts the values of facets with tantivy's terms aggregation."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from tantivy import Query, Searcher

from opac_search.engines.base import Count
from opac_search.engines.embedded.codes import CODED_FIELDS, Codes
from opac_search.engines.embedded.queries import filtered
from opac_search.engines.fields import NUMBER_FIELDS
from opac_search.engines.tallies import Tally, most_frequent, value_filters

# So many values of each segment are merged. One that is rarer in a segment misses that part of its count.
_PER_SEGMENT = 1000
# Values that tie with the last wanted one, of which the first in the alphabet are shown.
_TIES = 20


def count_values(
    searcher: Searcher, codes: Codes, query: Query, filters: Mapping[str, Query], counts: Mapping[str, Count]
) -> dict[str, Tally]:
    by_ignored: dict[str | None, dict[str, Count]] = defaultdict(dict)
    for name, count in counts.items():
        by_ignored[count.ignoring if count.ignoring in filters else None][name] = count
    tallies: dict[str, Tally] = {}
    for ignored, group in by_ignored.items():
        matches = filtered(query, (condition for name, condition in filters.items() if name != ignored))
        tallies |= _count(searcher, codes, matches, group)
    return {name: tallies[name] for name in counts}


def _count(searcher: Searcher, codes: Codes, matches: Query, counts: Mapping[str, Count]) -> dict[str, Tally]:
    """All in one pass over the matches."""
    wanted = {name: _aggregations(count) for name, count in counts.items()}
    request = {f"{name}/{n}": {"terms": terms} for name in wanted for n, terms in enumerate(wanted[name])}
    results = searcher.aggregate(matches, request)
    tallies = {}
    for name, count in counts.items():
        found = [results[f"{name}/{n}"] for n in range(len(wanted[name]))]
        if count.field in CODED_FIELDS:
            for bucket in (bucket for result in found for bucket in result["buckets"]):
                bucket["key"] = codes.value(int(bucket["key"]))
        tallies[name] = most_frequent(count, found)
    return tallies


def _aggregations(count: Count) -> list[dict[str, Any]]:
    size = 10_000 if count.field in NUMBER_FIELDS else count.size + _TIES
    terms = {
        "field": CODED_FIELDS.get(count.field, count.field),
        "size": size,
        "segment_size": max(size, _PER_SEGMENT),
    }
    return [terms | only for only in value_filters(count)]
