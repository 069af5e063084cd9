"""Counts the facet values of a set of records, exactly."""

from collections.abc import Iterable, Mapping

import numpy as np

from opac_search.engines.base import FacetCounts, FacetRequest
from opac_search.engines.embedded.columns import Columns, Numbers
from opac_search.engines.embedded.values import ValueDictionary

# A sort key is one number that orders a facet's values: by falling count, then by the value's rank.
_RANK_BITS = 32
_RANK = (1 << _RANK_BITS) - 1
# Sorting one slot takes about as long as clearing and reading this many counters.
_COUNTERS_PER_SORTED = 15


def count_values(
    columns: Columns, places: Iterable[Numbers], counts: Mapping[str, FacetRequest]
) -> dict[str, FacetCounts]:
    """Counts each requested facet. The places come in portions, to bound the memory used."""
    slots, records = _frequencies(map(columns.slots_at, places), len(columns.ranks))
    bounds = slots.searchsorted(columns.first_slots).tolist()
    sort_keys = columns.ranks.take(slots) - (records << _RANK_BITS)
    facet_counts: dict[str, FacetCounts] = {}
    for name, facet in counts.items():
        if facet.field not in columns.values:  # an outdated index
            facet_counts[name] = []
            continue
        field = columns.fields.index(facet.field)
        own = sort_keys[bounds[field] : bounds[field + 1]]
        facet_counts[name] = _most_frequent(facet, columns.values[facet.field], own)
    return facet_counts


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


def _most_frequent(facet: FacetRequest, values: ValueDictionary, sort_keys: Numbers) -> FacetCounts:
    if facet.prefixes:
        ranks, wanted = sort_keys & _RANK, np.zeros(len(sort_keys), bool)
        for span in map(values.starting_with, facet.prefixes):
            wanted |= (span.start <= ranks) & (ranks < span.stop)
        sort_keys = sort_keys[wanted]
    if len(sort_keys) > facet.size:
        sort_keys = np.partition(sort_keys, facet.size)[: facet.size]
    text = values.text
    return [(text(sort_key & _RANK), -(sort_key >> _RANK_BITS)) for sort_key in sorted(sort_keys.tolist())]
