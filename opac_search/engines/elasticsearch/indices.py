"""The physical indices of a catalogue, and the alias that names the live one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from http import HTTPStatus
from typing import Any

from elasticsearch import ApiError, AuthorizationException, BadRequestError, TransportError

from opac_search.engines.elasticsearch import definition
from opac_search.engines.elasticsearch.connection import Connection
from opac_search.errors import EngineError


class Indices:
    """Creates, inspects, switches and removes the indices behind one alias."""

    def __init__(self, connection: Connection, alias: str, catalogue_id: str) -> None:
        self._connection = connection
        self._alias = alias
        self._catalogue_id = catalogue_id
        self._last_switched = ""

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

    def add_to_meta(self, entries: dict[str, Any]) -> None:
        for name, meta in self._find(self._alias, as_writer=True).items():
            self._connection.for_writers.indices.put_mapping(index=name, meta=meta | entries)

    @contextmanager
    def draft(self, settings: dict[str, Any]) -> Iterator[str]:
        """A new index that is removed at the end unless it went live.

        It is filled through an alias of its own. Should it vanish meanwhile, writing fails instead of
        creating an index without mappings.
        """
        name = f"{self._alias}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
        client = self._connection.for_writers
        mappings = definition.index_mappings(self._catalogue_id)
        try:
            client.indices.create(
                index=name, settings=settings, mappings=mappings, aliases={f"{name}-draft": {}}
            )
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
                for unused in self._find(f"{name}-draft").keys() - {self._last_switched}:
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
        self._last_switched = name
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
            raise EngineError(
                f"The Elasticsearch index {self._alias} belongs to something else than this catalogue. "
                "Choose another name with `opac-search init --elasticsearch URL --index NAME`."
            )

    def _is_ours(self, name: str, meta: dict[str, Any]) -> bool:
        stamped = re.fullmatch(rf"{re.escape(self._alias)}-\d{{8}}-\d{{6}}-\d{{6}}", name)
        return bool(stamped) and meta.get("catalogue_id") == self._catalogue_id

    def _find(self, pattern: str, as_writer: bool = False) -> dict[str, dict[str, Any]]:
        """The `_meta` of each index that a name, alias or pattern stands for."""
        client = self._connection.for_writers if as_writer else self._connection.for_readers
        found = client.indices.get_mapping(index=pattern, ignore_unavailable=True)
        return {name: entry["mappings"].get("_meta", {}) for name, entry in found.items()}
