"""Sends changes in bulk requests, building the next while the cluster works on the last."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, cast

import msgspec
from elasticsearch import Elasticsearch

from opac_search.engines.elasticsearch import retrying
from opac_search.engines.elasticsearch.connection import describe
from opac_search.engines.rules import with_short_keys
from opac_search.errors import EngineError
from opac_search.index.fields import Document

_BATCH_BYTES = 2_000_000
_IN_FLIGHT = 2
_TRY_AGAIN = (429, 500, 503)  # too busy; the node of the shard went away; the shard is moving

_Batch = dict[int, bytes]  # the last change to each record number


def send_changes(client: Elasticsearch, alias: str, changes: Iterable[Document | int]) -> int:
    """Returns the number of changes. All are tried, and then any failure is raised."""
    total = 0
    failures: list[str] = []
    sent: deque[tuple[_Batch, Future[list[str]]]] = deque()
    with ThreadPoolExecutor(_IN_FLIGHT) as pool:
        for batch, count in _batches(changes):
            # Two changes to one record must not race.
            while len(sent) >= _IN_FLIGHT or any(batch.keys() & other.keys() for other, _ in sent):
                failures += sent.popleft()[1].result()
            sent.append((batch, pool.submit(_send_batch, client, alias, batch)))
            total += count
        for _, delivery in sent:
            failures += delivery.result()
    if failures:
        raise EngineError(f"Elasticsearch rejected {len(failures)} of {total} records. First: {failures[0]}")
    return total


def _batches(changes: Iterable[Document | int]) -> Iterator[tuple[_Batch, int]]:
    batch: _Batch = {}
    size = count = 0
    for change in changes:
        if isinstance(change, int):
            number, lines = change, b'{"delete":{"_id":"%d"}}\n' % change
        else:
            number = change["number"]
            lines = b'{"index":{"_id":"%d"}}\n%b\n' % (number, msgspec.json.encode(with_short_keys(change)))
        batch[number] = lines
        size += len(lines)
        count += 1
        if size >= _BATCH_BYTES:
            yield batch, count
            batch, size, count = {}, 0, 0
    if batch:
        yield batch, count


def _send_batch(client: Elasticsearch, alias: str, batch: _Batch) -> list[str]:
    failures = []
    for pause in (0, *retrying.WRITER.pauses):
        time.sleep(pause)
        waiting = {}
        for number, outcome in zip(batch, _post(client, alias, batch), strict=True):
            if outcome["status"] in _TRY_AGAIN:
                waiting[number] = batch[number]
            elif "error" in outcome:
                failures.append(f"record number {number}: {describe(outcome['error'])}")
        if not waiting:
            return failures
        batch = waiting
    raise EngineError(
        f"Elasticsearch kept turning {len(batch)} records away. Check its load and free disk space, "
        "then run the command again."
    )


def _post(client: Elasticsearch, alias: str, batch: _Batch) -> list[dict[str, Any]]:
    reply = client.bulk(
        index=alias,
        operations=cast(Any, b"".join(batch.values())),
        require_alias=True,
        filter_path="items.*.status,items.*.error",
    )
    return [item.get("index") or item["delete"] for item in reply["items"]]
