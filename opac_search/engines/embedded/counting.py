"""Counts the facet values of a set of records, exactly."""

from collections.abc import Iterable, Mapping

import numpy as np

from opac_search.engines.base import FacetCounts, FacetRequest
from opac_search.engines.embedded.columns import Columns, Numbers
from opac_search.engines.embedded.values import ValueDictionary

# A standing is one number that sorts as a facet does: by falling count, then by the value's rank.
_RANK_BITS = 32
_RANK = (1 << _RANK_BITS) - 1
# Sorting one slot takes about as long as clearing and reading this many counters.
_COUNTERS_PER_SORTED = 15


def count_values(
    columns: Columns, places: Iterable[Numbers], counts: Mapping[str, FacetRequest]
) -> dict[str, FacetCounts]:
    """Very many places come in portions, to save memory."""
    slots, records = _frequencies(map(columns.slots_at, places), len(columns.ranks))
    bounds = slots.searchsorted(columns.first_slots).tolist()
    standings = columns.ranks.take(slots) - (records << _RANK_BITS)
    tallies: dict[str, FacetCounts] = {}
    for name, count in counts.items():
        if count.field not in columns.values:  # an outdated index
            tallies[name] = []
            continue
        field = columns.fields.index(count.field)
        own = standings[bounds[field] : bounds[field + 1]]
        tallies[name] = _most_frequent(count, columns.values[count.field], own)
    return tallies


def _frequencies(portions: Iterable[Numbers], size: int) -> tuple[Numbers, Numbers]:
    """The slots in order, and the number of records for each."""
    remaining = iter(portions)
    first, second = next(remaining), next(remaining, None)
    if second is None and len(first) * _COUNTERS_PER_SORTED < size:
        return np.unique(first, return_counts=True)
    counters = np.bincount(first, minlength=size)
    while second is not None:
        counters += np.bincount(second, minlength=size)
        second = next(remaining, None)
    slots = (counters > 0).nonzero()[0]
    return slots, counters.take(slots)


def _most_frequent(count: FacetRequest, values: ValueDictionary, standings: Numbers) -> FacetCounts:
    if count.prefixes:
        ranks, wanted = standings & _RANK, np.zeros(len(standings), bool)
        for span in map(values.starting_with, count.prefixes):
            wanted |= (span.start <= ranks) & (ranks < span.stop)
        standings = standings[wanted]
    if len(standings) > count.size:
        standings = np.partition(standings, count.size)[: count.size]
    text = values.text
    return [(text(standing & _RANK), -(standing >> _RANK_BITS)) for standing in sorted(standings.tolist())]
