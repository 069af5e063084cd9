"""Repeats a request while a node is away or a master is elected, and spares readers a cluster that is down.

The client's own retries come without a pause, so they are used up before a replica has taken over. Its pool
also sets aside a node that answers 503, and may then try only the dead one.
"""

import math
import threading
import time
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, NamedTuple

from elastic_transport import ApiResponse, TlsError
from elasticsearch import ApiError, ConnectionError, ConnectionTimeout, Elasticsearch, TransportError

Request = Callable[[Elasticsearch], ApiResponse[Any]]


class RetryPolicy(NamedTuple):
    """How long a request may take in all, and the pauses between its tries."""

    seconds: float  # for a request with all its tries
    first_seconds: float  # for the first of several nodes, which may hang
    pauses: tuple[float, ...]  # after each answer that asks for another try


READER = RetryPolicy(20, 4, (0.05, 0.1, 0.2, 0.4, 0.75, 1, 1, 1, 2, 2))
WRITER = RetryPolicy(600, 300, (0.1, 0.2, 0.5, 1, 2, 4, 8, 16, 30, 30, 30, 60, 60, 60))
_PROBE_WAIT = 0.5
_AVOIDED_SECONDS = 30


class IncompleteError(TransportError):
    """A reply of HTTP 200 to which some shards did not contribute."""


class RetryingClient(Elasticsearch):
    """Hands each request to `send`, which may make it any number of times."""

    def __init__(self, plain: Elasticsearch, send: Callable[[Request], ApiResponse[Any]]) -> None:
        super().__init__(_transport=plain.transport)
        self._send = send

    def perform_request(self, method: str, path: str, **parts: Any) -> ApiResponse[Any]:
        return self._send(lambda plain: plain.perform_request(method, path, **parts))


class NodePool:
    """Sends requests to the nodes in turn, and avoids one that did not answer for a while."""

    def __init__(self, clients: Sequence[Elasticsearch], policy: RetryPolicy) -> None:
        self._timeout = min(policy.first_seconds, policy.seconds / 2) if clients[1:] else policy.seconds
        self._clients = [client.options(request_timeout=self._timeout) for client in clients]
        self._avoided_until = [0.0] * len(clients)
        self._turns = count()

    def send(self, request: Request, deadline: float) -> ApiResponse[Any]:
        """After a time-out the next node has all the time that is left, as the cluster may just be busy."""
        order, timeout = self._order(), self._timeout
        for node in order:
            try:
                return self._send_to(node, request, min(timeout, deadline - time.monotonic()))
            except (ConnectionError, ConnectionTimeout) as error:
                if time.monotonic() >= deadline:
                    raise
                if isinstance(error, ConnectionTimeout):
                    timeout = math.inf
        # It may only have closed an idle connection.
        return self._send_to(order[0], request, deadline - time.monotonic())

    def _order(self) -> list[int]:
        now, first, size = time.monotonic(), next(self._turns), len(self._clients)
        in_turn = ((first + step) % size for step in range(size))
        return sorted(in_turn, key=lambda node: max(self._avoided_until[node], now))

    def _send_to(self, node: int, request: Request, timeout: float) -> ApiResponse[Any]:
        client = self._clients[node]
        # Making a client is too slow to do it for every request.
        if not math.isclose(timeout, self._timeout, rel_tol=0.1):
            client = client.options(request_timeout=max(timeout, 0.1))
        try:
            return request(client)
        except (ConnectionError, ConnectionTimeout):
            self._avoided_until[node] = time.monotonic() + _AVOIDED_SECONDS
            raise


class Retrier:
    """Sends a request to the nodes, and repeats it after a transient error."""

    def __init__(self, clients: Sequence[Elasticsearch], policy: RetryPolicy) -> None:
        self._nodes = NodePool(clients, policy)
        self._policy = policy

    def send(self, request: Request) -> ApiResponse[Any]:
        deadline = time.monotonic() + self._policy.seconds
        for pause in self._policy.pauses:
            try:
                return _require_all_shards(self._nodes.send(request, deadline))
            except (ApiError, IncompleteError) as error:
                if not _is_transient(error) or time.monotonic() + pause >= deadline:
                    raise
            time.sleep(pause)
        return _require_all_shards(self._nodes.send(request, deadline))

    def send_once(self, request: Request) -> ApiResponse[Any]:
        return self._nodes.send(request, time.monotonic() + self._policy.seconds)


class CircuitBreaker:
    """Once the cluster has been found down, requests fail at once, until a probe gets through.

    Otherwise every thread of the web server would wait for the cluster, and no other page be served.
    """

    def __init__(self, retrier: Retrier, probe: Request) -> None:
        self._retrier = retrier
        self._probe = probe
        self._failure: Exception | None = None
        self._lock = threading.Lock()
        self._probing: tuple[threading.Thread, float] | None = None

    def send(self, request: Request) -> ApiResponse[Any]:
        if self._failure:
            self._wait_for_probe()
            if failure := self._failure:
                raise failure.with_traceback(None)
        try:
            return self._retrier.send(request)
        except (ApiError, TransportError) as error:
            if _is_down(error):
                self._failure = error
            raise

    def _wait_for_probe(self) -> None:
        with self._lock:
            if not self._probing or not self._probing[0].is_alive():
                thread = threading.Thread(target=self._send_probe, daemon=True)
                thread.start()
                self._probing = thread, time.monotonic() + _PROBE_WAIT
            thread, until = self._probing
        thread.join(max(until - time.monotonic(), 0))

    def _send_probe(self) -> None:
        try:
            self._retrier.send_once(self._probe)
        except (ApiError, TransportError) as error:
            self._failure = error if _is_down(error) else None
        else:
            self._failure = None


def exceeds_clause_limit(reply: object) -> bool:
    return any(kind in str(reply) for kind in ("too_many_clauses", "too_many_nested_clauses"))


def _is_transient(error: ApiError | IncompleteError) -> bool:
    if isinstance(error, IncompleteError):
        return True
    if exceeds_clause_limit(error.body):  # Some versions answer it with 500.
        return False
    # A search that loses a node between its phases ends in 500, or in 404 for the lost context.
    lost_context = error.status_code == 404 and "search_context_missing" in str(error.body)
    return error.status_code == 429 or error.status_code >= 500 or lost_context


def _is_down(error: ApiError | TransportError) -> bool:
    if isinstance(error, ApiError):
        return error.status_code in (502, 503, 504)
    return not isinstance(error, TlsError)


def _require_all_shards(reply: ApiResponse[Any]) -> ApiResponse[Any]:
    body = reply.body if isinstance(reply.body, dict) else {}
    shards = body.get("_shards", {})
    # Only in a search: elsewhere the total includes replicas that have no node.
    is_cut = "hits" in body and (body.get("timed_out") or shards.get("successful") != shards.get("total"))
    if is_cut or shards.get("failed"):
        raise IncompleteError("some shards did not answer")
    return reply
