"""Spreads kept-alive connections over gunicorn's workers.

A connection stays with the worker that accepted it, and one worker often accepts all that a proxy opens at
once. So a worker whose threads are all busy closes a connection now and then, after its answer. The client
connects again, and an idle worker is the quickest to accept.
"""

import threading
import time
from typing import Any

_SECONDS_BETWEEN_CLOSINGS = 0.2


class ConnectionBalancer:
    """Decides in gunicorn's hooks which connections to close. Each worker has a copy of its own."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._busy_threads: set[int] = set()
        self._next_closing = 0.0

    def before_request(self, request: Any) -> None:
        self._busy_threads.add(threading.get_ident())
        if len(self._busy_threads) >= self._threads and time.monotonic() >= self._next_closing:
            self._next_closing = time.monotonic() + _SECONDS_BETWEEN_CLOSINGS
            request.force_close()

    def after_request(self) -> None:
        self._busy_threads.discard(threading.get_ident())
