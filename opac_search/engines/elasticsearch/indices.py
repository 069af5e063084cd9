"""The physical indices of a catalogue, and the alias that names the live one."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from http import HTTPStatus
from typing import Any

from elasticsearch import (
    ApiError,
    AuthorizationException,
    BadRequestError,
    Elasticsearch,
    NotFoundError,
    TransportError,
)

from opac_search.engines.elasticsearch import definition
from opac_search.engines.elasticsearch.connection import Connection
from opac_search.engines.rules import check_count
from opac_search.errors import EngineError

_WRITE_BLOCK = "index.blocks.write"
_NOT_CLONED = ("index.number_of_replicas", "index.auto_expand_replicas")


def count_records(client: Elasticsearch, alias: str) -> int:
    # `_count` would answer with a partial number while a shard is away.
    reply = client.search(index=alias, size=0, track_total_hits=True, allow_partial_search_results=False)
    return int(reply["hits"]["total"]["value"])


class Indices:
    """Creates, inspects, switches and removes the indices behind one alias."""

    def __init__(self, connection: Connection, alias: str, catalogue_id: str) -> None:
        self._connection = connection
        self._alias = alias
        self._catalogue_id = catalogue_id
        self._last_kept = ""

    def require_own_alias(self) -> None:
        self._refuse_foreign(self._find(self._alias))

    def is_searchable(self) -> bool:
        meta = self._own_meta()
        return meta is not None and definition.is_searchable(meta)

    def is_outdated(self) -> bool:
        meta = self._own_meta()
        return meta is not None and not definition.is_current(meta)

    def is_writable(self) -> bool:
        meta = self._own_meta()
        return meta is not None and definition.is_current(meta)

    def _own_meta(self) -> dict[str, Any] | None:
        """The live index's `_meta`, or None unless the alias names one index, of this catalogue."""
        live = self._find(self._alias)
        if len(live) != 1:
            return None
        [(name, meta)] = live.items()
        return meta if self._is_ours(name, meta) else None

    def live_meta(self) -> dict[str, Any]:
        return next(iter(self._find(self._alias).values()), {})

    def newest(self) -> str | None:
        """The name of this catalogue's newest index, whether live or not."""
        found = self._find(f"{self._alias}-*", as_writer=True)
        return max((name for name, meta in found.items() if self._is_ours(name, meta)), default=None)

    def add_to_meta(self, entries: dict[str, Any]) -> None:
        for name, meta in self._find(self._alias, as_writer=True).items():
            self._connection.for_writers.indices.put_mapping(index=name, meta=meta | entries)

    @contextmanager
    def draft(self, settings: dict[str, Any]) -> Iterator[str]:
        """A new index that is removed at the end unless it went live or was kept.

        It is filled through an alias of its own. Should it vanish meanwhile, writing fails instead of
        creating an index without mappings.
        """
        create = self._connection.for_writers.indices.create
        mappings = definition.index_mappings(self._catalogue_id)
        with self._draft(
            lambda name, aliases: create(index=name, settings=settings, mappings=mappings, aliases=aliases)
        ) as draft:
            yield draft

    @contextmanager
    def clone(self, changes: Mapping[str, Any]) -> Iterator[str]:
        """A draft with the live index's records and changed settings. Meanwhile the live one is read-only."""
        client = self._connection.for_writers
        [(live, found)] = client.indices.get_settings(
            index=self._alias, name=_NOT_CLONED, flat_settings=True
        ).items()
        settings = {**found["settings"], **changes, _WRITE_BLOCK: False}
        try:
            client.indices.put_settings(index=live, settings={_WRITE_BLOCK: True})
            client.indices.refresh(index=live)
            with self._draft(
                lambda name, aliases: client.indices.clone(
                    index=live, target=name, settings=settings, aliases=aliases
                )
            ) as draft:
                self.wait_for_replicas(draft)
                check_count(count_records(client, draft), count_records(client, live))
                yield draft
        finally:
            with suppress(ApiError, TransportError):  # The next write tries again.
                client.indices.put_settings(index=live, settings={_WRITE_BLOCK: False})

    def allow_writes(self) -> None:
        """Lifts the write block that an interrupted `clone` has left on the live index."""
        client = self._connection.for_writers
        found = client.indices.get_settings(
            index=self._alias, name=_WRITE_BLOCK, flat_settings=True, ignore_unavailable=True
        )
        for name, entry in found.items():
            if entry["settings"].get(_WRITE_BLOCK) == "true":
                client.indices.put_settings(index=name, settings={_WRITE_BLOCK: False})

    def keep(self, draft: str) -> None:
        """Keeps a draft that does not go live. The next switch removes it."""
        self._last_kept = draft.removesuffix("-draft")

    @contextmanager
    def _draft(self, create: Callable[[str, dict[str, Any]], object]) -> Iterator[str]:
        """`create` makes an index from its name and its aliases."""
        name = f"{self._alias}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
        client = self._connection.for_writers
        try:
            create(name, {f"{name}-draft": {}})
        except BadRequestError as error:
            # The name is new, so an earlier try made the index, and its answer was lost.
            if error.error != "resource_already_exists_exception":
                raise
        try:
            yield f"{name}-draft"
        finally:
            # If the cluster is gone, the next rebuild removes what is left.
            with suppress(ApiError, TransportError):
                # After a switch, a node that lags behind may still take the live index for a draft.
                for unused in self._find(f"{name}-draft").keys() - {self._last_kept}:
                    client.indices.delete(index=unused)

    def wait_for_replicas(self, draft: str) -> None:
        """Waits until no shard is initializing. A cluster that is short of a node never turns green."""
        with suppress(AuthorizationException):  # An account may lack the right to monitor the cluster.
            while self._is_being_copied(draft):
                pass

    def _is_being_copied(self, index: str) -> bool:
        try:
            self._connection.for_writers.cluster.health(
                index=index, wait_for_no_initializing_shards=True, timeout="30s"
            )
        except ApiError as error:
            if error.status_code != HTTPStatus.REQUEST_TIMEOUT:
                raise
            return bool(error.body.get("initializing_shards"))
        return False

    def switch_to(self, draft: str) -> None:
        name = draft.removesuffix("-draft")
        previous = self._find(self._alias, as_writer=True)
        self._refuse_foreign(previous)
        client = self._connection.for_writers
        self._last_kept = name
        client.indices.update_aliases(
            actions=[
                {"remove": {"index": f"{self._alias}-*", "alias": self._alias, "must_exist": False}},
                {"remove": {"index": name, "alias": draft, "must_exist": False}},
                {"add": {"index": name, "alias": self._alias}},
            ]
        )
        with suppress(ApiError, TransportError):  # the switch is done, and the next one tidies up too
            for old, meta in self._find(f"{self._alias}-*").items():
                if old < name and old not in previous and self._is_ours(old, meta):
                    client.indices.delete(index=old)

    def _refuse_foreign(self, found: dict[str, dict[str, Any]]) -> None:
        if not all(self._is_ours(name, meta) for name, meta in found.items()):
            product = self._connection.product
            raise EngineError(
                f"The {product} index {self._alias} belongs to something else than this catalogue. "
                f"Choose another name with `opac-search init --{product.lower()} URL --index NAME`."
            )

    def _is_ours(self, name: str, meta: dict[str, Any]) -> bool:
        stamped = re.fullmatch(rf"{re.escape(self._alias)}-\d{{8}}-\d{{6}}-\d{{6}}", name)
        return bool(stamped) and meta.get("catalogue_id") == self._catalogue_id

    def _find(self, pattern: str, as_writer: bool = False) -> dict[str, dict[str, Any]]:
        """The `_meta` of each index that a name, alias or pattern stands for."""
        client = self._connection.for_writers if as_writer else self._connection.for_readers
        try:
            # With `ignore_unavailable`, an index that the account may not see would look absent.
            found = client.indices.get_mapping(index=pattern)
        except NotFoundError as error:
            if error.error != "index_not_found_exception":
                raise
            return {}
        return {name: entry["mappings"].get("_meta", {}) for name, entry in found.items()}
