"""Sends changes in bulk requests, building the next while the cluster works on the last."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from http import HTTPStatus
from typing import Any, cast

import msgspec
from elasticsearch import ApiError

from opac_search.engines.base import Change, EncodedDocument, encoded
from opac_search.engines.elasticsearch import retrying
from opac_search.engines.elasticsearch.connection import RAISE_SIZE_LIMIT, Connection, describe
from opac_search.engines.elasticsearch.definition import PREPARED_FIELD
from opac_search.engines.rules import with_short_keys
from opac_search.errors import EngineError
from opac_search.index.analysis import prepare
from opac_search.index.fields import TEXT_FIELDS, Document
from opac_search.machine import usable_cores

_BATCH_BYTES = 2_000_000
_LEAST_IN_FLIGHT, _MOST_IN_FLIGHT = 2, 8  # Each request keeps one core of the cluster busy.
_TRY_AGAIN = (429, 500, 503)  # too busy; the node of the shard went away; the shard is moving

_Batch = dict[int, bytes]  # the last change to each record number


def encode_document(document: Document) -> EncodedDocument:
    entry = with_short_keys(document)
    if texts := entry.get(PREPARED_FIELD):
        # The field only tells whether a record has a word, and a repeat costs a node more than dropping it.
        words = prepare(TEXT_FIELDS[PREPARED_FIELD], " ".join(texts)).split()
        entry[PREPARED_FIELD] = [" ".join(dict.fromkeys(words))]
    return EncodedDocument(document["number"], msgspec.json.encode(entry))


class BulkSender:
    """Sends changes to an index, in requests of a size that the cluster and its proxy accept."""

    def __init__(self, connection: Connection) -> None:
        self._client = connection.for_writers
        self._product = connection.product
        self._batch_bytes = _BATCH_BYTES

    def send(self, alias: str, changes: Iterable[Change]) -> int:
        """Returns the number of changes. All are tried, and then any failure is raised."""
        total = 0
        failures: list[str] = []
        sent: deque[tuple[_Batch, Future[list[str]]]] = deque()
        in_flight = min(max(usable_cores() // 2, _LEAST_IN_FLIGHT), _MOST_IN_FLIGHT)
        with ThreadPoolExecutor(in_flight) as pool:
            for batch, count in self._batches(changes):
                # Two changes to one record must not race.
                while len(sent) >= in_flight or any(batch.keys() & other.keys() for other, _ in sent):
                    failures += sent.popleft()[1].result()
                sent.append((batch, pool.submit(self._send_batch, alias, batch)))
                total += count
            for _, delivery in sent:
                failures += delivery.result()
        if failures:
            raise EngineError(
                f"{self._product} rejected {len(failures)} of {total} records. First: {failures[0]}"
            )
        return total

    def _batches(self, changes: Iterable[Change]) -> Iterator[tuple[_Batch, int]]:
        batch: _Batch = {}
        size = count = 0
        for change in encoded(changes, encode_document):
            if isinstance(change, int):
                number, lines = change, b'{"delete":{"_id":"%d"}}\n' % change
            else:
                number, lines = change.number, b'{"index":{"_id":"%d"}}\n%b\n' % (change.number, change.json)
            if batch and size + len(lines) > self._batch_bytes:
                yield batch, count
                batch, size, count = {}, 0, 0
            batch[number] = lines
            size += len(lines)
            count += 1
        if batch:
            yield batch, count

    def _send_batch(self, alias: str, batch: _Batch) -> list[str]:
        failures = []
        for pause in (0, *retrying.WRITER.pauses):
            time.sleep(pause)
            waiting = {}
            for number, outcome in zip(batch, self._post(alias, list(batch.values())), strict=True):
                if outcome["status"] in _TRY_AGAIN:
                    waiting[number] = batch[number]
                elif "error" in outcome:
                    failures.append(f"record number {number}: {describe(outcome['error'])}")
            if not waiting:
                return failures
            batch = waiting
        raise EngineError(
            f"{self._product} kept turning {len(batch)} records away. Check its load and free disk space, "
            "then run the command again."
        )

    def _post(self, alias: str, changes: list[bytes]) -> list[dict[str, Any]]:
        """The outcome of each change. A request that is too large is halved, and so are the later ones."""
        body = b"".join(changes)
        try:
            reply = self._client.bulk(
                index=alias,
                operations=cast(Any, body),
                require_alias=True,
                filter_path="items.*.status,items.*.error",
            )
        except ApiError as error:
            if error.status_code != HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
                raise
            if len(changes) == 1:
                return [{"status": error.status_code, "error": {"reason": _too_large(body)}}]
            self._batch_bytes = min(self._batch_bytes, len(body) // 2)
            middle = len(changes) // 2
            return self._post(alias, changes[:middle]) + self._post(alias, changes[middle:])
        return [item.get("index") or item["delete"] for item in reply["items"]]


def _too_large(change: bytes) -> str:
    """Names the record by its source and id, as an admin knows it."""
    document = msgspec.json.decode(change.splitlines()[-1])
    name = "/".join([*document.get("source", ()), *document.get("id", ())]) or "it"
    return f"{name} has {len(change):,} bytes, too many for one request (HTTP 413). {RAISE_SIZE_LIMIT}"
