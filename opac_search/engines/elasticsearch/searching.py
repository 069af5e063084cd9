"""Builds the body of a search request, and reads the reply."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from opac_search.engines.base import EngineQuery, EngineResult, FacetCounts, FacetRequest, FieldText
from opac_search.engines.elasticsearch.queries import SORTS, Query, translate
from opac_search.engines.elasticsearch.statistics import AnalyzedText, TermStatistics
from opac_search.engines.elasticsearch.works import read_works, work_aggregations
from opac_search.index.analysis import encodable
from opac_search.index.fields import WORK

# Each shard reports only its most frequent values. A margin lets the right ones reach the top.
_MARGIN = 1000


def search_body(
    request: EngineQuery, analyzed: Mapping[FieldText, AnalyzedText], statistics: TermStatistics
) -> dict[str, Any]:
    filters = {name: translate(clause, analyzed) for name, clause in request.filters.items()}
    ignored = {facet.ignoring for facet in request.counts.values()}
    post_filters = {name: filters.pop(name) for name in request.filters if name in ignored}
    aggregations = _facet_aggregations(request.counts.values(), post_filters, statistics)
    query = translate(request.query, analyzed)
    body = {
        "query": {"bool": {"must": query, "filter": list(filters.values())}} if filters else query,
        "aggs": aggregations,
        "sort": SORTS[request.order],
        "from": request.offset,
        "size": request.limit,
        "track_total_hits": True,
        # The number comes with the sort values, so no stored record is unpacked.
        "stored_fields": "_none_",
    }
    if post_filters:
        body["post_filter"] = {"bool": {"filter": list(post_filters.values())}}
    if request.by_work and WORK not in statistics.missing_fields:
        aggregations |= work_aggregations(list(post_filters.values()), statistics.shards, request.limit > 0)
        if request.limit:
            body["collapse"] = {"field": WORK}
    return body


def read_result(request: EngineQuery, reply: Mapping[str, Any]) -> EngineResult:
    scored = request.order == "relevance"
    hits = [(hit["sort"][-1], hit["sort"][0] if scored else 0.0) for hit in reply["hits"]["hits"]]
    counts, results = {}, reply.get("aggregations", {})
    for position, (name, facet) in enumerate(request.counts.items()):
        parts = results.get(f"except-{position}") or results | results.get("filtered", {})
        counts[name] = most_frequent(facet, [parts[key] for key in parts if key.startswith(f"{position}-")])
    named = [hit for hit in reply["hits"]["hits"] if "matched_queries" in hit]
    matched = {hit["sort"][-1]: set(hit["matched_queries"]) for hit in named}
    result = EngineResult(reply["hits"]["total"]["value"], hits, counts, matched)
    read_works(reply, result)
    return result


def _facet_aggregations(
    facets: Iterable[FacetRequest], filters: Mapping[str, Query], statistics: TermStatistics
) -> dict[str, Any]:
    """Facets with the same filters share one `filter` aggregation, so a match is tested once for them all."""
    margin = _MARGIN if statistics.shards > 1 else 0
    aggregations: dict[str, Any] = {}
    for position, facet in enumerate(facets):
        if facet.field in statistics.missing_fields:
            continue
        siblings = aggregations
        if conditions := [query for name, query in filters.items() if name != facet.ignoring]:
            group = f"except-{position}" if facet.ignoring in filters else "filtered"
            empty = {"filter": {"bool": {"filter": conditions}}, "aggs": {}}
            siblings = aggregations.setdefault(group, empty)["aggs"]
        terms = {"field": facet.field, "size": facet.size, "shard_size": facet.size + margin}
        for part, only in enumerate(value_filters(facet)):
            siblings[f"{position}-{part}"] = {"terms": terms | only}
    return aggregations


# Elasticsearch refuses a pattern of over 1,000 characters.
_MAX_PATTERN_BYTES = 800
_MAX_PREFIX_LENGTH = 150
_OPERATOR = re.compile(r'[\\.+*?()|\[\]{}#&~<>"@]')


def value_filters(facet: FacetRequest) -> list[dict[str, str]]:
    """The `include` option of each aggregation that the count needs: mostly one."""
    if not facet.size:
        return []
    if not facet.prefixes:
        return [{}]
    return [{"include": f"({bundle}).*"} for bundle in _bundles(map(_literal_start, facet.prefixes))]


def most_frequent(facet: FacetRequest, results: Sequence[Mapping[str, Any]]) -> FacetCounts:
    counted: FacetCounts = []
    for result in results:
        counted += [(str(bucket["key"]), bucket["doc_count"]) for bucket in result["buckets"]]
    if not facet.prefixes:
        return counted
    wanted = {entry for entry in counted if entry[0].startswith(facet.prefixes)}
    return sorted(wanted, key=lambda entry: (-entry[1], entry[0]))[: facet.size]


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
