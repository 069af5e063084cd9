"""Counts the facet values of a set of records, exactly."""

from collections.abc import Iterable, Mapping

import numpy as np

from opac_search.engines.base import Count, Tally
from opac_search.engines.embedded.columns import COUNTED_FIELDS, VALUE_BITS, Columns, Numbers, Values

_FIELD_STARTS = np.arange(len(COUNTED_FIELDS) + 1, dtype=np.uint32) << VALUE_BITS


def count_values(
    columns: Columns, places: Iterable[Numbers], counts: Mapping[str, Count]
) -> dict[str, Tally]:
    """Very many places come in portions, to save memory."""
    codes, records = _frequencies(columns, places)
    bounds = codes.searchsorted(_FIELD_STARTS).tolist()
    positions = (codes & ((1 << VALUE_BITS) - 1)).astype(np.intp)
    tallies = {}
    for name, count in counts.items():
        field = COUNTED_FIELDS.index(count.field)
        own = slice(bounds[field], bounds[field + 1])
        tallies[name] = _most_frequent(count, columns.values[count.field], positions[own], records[own])
    return tallies


def _frequencies(columns: Columns, places: Iterable[Numbers]) -> tuple[Numbers, Numbers]:
    """The codes in order, and the number of records for each."""
    portions = [np.unique(columns.codes_at(portion), return_counts=True) for portion in places]
    if len(portions) == 1:
        return portions[0]
    codes, slots = np.unique(np.concatenate([codes for codes, _ in portions]), return_inverse=True)
    return codes, np.bincount(slots, np.concatenate([records for _, records in portions])).astype(np.intp)


def _most_frequent(count: Count, values: Values, positions: Numbers, records: Numbers) -> Tally:
    if count.prefixes:
        wanted = values.may_start_with(positions, count.prefixes)
        positions, records = positions[wanted], records[wanted]
    if 0 < count.size < len(records):
        frequent = records >= np.sort(records)[-count.size]
        positions, records = positions[frequent], records[frequent]
    keys = values.sort_keys(positions)
    order = np.lexsort((keys, -records))
    first = keys[order[: count.size + 1]]
    is_decided = not (first[1:] == first[:-1]).any()  # Long values may differ only beyond their keys.
    order = order[: count.size] if is_decided else order
    tally = list(zip(map(values.text, positions[order].tolist()), records[order].tolist(), strict=True))
    if not is_decided:
        tally = sorted(tally, key=lambda entry: (-entry[1], entry[0]))[: count.size]
    return [entry for entry in tally if entry[0].startswith(count.prefixes)] if count.prefixes else tally
