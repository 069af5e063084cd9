"""Counts the facet values of a set of records, exactly."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, pairwise

import numpy as np

from opac_search.engines.base import FacetCounts, FacetRequest
from opac_search.engines.embedded.columns import Columns, Numbers
from opac_search.engines.embedded.values import ValueDictionary

# A sort key is one number that orders all values: by field, then by falling count, then by the value's rank.
_RANK_BITS, _COUNT_BITS = 28, 29
_RANK = (1 << _RANK_BITS) - 1
_HIGHEST_COUNT = (1 << _COUNT_BITS) - 1
_ROWS_AT_ONCE = 60_000  # Each takes some 300 bytes while it is counted.


def count_values(
    columns: Columns, places: Iterable[Numbers], counts: Mapping[str, FacetRequest]
) -> dict[str, FacetCounts]:
    """Counts each requested facet. The places come in portions, to bound the memory used."""
    slots, records = _frequencies(columns, places)
    bounds = slots.searchsorted(columns.first_slots)
    ranks, records = _in_order(columns.ranks.take(slots), records, bounds)
    spans = dict(zip(columns.fields, pairwise(bounds.tolist()), strict=True))
    facet_counts: dict[str, FacetCounts] = {}
    for name, facet in counts.items():
        start, end = spans.get(facet.field, (0, 0))  # An outdated index may lack the field.
        if start == end:
            facet_counts[name] = []
            continue
        values = columns.values[facet.field]
        listed: slice | Numbers = slice(start, min(end, start + facet.size))
        if facet.prefixes:
            listed = start + _with_prefixes(values, ranks[start:end], facet.prefixes)[: facet.size]
        texts = map(values.text, ranks[listed].tolist())
        facet_counts[name] = list(zip(texts, records[listed].tolist(), strict=True))
    return facet_counts


def _in_order(ranks: Numbers, records: Numbers, bounds: Numbers) -> tuple[Numbers, Numbers]:
    """The same values, with the most frequent first between each two bounds."""
    fields = np.arange(len(bounds) - 1).repeat(bounds[1:] - bounds[:-1])
    sort_keys = (fields << _COUNT_BITS | _HIGHEST_COUNT - records) << _RANK_BITS | ranks
    sort_keys.sort()
    return sort_keys & _RANK, _HIGHEST_COUNT - (sort_keys >> _RANK_BITS & _HIGHEST_COUNT)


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


def _with_prefixes(values: ValueDictionary, ranks: Numbers, prefixes: Iterable[str]) -> Numbers:
    """The positions of the values that start with one of the prefixes."""
    is_wanted = np.zeros(len(ranks), bool)
    for span in map(values.starting_with, prefixes):
        is_wanted |= (span.start <= ranks) & (ranks < span.stop)
    return is_wanted.nonzero()[0]
