"""The engine interface on Elasticsearch."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar

import msgspec
from elastic_transport import BaseNode, ConnectionTimeout

from opac_search.engines.base import (
    Change,
    Editions,
    Encoder,
    Engine,
    EngineQuery,
    EngineResult,
    FieldText,
    IndexState,
    Upkeep,
)
from opac_search.engines.elasticsearch import works
from opac_search.engines.elasticsearch.bulk import BulkSender, encode_document
from opac_search.engines.elasticsearch.connection import Connection, check_clause_limit, describe
from opac_search.engines.elasticsearch.indices import Indices, count_records
from opac_search.engines.elasticsearch.near_words import near_words
from opac_search.engines.elasticsearch.nodes import ElasticsearchNode
from opac_search.engines.elasticsearch.queries import Query, field_text, texts_in, translate, without_ranking
from opac_search.engines.elasticsearch.searching import read_result, search_body
from opac_search.engines.elasticsearch.statistics import TermStatistics
from opac_search.engines.elasticsearch.synonyms import SynonymPublisher, SynonymsApi
from opac_search.engines.plan import Clause
from opac_search.engines.rules import NO_INDEX, check_count, check_window
from opac_search.errors import EngineError
from opac_search.index.fields import WORK
from opac_search.storage.settings import ElasticsearchSettings

# Records. A larger index takes minutes to merge, and its one segment would keep deleted records for long.
_SMALL_INDEX = 500_000
_TOLERATED_SEGMENTS = 4  # in each shard of a small index
_TOLERATED_DELETIONS = 0.1  # for each record


class ElasticsearchEngine(Engine):
    """A catalogue's index behind an alias in an Elasticsearch cluster. A dialect is a subclass."""

    is_external = True
    _node_class: ClassVar[type[BaseNode]] = ElasticsearchNode
    _publisher_class: ClassVar[type[SynonymPublisher]] = SynonymsApi

    def __init__(self, settings: ElasticsearchSettings, catalogue_id: str) -> None:
        self._alias = settings.index
        self._connection = Connection(settings, self._node_class)
        self._indices = Indices(self._connection, self._alias, catalogue_id)
        self._synonyms = self._publisher_class(self._connection.for_writers, self._indices, settings)
        self._bulk = BulkSender(self._connection)
        self._statistics: TermStatistics | None = None

    def search(self, request: EngineQuery) -> EngineResult:
        check_window(request)
        with self._connection.reporting_failures():
            result = self._try_search(request)
            if result is None:
                self.reload()
                result = self._try_search(request)
        if result is None:
            raise EngineError(f"The alias {self._alias} is being changed. Try again.")
        return result

    def _try_search(self, request: EngineQuery) -> EngineResult | None:
        """None if the number of shards has changed, which makes the cached statistics incomplete."""
        statistics = self._live_statistics()
        analyzed = statistics.look_up(set(texts_in([request.query, *request.filters.values()])))
        has_shards = statistics.shards > 1
        reply = self._connection.for_readers.search(
            index=self._alias,
            body=search_body(request, analyzed, statistics),
            # Shards must score with the statistics of the whole index, as those are divided out.
            search_type="dfs_query_then_fetch" if has_shards else None,
            allow_partial_search_results=False,
            filter_path=works.WITHOUT_WORK_BUCKETS if request.by_work and has_shards else None,
        )
        return read_result(request, reply.body) if reply["_shards"]["total"] == statistics.shards else None

    def editions(self, request: EngineQuery, work_keys: Sequence[int]) -> dict[int, Editions]:
        with self._connection.reporting_failures():
            if not work_keys or WORK in self._live_statistics().missing_fields:
                return {}
            conditions = self._conditions([request.query, *request.filters.values()])
            query = works.editions_query(work_keys, conditions)
            editions = works.read_listing(self._ask(works.listing_body(query)), request.limit)
            if editions is None:
                body = works.aggregating_body(query, len(work_keys), request.limit)
                editions = works.read_aggregation(self._ask(body))
        return editions

    def _ask(self, body: dict[str, Any]) -> Any:
        client = self._connection.for_readers
        return client.search(index=self._alias, body=body, allow_partial_search_results=False).body

    def _conditions(self, clauses: Sequence[Clause]) -> list[Query]:
        """For each clause, a query with its matches but not its scores."""
        unranked = list(map(without_ranking, clauses))
        analyzed = self._live_statistics().look_up(set(texts_in(unranked)))
        return [translate(clause, analyzed) for clause in unranked]

    def count(self, clauses: Sequence[Clause]) -> list[int]:
        if not clauses:
            return []
        with self._connection.reporting_failures():
            searches: list[dict[str, Any]] = []
            for query in self._conditions(clauses):
                searches.append({"allow_partial_search_results": False})
                searches.append({"query": query, "size": 0, "track_total_hits": True})
            replies = self._connection.for_readers.msearch(index=self._alias, searches=searches)["responses"]
        for reply in replies:
            if "error" in reply:
                check_clause_limit(reply)
                problem = describe(reply["error"])
                raise EngineError(f"{self._connection.product} could not count the hits: {problem}")
        return [reply["hits"]["total"]["value"] for reply in replies]

    def frequencies(self, texts: Sequence[FieldText]) -> list[int]:
        keys = [field_text(field, text) for field, text in texts]
        with self._connection.reporting_failures():
            analyzed = self._live_statistics().look_up(set(keys))
        return [analyzed[key].frequency for key in keys]

    def near_words(self, words: Sequence[FieldText], edits: int) -> list[dict[str, int]]:
        with self._connection.reporting_failures():
            missing_fields = self._live_statistics().missing_fields
            return near_words(self._connection.for_readers, self._alias, words, edits, missing_fields)

    def size(self) -> int | None:
        with self._connection.reporting_failures():
            return (
                count_records(self._connection.for_readers, self._alias)
                if self._indices.is_searchable()
                else None
            )

    def is_outdated(self) -> bool:
        with self._connection.reporting_failures():
            return self._indices.is_outdated()

    def missing_fields(self) -> list[str]:
        with self._connection.reporting_failures():
            return self._live_statistics().missing_fields if self._indices.is_searchable() else []

    def encoder(self) -> Encoder:
        return encode_document

    def write(self, changes: Iterable[Change]) -> None:
        with self._connection.reporting_failures():
            if not self._indices.is_writable():
                self._indices.require_own_alias()
                raise EngineError(NO_INDEX)
            self._prepare_write()
            try:
                self._send(self._alias, changes)
            finally:
                self.reload()

    def rebuild(self, documents: Iterable[Change], expected: int | None = None) -> None:
        with self._connection.reporting_failures():
            self._indices.require_own_alias()
            with self._indices.draft(self._synonyms.settings_for_new_index()) as draft:
                sent = self._send(draft, documents)
                self._indices.wait_for_replicas(draft)
                check_count(count_records(self._connection.for_writers, draft), sent)
                self._indices.switch_to(draft)
        self.reload()

    def compact(self) -> None:
        """Merges a small index into one segment, as each segment adds a fixed cost to every search."""
        client = self._connection.for_writers
        with self._connection.reporting_failures():
            if count_records(client, self._alias) <= _SMALL_INDEX:
                with suppress(ConnectionTimeout):  # The merge goes on, and the index is whole meanwhile.
                    client.indices.forcemerge(index=self._alias, max_num_segments=1)
                client.indices.refresh(index=self._alias)

    def due_upkeep(self) -> Upkeep | None:
        """A large index needs none: `deletes_pct_allowed` makes the cluster merge its deletions away."""
        with self._connection.reporting_failures():
            reply = self._connection.for_writers.indices.stats(
                index=self._alias, metric=["docs", "segments"], level="shards"
            )
        for index in reply["indices"].values():
            documents, segments = index["primaries"]["docs"], index["primaries"]["segments"]["count"]
            has_many_segments = segments > _TOLERATED_SEGMENTS * len(index["shards"])
            has_many_deletions = documents["deleted"] > _TOLERATED_DELETIONS * documents["count"]
            if documents["count"] <= _SMALL_INDEX and (has_many_segments or has_many_deletions):
                return "compact"
        return None

    def state(self) -> IndexState | None:
        with self._connection.reporting_failures():
            return msgspec.convert(self._indices.live_meta().get("mark"), IndexState | None)

    def set_state(self, state: IndexState) -> None:
        with self._connection.reporting_failures():
            self._indices.add_to_meta({"mark": msgspec.to_builtins(state)})

    def reload(self) -> None:
        self._statistics = None

    def publish_synonyms(self, rules: Mapping[str, Sequence[str]]) -> None:
        with self._connection.reporting_failures():
            self._indices.require_own_alias()
            self._synonyms.publish(rules)

    def close(self) -> None:
        self._connection.close()

    def _score_scale(self) -> float:
        """The ratio of the cluster's BM25 scores to those of Elasticsearch."""
        return 1.0

    def _prepare_write(self) -> None:
        """Runs before each write to the live index."""

    def _live_statistics(self) -> TermStatistics:
        if not (statistics := self._statistics):
            if not self._indices.is_searchable():
                raise EngineError(NO_INDEX)
            statistics = TermStatistics(self._connection.for_readers, self._alias, self._score_scale())
            self._statistics = statistics
        return statistics

    def _send(self, alias: str, changes: Iterable[Change]) -> int:
        sent = self._bulk.send(alias, changes)
        self._connection.for_writers.indices.refresh(index=alias)
        return sent
