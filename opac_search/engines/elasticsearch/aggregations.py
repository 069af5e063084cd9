"""Which values a terms aggregation is to count, and its buckets as a tally."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from opac_search.engines.base import Count, Tally
from opac_search.index.analysis import encodable

# Elasticsearch refuses a pattern of over 1,000 characters.
_MAX_PATTERN_BYTES = 800
_MAX_PREFIX_LENGTH = 150
_OPERATOR = re.compile(r'[\\.+*?()|\[\]{}#&~<>"@]')


def value_filters(count: Count) -> list[dict[str, str]]:
    """The `include` option of each aggregation that the count needs: mostly one."""
    if not count.size:
        return []
    if not count.prefixes:
        return [{}]
    return [{"include": f"({bundle}).*"} for bundle in _bundles(map(_literal_start, count.prefixes))]


def most_frequent(count: Count, results: Sequence[Mapping[str, Any]]) -> Tally:
    tally = [(str(bucket["key"]), bucket["doc_count"]) for result in results for bucket in result["buckets"]]
    if not count.prefixes:
        return tally
    wanted = {entry for entry in tally if entry[0].startswith(count.prefixes)}
    return sorted(wanted, key=lambda entry: (-entry[1], entry[0]))[: count.size]


def _bundles(patterns: Iterable[str]) -> list[str]:
    bundles: list[str] = []
    for pattern in patterns:
        if bundles and len((bundles[-1] + pattern).encode()) < _MAX_PATTERN_BYTES:
            bundles[-1] += f"|{pattern}"
        else:
            bundles.append(pattern)
    return bundles


def _literal_start(text: str) -> str:
    return _OPERATOR.sub(r"\\\g<0>", encodable(text[:_MAX_PREFIX_LENGTH])) or "()"
