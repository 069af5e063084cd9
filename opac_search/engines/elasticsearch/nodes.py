"""Takes the nodes in turn, and passes over one that gives no answer.

The client's own pool also sets aside a node that answers 503, and may then try only the dead one.
"""

import time
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from elastic_transport import ApiResponse
from elasticsearch import ConnectionError, ConnectionTimeout, Elasticsearch

_AVOIDED_SECONDS = 30

Request = Callable[[Elasticsearch], ApiResponse[Any]]


class NodePool:
    def __init__(self, clients: Sequence[Elasticsearch], seconds: float) -> None:
        """All nodes together have `seconds` to answer. One of several may take half."""
        self._timeout = seconds / min(len(clients), 2)
        self._clients = [client.options(request_timeout=self._timeout) for client in clients]
        self._avoided_until = [0.0] * len(clients)
        self._turns = count()

    def ask(self, request: Request, deadline: float) -> ApiResponse[Any]:
        order = self._order()
        for node in order:
            try:
                return self._ask(node, request, deadline)
            except (ConnectionError, ConnectionTimeout):
                if time.monotonic() >= deadline:
                    raise
        return self._ask(order[0], request, deadline)  # It may only have closed an idle connection.

    def _order(self) -> list[int]:
        now, first, size = time.monotonic(), next(self._turns), len(self._clients)
        in_turn = ((first + step) % size for step in range(size))
        return sorted(in_turn, key=lambda node: max(self._avoided_until[node], now))

    def _ask(self, node: int, request: Request, deadline: float) -> ApiResponse[Any]:
        client, left = self._clients[node], deadline - time.monotonic()
        if left < self._timeout * 0.9:  # Making a client is too slow to do it for every request.
            client = client.options(request_timeout=max(left, 0.1))
        try:
            return request(client)
        except (ConnectionError, ConnectionTimeout):
            self._avoided_until[node] = time.monotonic() + _AVOIDED_SECONDS
            raise
