"""The requests that count the works of a search and list their editions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from opac_search.engines.base import MAX_WINDOW, Editions
from opac_search.engines.elasticsearch.queries import SORTS, Query
from opac_search.index.fields import WORK

# Over several shards the count has buckets, which need not be sent.
WITHOUT_WORK_BUCKETS = "-aggregations.works.keys,-aggregations.works.sample.keys"
_MAX_LISTED = 300


def counting_aggregation(filters: Sequence[Query], shards: int) -> dict[str, Any]:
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
    sample = {"diversified_sampler": sampler, "aggs": counting}
    if not filters:
        return {"works": sample}
    return {"works": {"filter": {"bool": {"filter": filters}}, "aggs": {"sample": sample}}}


def read_count(reply: Mapping[str, Any]) -> int:
    works = reply["aggregations"]["works"]
    return int(works.get("sample", works)["counted"]["count"])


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
