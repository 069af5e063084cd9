"""Asks a library system in the background, within a time limit, and caches its answers and failures."""

import asyncio
import logging
import threading
from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import dataclass, field
from time import monotonic
from typing import Literal, NamedTuple

import msgspec

from opac_search.web.library_system.interface import Copy, LibrarySystem, LibrarySystemError

Outcome = list[Copy] | Literal["pending", "failed"]
_Key = tuple[str, str]  # language and document id

MAX_WAITING_REQUESTS = 2  # of a worker's four threads
MAX_RUNNING_LOOKUPS = 8
MAX_CACHE_BYTES = 4_000_000  # as JSON
MAX_FAILURE_SECONDS = 30
_GRACE_SECONDS = 0.25
_BYTES_PER_ENTRY = 300

# One for the process, since the catalogues of a host app share its threads.
_waiting_requests = threading.BoundedSemaphore(MAX_WAITING_REQUESTS)
_log = logging.getLogger(__name__)


@dataclass
class _Lookup:
    """One batch of ids that the library system is being asked for."""

    deadline: float
    found: dict[str, list[Copy]] = field(default_factory=dict)
    done: threading.Event = field(default_factory=threading.Event)

    def outcome(self, id: str) -> Outcome:
        # The deadline counts too, as resolving a host's name cannot be cancelled.
        is_over = self.done.is_set() or monotonic() >= self.deadline
        return self.found.get(id, "failed" if is_over else "pending")


class _CacheEntry(NamedTuple):
    outcome: Outcome
    expires: float
    size: int


class Lookups:
    """The copies of documents, from the cache or the library system. It is thread-safe."""

    def __init__(self, system: LibrarySystem, timeout_seconds: float, cache_seconds: float) -> None:
        self._system = system
        self._timeout_seconds = timeout_seconds
        self._cache_seconds = cache_seconds
        self._lock = threading.Lock()
        self._running: dict[_Key, _Lookup] = {}
        self._running_count = 0
        self._cache: dict[_Key, _CacheEntry] = {}  # oldest first
        self._cache_bytes = 0

    def outcomes(self, ids: Sequence[str], language: str) -> dict[str, Outcome]:
        """Waits for the library system only if few other requests do. Otherwise ids are "pending"."""
        with self._lock:
            cached = self._cached(ids, language)
            lookups = self._join_or_start([id for id in ids if id not in cached], language)
        if lookups and _waiting_requests.acquire(blocking=False):
            try:
                for lookup in lookups.values():
                    lookup.done.wait(lookup.deadline - monotonic())
            finally:
                _waiting_requests.release()
        return {id: lookups[id].outcome(id) if id in lookups else cached.get(id, "pending") for id in ids}

    def _cached(self, ids: Sequence[str], language: str) -> dict[str, Outcome]:
        entries = {id: self._cache.get((language, id)) for id in ids}
        return {id: entry.outcome for id, entry in entries.items() if entry and monotonic() < entry.expires}

    def _join_or_start(self, ids: list[str], language: str) -> dict[str, _Lookup]:
        new = [id for id in dict.fromkeys(ids) if (language, id) not in self._running]
        if new and self._running_count < MAX_RUNNING_LOOKUPS:
            lookup = _Lookup(monotonic() + self._timeout_seconds + _GRACE_SECONDS)
            threading.Thread(target=self._run, args=(lookup, new, language), daemon=True).start()
            self._running_count += 1
            self._running.update({(language, id): lookup for id in new})
        return {id: self._running[language, id] for id in ids if (language, id) in self._running}

    def _run(self, lookup: _Lookup, ids: list[str], language: str) -> None:
        try:
            asyncio.run(self._collect(lookup, ids, language))
        except TimeoutError:
            _log.warning("No live availability: the library system took over %g s.", self._timeout_seconds)
        except LibrarySystemError as error:
            _log.warning("No live availability from the library system: %s.", error)
        except Exception:
            _log.exception("No live availability from the library system.")
        with self._lock:
            for id in ids:
                self._remember((language, id), lookup.found.get(id, "failed"))
                del self._running[language, id]
            self._running_count -= 1
        lookup.done.set()

    async def _collect(self, lookup: _Lookup, ids: list[str], language: str) -> None:
        async with (
            asyncio.timeout(self._timeout_seconds),
            aclosing(self._system.copies(ids, language)) as found,
        ):
            async for id, copies in found:
                lookup.found[id] = copies

    def _remember(self, key: _Key, outcome: Outcome) -> None:
        seconds = (
            min(self._cache_seconds, MAX_FAILURE_SECONDS) if outcome == "failed" else self._cache_seconds
        )
        size = _BYTES_PER_ENTRY + len(msgspec.json.encode([key, outcome]))
        if key in self._cache:
            self._cache_bytes -= self._cache.pop(key).size
        self._cache[key] = _CacheEntry(outcome, monotonic() + seconds, size)
        self._cache_bytes += size
        while self._cache_bytes > MAX_CACHE_BYTES:
            self._cache_bytes -= self._cache.pop(next(iter(self._cache))).size
