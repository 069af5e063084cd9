"""The requests that count the works of a search and list their editions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from opac_search.engines.base import MAX_EDITIONS, MAX_WINDOW, Editions, EngineResult
from opac_search.engines.elasticsearch.queries import SORTS, Query
from opac_search.index.fields import WORK

# Over several shards the count has buckets, which need not be sent.
WITHOUT_WORK_BUCKETS = "-aggregations.sample.keys,-aggregations.works.sample.keys"
_MAX_LISTED = 300
# Within these, a search brings its hits' editions along, and needs no second request.
_MAX_SAMPLED_RECORDS, _MAX_WORKS_WITH_EDITIONS = 2000, 120


def work_aggregations(filters: Sequence[Query], shards: int, with_editions: bool) -> dict[str, Any]:
    parts = {"sample": _counting_aggregation(shards)}
    if with_editions and shards == 1:
        parts["editions"] = _editions_aggregation()
    if not filters:
        return parts
    return {"works": {"filter": {"bool": {"filter": filters}}, "aggs": parts}}


def _counting_aggregation(shards: int) -> dict[str, Any]:
    """Counts works exactly up to `MAX_WINDOW`, which `cardinality` would only estimate.

    Each shard passes on one record of each work, and no more works than the window holds. That bounds
    the memory, however many records match.
    """
    counting: dict[str, Any] = {"counted": {"stats": {"field": WORK}}}
    if shards > 1:  # Several shards may pass on the same work.
        counting = {
            "keys": {"terms": {"field": WORK, "size": MAX_WINDOW, "shard_size": MAX_WINDOW}},
            "counted": {"stats_bucket": {"buckets_path": "keys>_count"}},
        }
    sampler = {"field": WORK, "shard_size": MAX_WINDOW, "max_docs_per_value": 1}
    return {"diversified_sampler": sampler, "aggs": counting}


def _editions_aggregation() -> dict[str, Any]:
    """The works of which several editions match, with the number and year of each."""
    records = {
        "terms": {"field": "number", "size": MAX_EDITIONS},
        "aggs": {"year": {"max": {"field": "year"}}},
    }
    several = {"min_doc_count": 2, "shard_min_doc_count": 2, "collect_mode": "breadth_first"}
    works = {
        "terms": {"field": WORK, "size": _MAX_WORKS_WITH_EDITIONS, **several},
        "aggs": {"records": records},
    }
    return {"sampler": {"shard_size": _MAX_SAMPLED_RECORDS}, "aggs": {"works": works}}


def read_works(reply: Mapping[str, Any], result: EngineResult) -> None:
    """Adds to the result what `work_aggregations` has found, if the request had them."""
    aggregations = reply.get("aggregations", {})
    parts = aggregations.get("works", aggregations)
    if "sample" not in parts:
        return
    result.works = int(parts["sample"]["counted"]["count"])
    result.work_keys = {hit["sort"][-1]: hit["fields"][WORK][0] for hit in reply["hits"]["hits"]}
    if "editions" not in parts:
        return
    buckets = {
        bucket["key"]: bucket["records"]["buckets"] for bucket in parts["editions"]["works"]["buckets"]
    }
    further_editions = sum(len(records) - 1 for records in buckets.values())
    if result.works + further_editions == result.total:  # Otherwise a limit has left some out.
        result.editions = {}
        for number, key in result.work_keys.items():
            numbers = _newest_first(buckets[key]) if key in buckets else [number]
            result.editions[key] = Editions(len(numbers), numbers)


def _newest_first(records: list[dict[str, Any]]) -> list[int]:
    years = {record["key"]: record["year"]["value"] for record in records}
    return sorted(years, key=lambda number: (years[number] is None, -(years[number] or 0), number))


def editions_query(work_keys: Sequence[int], conditions: Sequence[Query]) -> Query:
    """One search for all the works. The `inner_hits` of `collapse` would run one for each."""
    return {"bool": {"filter": [{"terms": {WORK: work_keys}}, *conditions]}}


def listing_body(query: Query) -> dict[str, Any]:
    """Asks for the editions as plain hits, which is far quicker than an aggregation while they are few."""
    return {
        "query": query,
        "sort": [WORK, *SORTS["newest"]],
        "size": _MAX_LISTED + 1,
        "track_total_hits": False,
        "stored_fields": "_none_",
    }


def read_listing(reply: Mapping[str, Any], limit: int) -> dict[int, Editions] | None:
    """None if there are more editions than the reply lists."""
    hits = reply["hits"]["hits"]
    if len(hits) > _MAX_LISTED:
        return None
    numbers = defaultdict(list)
    for hit in hits:
        work_key, _, number = hit["sort"]
        numbers[work_key].append(number)
    return {work_key: Editions(len(found), found[:limit]) for work_key, found in numbers.items()}


def aggregating_body(query: Query, works: int, limit: int) -> dict[str, Any]:
    """Asks for the number of each work's editions, and for the newest of them."""
    newest = {"top_hits": {"size": limit, "sort": SORTS["newest"], "stored_fields": "_none_"}}
    return {
        "query": query,
        "aggs": {"works": {"terms": {"field": WORK, "size": works}, "aggs": {"newest": newest}}},
        "size": 0,
    }


def read_aggregation(reply: Mapping[str, Any]) -> dict[int, Editions]:
    editions = {}
    for bucket in reply["aggregations"]["works"]["buckets"]:
        numbers = [hit["sort"][-1] for hit in bucket["newest"]["hits"]["hits"]]
        editions[bucket["key"]] = Editions(bucket["doc_count"], numbers)
    return editions
