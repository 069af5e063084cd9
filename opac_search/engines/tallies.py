"""The parts of counting that the terms aggregations of both engines share."""

from collections.abc import Iterable, Mapping
from typing import Any

from opac_search.engines.analysis import encodable
from opac_search.engines.base import Count

# Elasticsearch refuses a pattern of over 1,000 characters, tantivy one of over 1,000 states.
_MAX_PATTERN_BYTES = 800
_MAX_PREFIX_LENGTH = 150

Tally = list[tuple[str, int]]


def value_filters(count: Count) -> list[dict[str, str]]:
    """The `include` option of each aggregation that the count needs: mostly one."""
    if not count.size:
        return []
    if not count.prefixes:
        return [{}]
    bundles: list[str] = []
    for prefix in count.prefixes:
        literal = "".join(map(_escaped, encodable(prefix[:_MAX_PREFIX_LENGTH])))
        if bundles and len((bundles[-1] + literal).encode()) < _MAX_PATTERN_BYTES:
            bundles[-1] += f"|{literal}"
        else:
            bundles.append(literal)
    return [{"include": f"({bundle}).*"} for bundle in bundles]


def most_frequent(count: Count, results: Iterable[Mapping[str, Any]]) -> Tally:
    found = {_as_text(b["key"]): b["doc_count"] for result in results for b in result["buckets"]}
    wanted = [entry for entry in found.items() if entry[0].startswith(count.prefixes or "")]
    return sorted(wanted, key=lambda entry: (-entry[1], entry[0]))[: count.size]


def _as_text(key: str | float) -> str:
    return key if isinstance(key, str) else str(int(key))


def _escaped(character: str) -> str:
    if character in "\\.+*?()|[]{}^$#&-~":
        return f"\\{character}"
    # These are operators in Lucene, and Rust refuses a backslash before them.
    return f"[{character}]" if character in '<>"@' else character
