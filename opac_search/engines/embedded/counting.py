"""Counts the facet values of a set of records, exactly."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

import numpy as np

from opac_search.engines.base import FacetCounts, FacetRequest
from opac_search.engines.embedded.columns import Columns, Numbers
from opac_search.engines.embedded.values import ValueDictionary

# A sort key is one number that orders a facet's values: by falling count, then by the value's rank.
_RANK_BITS = 32
_RANK = (1 << _RANK_BITS) - 1
_ROWS_AT_ONCE = 60_000  # Each takes some 300 bytes while it is counted.


def count_values(
    columns: Columns, places: Iterable[Numbers], counts: Mapping[str, FacetRequest]
) -> dict[str, FacetCounts]:
    """Counts each requested facet. The places come in portions, to bound the memory used."""
    slots, records = _frequencies(columns, places)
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


def _frequencies(columns: Columns, portions: Iterable[Numbers]) -> tuple[Numbers, Numbers]:
    """The slots in order, and the number of records for each."""
    counted = (_count_portion(columns, places) for places in _limited(portions))
    first, second = next(counted), next(counted, None)
    if second is None:
        return first
    counters = np.zeros(len(columns.ranks), np.int64)
    for slots, records in chain((first, second), counted):
        counters[slots] += records
    slots = counters.nonzero()[0]
    return slots, counters.take(slots)


def _limited(portions: Iterable[Numbers]) -> Iterator[Numbers]:
    for places in portions:
        for start in range(0, len(places) or 1, _ROWS_AT_ONCE):
            yield places[start : start + _ROWS_AT_ONCE]


def _count_portion(columns: Columns, places: Numbers) -> tuple[Numbers, Numbers]:
    """Sorts the codes and measures their runs. Unlike counters, that costs nothing for absent values."""
    codes = columns.codes_at(places)
    codes.sort()
    is_boundary = np.ones(len(codes) + 1, bool)
    np.not_equal(codes[1:], codes[:-1], out=is_boundary[1:-1])
    boundaries = is_boundary.nonzero()[0]
    starts, ends = boundaries[:-1], boundaries[1:]
    return columns.slots_of(codes.take(starts)), ends - starts


def _most_frequent(facet: FacetRequest, values: ValueDictionary, sort_keys: Numbers) -> FacetCounts:
    if not len(sort_keys):
        return []
    if facet.prefixes:
        ranks, wanted = sort_keys & _RANK, np.zeros(len(sort_keys), bool)
        for span in map(values.starting_with, facet.prefixes):
            wanted |= (span.start <= ranks) & (ranks < span.stop)
        sort_keys = sort_keys[wanted]
    if len(sort_keys) > facet.size:
        sort_keys = np.partition(sort_keys, facet.size)[: facet.size]
    sort_keys = np.sort(sort_keys)
    texts = map(values.text, (sort_keys & _RANK).tolist())
    records = -(sort_keys >> _RANK_BITS)
    return list(zip(texts, records.tolist(), strict=True))
