"""A question as the body of a search request, and the reply as an answer."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from opac_search.engines.base import EngineQuery, EngineResult, FacetCounts, FacetRequest, FieldText
from opac_search.engines.elasticsearch.queries import Query, translate
from opac_search.engines.elasticsearch.statistics import AnalyzedText, TermStatistics
from opac_search.index.analysis import encodable
from opac_search.index.fields import SORT_TITLE

# Each shard reports only its most frequent values. A margin lets the right ones reach the top.
_MARGIN = 1000
_SORTS: dict[str, list[Any]] = {
    "relevance": ["_score"],
    "newest": [{"year": "desc"}],
    "oldest": [{"year": "asc"}],
    "title": [SORT_TITLE],
    "number": [],
}


def search_body(
    question: EngineQuery, wordings: Mapping[FieldText, AnalyzedText], statistics: TermStatistics
) -> dict[str, Any]:
    filters = {name: translate(clause, wordings) for name, clause in question.filters.items()}
    ignored = {count.ignoring for count in question.counts.values()}
    late = {name: filters.pop(name) for name in question.filters if name in ignored}
    aggregations: dict[str, Any] = {}
    for position, count in enumerate(question.counts.values()):
        if count.field not in statistics.missing_fields:
            aggregations |= _aggregations(str(position), count, late, statistics.shards)
    body = {
        "query": {"bool": {"must": translate(question.query, wordings), "filter": list(filters.values())}},
        "aggs": aggregations,
        "sort": [*_SORTS[question.order], "number"],
        "from": question.offset,
        "size": question.limit,
        "track_total_hits": True,
        # The number comes with the sort values, so no stored record is unpacked.
        "stored_fields": "_none_",
    }
    if late:
        body["post_filter"] = {"bool": {"filter": list(late.values())}}
    return body


def read_answer(question: EngineQuery, reply: Mapping[str, Any]) -> EngineResult:
    scored = question.order == "relevance"
    hits = [(hit["sort"][-1], hit["sort"][0] if scored else 0.0) for hit in reply["hits"]["hits"]]
    counts, results = {}, reply.get("aggregations", {})
    for n, (name, count) in enumerate(question.counts.items()):
        parts = results.get(str(n), results)
        counts[name] = most_frequent(count, [parts[key] for key in parts if key.startswith(f"{n}-")])
    named = [hit for hit in reply["hits"]["hits"] if "matched_queries" in hit]
    matched = {hit["sort"][-1]: set(hit["matched_queries"]) for hit in named}
    return EngineResult(reply["hits"]["total"]["value"], hits, counts, matched)


def _aggregations(
    name: str, count: FacetRequest, filters: Mapping[str, Query], shards: int
) -> dict[str, Any]:
    shard_size = count.size + (_MARGIN if shards > 1 else 0)
    terms = {"field": count.field, "size": count.size, "shard_size": shard_size}
    parts = {f"{name}-{n}": {"terms": terms | only} for n, only in enumerate(value_filters(count))}
    if conditions := [query for other, query in filters.items() if other != count.ignoring]:
        return {name: {"filter": {"bool": {"filter": conditions}}, "aggs": parts}}
    return parts


# Elasticsearch refuses a pattern of over 1,000 characters.
_MAX_PATTERN_BYTES = 800
_MAX_PREFIX_LENGTH = 150
_OPERATOR = re.compile(r'[\\.+*?()|\[\]{}#&~<>"@]')


def value_filters(count: FacetRequest) -> list[dict[str, str]]:
    """The `include` option of each aggregation that the count needs: mostly one."""
    if not count.size:
        return []
    if not count.prefixes:
        return [{}]
    return [{"include": f"({bundle}).*"} for bundle in _bundles(map(_literal_start, count.prefixes))]


def most_frequent(count: FacetRequest, results: Sequence[Mapping[str, Any]]) -> FacetCounts:
    tally: FacetCounts = []
    for result in results:
        tally += [(str(bucket["key"]), bucket["doc_count"]) for bucket in result["buckets"]]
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
