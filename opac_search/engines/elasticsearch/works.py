"""The aggregations that count the works of a search and list their editions."""

from collections.abc import Mapping, Sequence
from typing import Any

from opac_search.engines.base import MAX_WINDOW, Editions, EngineQuery, FieldText
from opac_search.engines.elasticsearch.queries import SORTS, Query, translate
from opac_search.engines.elasticsearch.statistics import AnalyzedText
from opac_search.index.fields import WORK

# The count's buckets need not be sent.
WITHOUT_WORK_BUCKETS = "-aggregations.works.sample.keys"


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
    return {"works": {"filter": {"bool": {"filter": filters}}, "aggs": {"sample": sample}}}


def read_count(reply: Mapping[str, Any]) -> int:
    return int(reply["aggregations"]["works"]["sample"]["counted"]["count"])


def editions_body(
    request: EngineQuery, work_keys: Sequence[int], analyzed: Mapping[FieldText, AnalyzedText]
) -> dict[str, Any]:
    """One search for all the works. The `inner_hits` of `collapse` would run one for each."""
    conditions = [translate(clause, analyzed) for clause in (request.query, *request.filters.values())]
    newest = {"top_hits": {"size": request.limit, "sort": SORTS["newest"], "stored_fields": "_none_"}}
    return {
        "query": {"bool": {"filter": [{"terms": {WORK: work_keys}}, *conditions]}},
        "aggs": {"works": {"terms": {"field": WORK, "size": len(work_keys)}, "aggs": {"newest": newest}}},
        "size": 0,
    }


def read_editions(reply: Mapping[str, Any]) -> dict[int, Editions]:
    editions = {}
    for bucket in reply["aggregations"]["works"]["buckets"]:
        numbers = [hit["sort"][-1] for hit in bucket["newest"]["hits"]["hits"]]
        editions[bucket["key"]] = Editions(bucket["doc_count"], numbers)
    return editions
