"""A `map` that uses several processes once the work is worth starting them.

`multiprocessing` and loky would not do. Neither starts in a daemonic process such as Celery's, their
processes outlive a job that is killed, and the former runs a script without a main guard again.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain, cycle, islice
from typing import Generic, NamedTuple, TypeVar

from opac_search.jobs.pool.process import PoolProcess
from opac_search.machine import pool_size
from opac_search.progress import logger

Item = TypeVar("Item")
Result = TypeVar("Result")

# A process takes about as long to start as this many records take to read or build.
_WORTH_A_PROCESS = 2_000
_BATCH_ITEMS = 200
_BATCH_BYTES = 500_000
_BATCHES_AHEAD = 4  # for each process


class _Batch(NamedTuple, Generic[Item]):
    items: list[Item]
    error: Exception | None = None  # raised by the source of the items, after these


class Pool(Generic[Item, Result]):
    """Applies a function to items. Results and errors come in the same order as from `map`.

    The function, the items and the results must be picklable. `size_of` gives an item's bytes, which bound
    the work that is under way. `total` is the number of items, if that is known.
    """

    def __init__(
        self,
        function: Callable[[Item], Result],
        size_of: Callable[[Item], int],
        total: int | None = None,
        spare_cores: int = 0,
    ) -> None:
        self._function = function
        self._size_of = size_of
        self._total = total
        self._spare_cores = spare_cores
        self._items_done = 0
        self._processes: list[PoolProcess] = []

    @cached_property
    def _size(self) -> int:
        size = pool_size(self._spare_cores)
        return size if self._total is None else min(size, self._total // _WORTH_A_PROCESS)

    def map(self, items: Iterable[Item]) -> Iterator[Result]:
        """One call must be used up or closed before the next."""
        remaining = iter(items)
        while (self._total or self._items_done) < _WORTH_A_PROCESS or not self._size:
            done_before = self._items_done
            for item in islice(remaining, _BATCH_ITEMS):
                self._items_done += 1
                yield self._function(item)
            if self._items_done == done_before:
                return
        batches = self._batches(remaining)
        first = list(islice(batches, 2))
        if len(first) > 1 and self._start():
            yield from self._map_in_processes(chain(first, batches))
            return
        for batch in chain(first, batches):
            yield from map(self._function, batch.items)
            _raise_if_any(batch.error)

    def _start(self) -> bool:
        """Whether any process runs."""
        try:
            while len(self._processes) < self._size:
                self._processes.append(PoolProcess(self._function))
        except OSError as error:
            self._size = len(self._processes)
            logger.warning("The job goes on with fewer processes, as one could not be started: %s", error)
        return bool(self._processes)

    def _batches(self, items: Iterator[Item]) -> Iterator[_Batch[Item]]:
        batch: list[Item] = []
        size = 0
        try:
            for item in items:
                if len(batch) >= _BATCH_ITEMS or size >= _BATCH_BYTES:
                    yield _Batch(batch)
                    batch, size = [], 0
                batch.append(item)
                size += self._size_of(item)
        except Exception as error:
            yield _Batch(batch, error)
        else:
            yield _Batch(batch)

    def _map_in_processes(self, batches: Iterator[_Batch[Item]]) -> Iterator[Result]:
        waiting: deque[tuple[PoolProcess, Exception | None]] = deque()
        turns = zip(cycle(self._processes), batches)
        try:
            while True:
                for process, batch in islice(turns, _BATCHES_AHEAD * self._size - len(waiting)):
                    process.send(batch.items)
                    waiting.append((process, batch.error))
                if not waiting:
                    return
                process, later_error = waiting[0]
                reply = process.receive()
                waiting.popleft()
                yield from reply.results
                _raise_if_any(reply.error or later_error)
        finally:
            if waiting:  # Their replies would be taken for those of the next call.
                self.close()

    def close(self) -> None:
        while self._processes:
            self._processes.pop().stop()


def _raise_if_any(error: Exception | None) -> None:
    if error:
        raise error
